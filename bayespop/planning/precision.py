"""How much to sample for a standard error that is a given share of the mean."""

import numpy as np
import pandas as pd

from bayespop.planning.fields import CountedFields, Fields

# A handful of units can reach the line by luck, and their mean is too skewed to trust.
FEWEST = 10
_CHECKS = (FEWEST, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 300, 500)


def densities(seen: tuple[float, float]) -> np.ndarray:
    """Round values that span the fitted densities, and at least a factor of 25."""
    middle = np.sqrt(seen[0] * seen[1])
    low, high = min(seen[0] / 1.5, middle / 5), max(seen[1] * 1.5, middle * 5)
    grid = np.array([float(f"{n}e{power}") for power in range(-9, 13) for n in (1, 2, 5)])
    return grid[(grid >= low) & (grid <= high)]


def sample_sizes(fields: Fields, precision: float, assurance: float) -> pd.DataFrame:
    """The units needed at each density; infinite where presence alone cannot do it."""
    density = densities(fields.seen)
    density = density[density < fields.most]
    if isinstance(fields, CountedFields):
        needed = (1 + fields.excess(density)) / (fields.size * density * precision**2)
    else:
        needed = _by_presence(fields, density, precision)
    levels = {"units": assurance, "lower": 0.025, "median": 0.5, "upper": 0.975}
    units = np.quantile(np.ceil(needed - 1e-9), list(levels.values()), axis=0, method="higher")
    columns = dict(zip(levels, units, strict=True))
    return pd.DataFrame({"density": density, **columns, "extrapolated": fields.outside(density)})


def _by_presence(fields: Fields, density: np.ndarray, precision: float) -> np.ndarray:
    share = fields.occupied(density)
    # The share may err as far as it moves when the density does by the precision. The upper
    # side decides, as the curve flattens there.
    allowed = np.minimum(
        fields.occupied(density * (1 + precision)) - share,
        share - fields.occupied(density * (1 - precision)),
    ).clip(0)
    binomial = share * (1 - share)
    # More units cure neither a field's own departure from the curve nor the curve's error.
    room = allowed**2 - fields.rho * binomial - (share - np.median(share, axis=0)) ** 2
    return np.where(room > 0, binomial * (1 - fields.rho) / np.maximum(room, 1e-300), np.inf)


def _densest(fields: Fields, precision: float) -> float:
    return float(min(10 * max(fields.seen[1], precision**-2), 0.999 * fields.most))


def harder_when_denser(fields: CountedFields, precision: float, assurance: float) -> bool:
    """Whether fields beyond the fit's densities may need many more units than those within."""
    density = np.array([fields.seen[1], _densest(fields, precision)])
    within, beyond = (1 + np.quantile(fields.excess(density), assurance, axis=0)) / density
    return bool(beyond > 1.5 * within)


def stop_line(fields: CountedFields, precision: float, assurance: float) -> pd.DataFrame:
    """The running total at which to stop; infinite where no total would do.

    It solves (variance / mean) / total = precision^2 at the mean total / units. That is Green's
    line under Taylor's law and Kuno's under Iwao's.
    """
    densest = _densest(fields, precision)
    least = min(precision**-2 / _CHECKS[-1] / 2 / fields.size, densest / 2)
    density = np.geomspace(least, densest, 500)
    seen = density <= fields.seen[1]
    levels = {"total": assurance, "lower": 0.025, "median": 0.5, "upper": 0.975}
    ratios = 1 + np.quantile(fields.excess(density), list(levels.values()), axis=0)
    units = np.array(_CHECKS)
    columns = {}
    for name, ratio in zip(levels, ratios, strict=True):
        # With b above 2 a denser field needs more units, so a total must do for all above it,
        # though within the fit's densities only for those.
        each = ratio / (fields.size * density * precision**2)
        parts = [np.maximum.accumulate(each[part][::-1])[::-1] for part in (seen, ~seen)]
        needed = np.minimum.accumulate(np.concatenate(parts))[::-1]
        at = np.interp(np.log(units), np.log(needed), np.log(density[::-1]), left=np.inf)
        columns[name] = np.ceil(units * fields.size * np.exp(at) - 1e-6)
    return pd.DataFrame({"units": units, **columns})
