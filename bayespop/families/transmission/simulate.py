"""A survey of an epidemic with stated parameters."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.likelihoods import BetaBinomial, Binomial, NegativeBinomial
from bayespop.core.settings import Settings
from bayespop.families.transmission import equations
from bayespop.families.transmission.vectors import VarianceLaw

_MOST = 1e9


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    """The defaults are the paper's estimates and survey."""
    variance_law = VarianceLaw.of(options)
    if not variance_law.parameters:
        settings.refuse(("g", "h"), "to random vectors, or with --aggregation")
    law = {
        "g": np.array(settings.one("g", 1.11)),
        "h": np.array(settings.one("h", 3.07, zero=True)),
    }
    if law["g"] < 1:
        raise InputError("--g must be at least 1.")
    alpha, beta = (
        settings.one("alpha", 0.8, below=1),
        settings.one("beta", 0.085, below=1, zero=True),
    )
    means = settings.many("density", [0.86, 0.33, 0.18], below=_MOST)
    regions, years = len(means), int(settings.one("years", 8, whole=True, below=1000))

    def each(name: str, default: float) -> np.ndarray:
        values = settings.many(name, default, regions, whole=True, below=_MOST)
        return np.tile(values, years).astype(np.int64)

    # Cells run through the regions within each year, as in a fit.
    sd = settings.one("density_sd", 0.6, zero=True, below=5)
    density = np.tile(means, years) * rng.lognormal(-(sd**2) / 2, sd, regions * years)
    m = settings.one("w", 2.7, below=_MOST) * density
    excess, previous = variance_law.excess(law, m), np.arange(regions * (years - 1))
    initial = settings.many("initial_infective", 0.1, regions, below=1)
    shocks = rng.normal(0, settings.one("process_sd", 0.2, zero=True), len(previous))
    q = equations.run(initial, previous, m[previous], excess[previous], alpha, beta, shocks)

    frame = pd.DataFrame(
        {
            "region": np.tile([f"region {i + 1}" for i in range(regions)], years),
            "year": np.repeat(np.arange(1, years + 1), regions),
            "vectors": density,
        }
    )
    if "units" in settings:
        units = each("units", 1)
        mean = units * density
        total = NegativeBinomial(mean, mean / variance_law.excess(law, density)).draw(rng)
        frame = frame.assign(vectors=total / units, units=units)
    tested, plants = each("tested", 200), each("plants", 1000)
    rho = np.array(settings.one("rho", 0.01, zero=True, below=1))
    ill = BetaBinomial(plants * equations.diseased(q, m, excess), rho, trials=plants)
    frame = frame.assign(
        tested=tested,
        infective=Binomial(tested * q, trials=tested).draw(rng),
        plants=plants,
        diseased=ill.draw(rng),
    )
    return frame.iloc[np.argsort(frame.index % regions, kind="stable")].reset_index(drop=True)
