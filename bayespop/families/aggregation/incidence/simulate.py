"""The number affected in each unit, from a stated law."""

import numpy as np
import pandas as pd

from bayespop.core.likelihoods import BetaBinomial
from bayespop.core.settings import Settings
from bayespop.families.aggregation import quadrats
from bayespop.families.aggregation.incidence.equations import PARAMETERS, correlation

_TYPICAL = {"rho": 0.2, "a": 5, "b": 1.2}


def simulate(law: str, settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    settings.only(["incidence", "units", "size", *PARAMETERS[law]], f"--law {law}")
    values = {
        n: settings.many(n, _TYPICAL[n], 1, below=1 if n == "rho" else 1e6) for n in PARAMETERS[law]
    }
    p = settings.many("incidence", np.geomspace(0.02, 0.6, 8), below=1)
    units = settings.counts("units", 30, quadrats.MOST_UNITS // len(p), len(p), "sample")
    size, p = max(settings.counts("size", 10, 100_000)[0], 2), np.repeat(p, units)
    count = BetaBinomial(size * p, correlation(law, values, p, size), trials=size).draw(rng)
    sample = np.repeat(np.arange(1, len(units) + 1), units)
    return pd.DataFrame({"sample": sample, "count": count, "out_of": size})
