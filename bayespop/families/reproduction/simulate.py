"""An experiment on a stated curve."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.settings import Settings
from bayespop.families.reproduction import equations


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    survival = "rho" in settings
    noise = (
        "survivors" if survival else "lognormal" if options["noise"] == "lognormal" else "negbin"
    )
    if survival and options["noise"] != "auto":
        raise InputError("--noise applies to offspring, but --rho asks for survivors.")
    if survival:
        settings.refuse(("cv", "phi"), "to survivors, which --rho asks for")
    if "competitor" not in settings:
        settings.refuse(("a_competitor", "b_competitor"), "without --competitor")
    defaults = {"a": 0.05, "c": 0.8 if survival else 10, "a_competitor": 0.03, "cv": 0.15}
    if options["curve"] == "maynard-smith":
        defaults |= {"b": 2, "b_competitor": 1}
    else:
        settings.refuse(("b", "b_competitor"), f"to --curve {options['curve']}")
    values = {name: np.array(settings.one(name, v, below=1e9)) for name, v in defaults.items()}
    values["phi"] = np.array(settings.one("phi", 0.1 * defaults["c"], zero=True))
    values["rho"] = np.array(settings.one("rho", 0, zero=True, below=1))

    doublings = np.unique(np.ceil(2.0 ** np.arange(-4, 4) / values["a"]))
    levels = (
        settings.many("competitor", 0, zero=True),
        settings.many("density", doublings, whole=survival, below=1e12),
        np.arange(settings.one("replicates", 5, whole=True, below=10_000)),
    )
    competitor, density, _ = (grid.ravel() for grid in np.meshgrid(*levels, indexing="ij"))
    rival = competitor if "competitor" in settings else None
    rate = equations.per_head(density, rival, values, options["curve"] == "ricker")
    left = equations.left_by(noise, density, rate, values, 0).draw(rng)
    frame = pd.DataFrame({"density": density, "survivors" if survival else "offspring": left})
    return frame if rival is None else frame.assign(competitor=rival)
