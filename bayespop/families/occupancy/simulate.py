"""Numbers of occupied units from a stated law."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.settings import Settings
from bayespop.families.aggregation import quadrats
from bayespop.families.occupancy import equations

# The paper's least-squares fits to citrus red mites.
_MITES = {
    **{"f": 0.331, "g": 0.632, "k_col": 0.5921, "mu_ind": 1.467},
    **{"c": 2.031, "d": 1.939, "a": 6.2, "b": 1.569, "rho": 0.02},
}


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    """Without --law, the parameters that are given choose it."""
    asked = [law for law, own in equations.PARAMETERS.items() if settings.keys() & own]
    law = asked[0] if asked and "law" not in settings.chosen else options["law"]
    names = [*equations.PARAMETERS[law], "rho"]
    settings.only(["mean", "units", *names], f"--law {law}")
    values = {name: settings.many(name, _MITES[name], 1) for name in equations.PARAMETERS[law]}
    values["rho"] = settings.many("rho", _MITES["rho"], 1, zero=True, below=1)
    n = len(settings.get("mean", range(30)))
    mean = settings.many("mean", np.geomspace(0.1, 30, n).round(3), n)
    units = settings.counts("units", 100, quadrats.MOST_UNITS, n, "sample")
    occupied = equations.occupied_units(law, values, mean, units).draw(rng)
    return pd.DataFrame({"mean": mean, "occupied": occupied, "units": units})
