"""Lengths from stated classes."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.settings import Settings
from bayespop.families.cohorts import binning
from bayespop.families.cohorts.equations import CLASS

_MOVING = ("growth_k", "l_infinity", "mortality", "seasonal_amplitude")


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    """Without --classes, the lengths of the settings give their number."""
    if "time" in settings or options["means"] == "moving":
        return _through_time(options, settings, rng)
    settings.refuse(_MOVING, "without --time")
    listed = max(len(settings.get(name, [])) for name in CLASS)
    n = options["classes"] if "classes" in settings.chosen else listed or 3
    mean = settings.many("mean_length", 160 * (1 - 0.7 ** np.arange(1, n + 1)), n, "class")
    sd = settings.many("sd_length", 0.08 * mean, n, "class")
    share = settings.many("share", 0.6 ** np.arange(n), n, "class")
    fish = settings.counts("fish", 300, binning.MOST_FISH)[0]
    age = rng.choice(n, fish, p=share / share.sum())
    frame = pd.DataFrame({"length": binning.measured(mean[age], sd[age], options, rng)})
    if "aged" not in settings:
        return frame
    if (aged := settings.one("aged", 1)) > 1:
        raise InputError("--aged must be a share of at most 1. Write 0.2 for 20%.")
    return frame.assign(age=np.where(rng.random(fish) < aged, age + 1, np.nan))


def _through_time(
    options: dict[str, Any], settings: Settings, rng: np.random.Generator
) -> pd.DataFrame:
    """Equal cohorts, born at the end of March and caught from a fifth of their full length."""
    settings.only(("time", "fish", *_MOVING), "samples through time")
    k, limit = settings.one("growth_k", 0.6), settings.one("l_infinity", 100)
    z, broods = settings.one("mortality", 1), options["broods"] or 1
    swing = settings.one("seasonal_amplitude", 0, zero=True, most=1) / (2 * np.pi)
    times = settings.get("time", 2021 + np.arange(12) / 6)
    time = np.repeat(times, settings.counts("fish", 200, binning.MOST_FISH // len(times))[0])
    older = rng.geometric(-np.expm1(-z / broods), len(time)) - 1
    age = ((time - 0.25) * broods % 1 + older) / broods
    mean = limit * -np.expm1(-k * (age - swing * np.sin(2 * np.pi * time)).clip(1e-6))
    length = binning.measured(mean, np.hypot(0.06 * mean, 0.015 * limit), options, rng)
    return pd.DataFrame({"time": time.round(4), "length": length})[length > limit / 5]
