"""Surveys of one generation, from stated survival and durations."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core import clumps
from bayespop.core.likelihoods import NegativeBinomial
from bayespop.core.settings import Settings
from bayespop.families.stages import equations


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    durations = options["durations"] or (6.0, 8.0, 8.0, 10.0)
    if options["temperatures"] or options["threshold"] is not None or isinstance(durations[0], str):
        raise InputError("A simulation takes --durations as numbers, and no temperatures.")
    size = len(durations)
    span = sum(durations)
    values = {
        "duration": np.array(durations),
        "survival": settings.many("survival", 0.6, size, "stage", most=1),
        "recruits": settings.many("entering", 300, 1, below=1e12),
        "entry_time": settings.many("entry_time", span / 3, 1, signed=True),
        "entry_spread": settings.many("entry_spread", span / 8, 1),
        "entry_skew": settings.many("entry_skew", 0.6, 1, below=1),
        "pace_cv": settings.many("pace_cv", 0.1, 1, zero=True),
    }
    margin = 2.5 * values["entry_spread"][0]
    usual = values["entry_time"] + np.linspace(-margin, span + margin, 20)
    time = settings.many("time", [float(f"{t:.3g}") for t in usual], signed=True)
    units = settings.many("units", 1, len(time), "time", below=1e9)
    detection = Settings({}).many("detection", options["detection"] or 1, size, "stage", zero=True)
    frame, wave = pd.DataFrame({"time": time}), equations.WAVES[options["wave"]]
    clumping = settings.one("clumping", 0, zero=True) if options["clumped"] == "yes" else 0
    for j in range(size):
        mean = detection[j] * units * equations.present(time, np.full(len(time), j), values, wave)
        k = settings.one("k", 20)
        if clumping and detection[j]:
            k = clumps.k_of(mean, k, clumping)
        counts = NegativeBinomial(mean, k).draw(rng)
        frame[f"stages[{j + 1}]"] = counts if detection[j] else np.nan
    return frame.assign(units=units) if "units" in settings else frame
