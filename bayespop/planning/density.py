"""Density from "k of n units infested"."""

import numpy as np
import pandas as pd

from bayespop.planning.fields import Fields

_REPEATS = 3  # of each draw


def density_table(fields: Fields, units: int, rng: np.random.Generator) -> pd.DataFrame:
    """The density, with its 95% interval, for each number of infested units.

    The field's share infested has Jeffreys' posterior, widened for the fit's dispersion by
    counting only the effective number of units. Each draw's curve turns it into a density.
    """
    highest = min(np.log(fields.seen[1]) + 12, np.log(fields.most))
    log_density = np.linspace(np.log(fields.seen[0]) - 12, highest, 500)
    with np.errstate(over="ignore"):
        curves = np.maximum.accumulate(fields.occupied(np.exp(log_density)), axis=1)
    infested = np.arange(units + 1)
    densities = np.empty((len(curves), _REPEATS, units + 1), dtype=np.float32)
    for i, (curve, rho) in enumerate(zip(curves, fields.rho[:, 0], strict=True)):
        worth = 1 / (1 + (units - 1) * rho)
        shares = rng.beta(0.5 + worth * infested, 0.5 + worth * infested[::-1], densities.shape[1:])
        densities[i] = np.exp(np.interp(shares, curve, log_density, right=np.inf))
    lower, median, upper = np.quantile(
        densities, [0.025, 0.5, 0.975], axis=(0, 1), method="nearest"
    )
    # With none infested the data set no lower limit, and with all infested no upper one.
    lower[0], upper[-1] = 0, np.inf
    columns = {"density": median, "lower": lower, "upper": upper}
    steady = {
        name: np.sort(values.astype(float)).clip(max=fields.most)
        for name, values in columns.items()
    }
    return pd.DataFrame(
        {"infested": infested, **steady, "extrapolated": fields.outside(steady["density"])}
    )
