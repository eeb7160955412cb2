"""A randomised block trial with stated effects."""

import math
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.settings import Settings
from bayespop.families.experiment import equations


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    counted = options["density_is"] == "counted"
    law = "lognormal" if options["noise"] == "lognormal" else "negbin"
    planted = not counted and ("density" in settings or options["density_is"] == "planted")
    if "trials" in settings:
        if options["noise"] != "auto" or counted:
            raise InputError("--trials goes with neither --noise nor --density-is counted.")
        law = "trials"
    if counted:
        settings.refuse(("samples",), "to a counted density, which has one row per plot")
    else:
        settings.refuse(("density_scatter", "density_error"), "without --density-is counted")
        settings.refuse(() if planted else ("density_slope",), "without --density")

    ratios = np.r_[1, settings.many("ratio", [0.5, 0.8], below=1e6)]
    levels = settings.many("density", [0.25, 1, 4, 8], below=1e9) if planted else np.ones(1)
    seasons, blocks, samples = (
        int(settings.one(name, usual, whole=True, most=1000))
        for name, usual in (("seasons", 1), ("blocks", 6), ("samples", 1))
    )
    shape = (seasons, blocks, len(ratios), len(levels), samples)
    if math.prod(shape) > 10**6:
        raise InputError("That is over a million rows. Give fewer blocks, seasons or samples.")
    season, block, treatment, level, _ = np.indices(shape).reshape(len(shape), -1)
    plot = np.arange(len(block)) // samples
    names = np.array([options["reference"] or "control", *(f"T{i}" for i in range(1, len(ratios)))])
    frame = pd.DataFrame({"season": season + 1, "block": block + 1, "treatment": names[treatment]})

    mean = settings.one("baseline", 0.4 if law == "trials" else 20, below=1e9) * ratios[treatment]
    slope = settings.one("density_slope", 0 if counted else -0.5, signed=True)
    if planted:
        frame["density"] = levels[level]
        mean *= (levels[level] / np.exp(np.log(levels).mean())) ** (
            slope + (options["per"] == "area")
        )
    if counted:
        true = rng.lognormal(0, settings.one("density_scatter", 0.8, zero=True, most=3), len(mean))
        seen = settings.one("density", 100, below=1e9) * true
        frame["density"] = equations.scatter(
            law, seen, settings.one("density_error", 0.3), 1, 0
        ).draw(rng)
        mean *= true ** (1 + slope)
    trials = int(settings.one("trials", 1, whole=True, below=1e9))
    if law == "trials":
        if mean.max() >= 1:
            raise InputError("A share would reach 1. Give a smaller --baseline or --ratio.")
        frame["trials"], mean = trials, mean / (1 - mean)

    def each(name: str, usual: float, **limits: Any) -> np.ndarray:
        return settings.many(name, usual, len(ratios), "treatment", most=5, **limits)[treatment]

    linear = np.log(mean)
    between = each("plot_scatter", 0.2 if samples > 1 else 0, zero=True)
    linear += between * rng.normal(size=plot[-1] + 1)[plot]
    for index in (season, block):
        shifts = rng.normal(0, settings.one("block_scatter", 0.3, zero=True, most=5), index[-1] + 1)
        linear += (shifts - shifts.mean())[index]
    likelihood = equations.scatter(law, equations.expected(law, linear), each("cv", 0.2), trials, 0)
    return frame.assign(response=likelihood.draw(rng)).drop(columns=["season"] * (seasons == 1))
