"""Lengths from stated classes."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.settings import Settings
from bayespop.families.cohorts import binning
from bayespop.families.cohorts.equations import CLASS


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    """Without --classes, the lengths of the settings give their number."""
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
