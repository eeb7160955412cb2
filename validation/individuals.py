"""Simulators that follow single birds, colonies and larvae. They share no code with bayespop."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

Rng = np.random.Generator


def route(
    rng: Rng,
    birds: int,
    onset: float,
    b: float,
    days: np.ndarray,
    sites: dict[str, int],
    curve: str = "gompertz",
    error: float = 0.15,
) -> pd.DataFrame:
    """Counts at the stopovers that `sites` numbers, each out by the CV `error`.

    A bird leaves a site when the integral of its rate of leaving has grown by an exponential draw.
    """
    integral = rng.exponential(size=(birds, max(sites.values()) + 1)).cumsum(1)
    since = {
        "exponential": integral / b,
        "normal": np.sqrt(integral / b),
        "gompertz": np.log1p(integral) / b,
    }[curve]
    place = (onset + since[:, :, None] <= days).sum(1)
    tables = []
    for site, number in sites.items():
        seen = (place == number).sum(0) * rng.gamma(error**-2, error**2, len(days))
        tables.append(pd.DataFrame({"site": site, "time": days, "count": rng.poisson(seen + 0.5)}))
    return pd.concat(tables, ignore_index=True)


def colonies(rng: Rng, means: np.ndarray, units: int, k: float, size: float) -> pd.DataFrame:
    """Plants of varying quality attract colonies, each of a founder and Poisson followers."""
    rows = []
    for sample, mean in enumerate(means):
        for quality in rng.gamma(k, 1 / k, units):
            founders = rng.poisson(quality * mean / size)
            rows.append((sample, sum(1 + rng.poisson(size - 1) for _ in range(founders))))
    return pd.DataFrame(rows, columns=["sample", "count"])


def cabbages(rng: Rng, restless: dict[str, float], plots: int = 16, eggs: int = 60) -> pd.DataFrame:
    """Plots of four. By spacing, this share of the larvae moves to a plant picked at random.

    A plant of about 30 g keeps half of its mass under `eggs` larvae, on a curve with b = 4.
    """
    rows = []
    for spacing, share in restless.items():
        for plot in range(1, plots + 1):
            laid = rng.poisson(eggs * rng.lognormal(-0.06, 0.35) * rng.gamma(4, 1 / 4, 4))
            at = np.repeat(np.arange(4), laid)
            at = np.where(rng.random(len(at)) < share, rng.integers(4, size=len(at)), at)
            mass = rng.normal(30, 3, 4) / (1 + (np.bincount(at, minlength=4) / eggs) ** 4)
            rows += [(spacing, plot, *each) for each in zip(laid, mass.round(1), strict=True)]
    return pd.DataFrame(rows, columns=["treatment", "plot", "load", "resource"])


def beetles(rng: Rng, curves: Sequence[Sequence[float]], densities: Sequence[int]) -> pd.DataFrame:
    """Two jars of each mixture. A species' curve is its c, a, b, and the other's a and b."""
    rows = []
    for x in densities:
        for y in densities:
            for _ in range(2 * bool(x + y)):
                left = []
                for own, other, (c, a, b, a2, b2) in zip((x, y), (y, x), curves, strict=True):
                    eggs = rng.poisson(c * rng.gamma(100, 1 / 100), own).sum()
                    left.append(
                        rng.binomial(eggs, 1 / (1 + (a * own) ** b) / (1 + (a2 * other) ** b2))
                    )
                rows.append((x, y, *left))
    return pd.DataFrame(
        rows, columns=["density", "competitor", "offspring", "competitor_offspring"]
    )
