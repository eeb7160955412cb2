"""The yearly infective shares as one PyMC variable."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import logit

from bayespop.families.transmission import equations


def later_years(
    name: str, initial: Any, previous: Any, m: Any, excess: Any, alpha: Any, beta: Any, sd: Any
) -> Any:
    """The logit of the infective share in each year after a region's first.

    The states are the free variables, so the density needs no loop over years.
    """
    return pm.CustomDist(
        name,
        *(initial, previous, m, excess, alpha, beta, sd),
        logp=_log_density,
        random=_draw,
        support_point=lambda rv, size, initial, previous, m, *rest: pt.full_like(m, -2.0),
        signature="(r),(n),(n),(n),(),(),()->(n)",
        dims="later_cell",
    )


def shares(initial: Any, later: Any) -> Any:
    return pt.concatenate([initial, pt.sigmoid(later)])


def _log_density(
    value: Any, initial: Any, previous: Any, m: Any, excess: Any, alpha: Any, beta: Any, sd: Any
) -> Any:
    q = equations.next_infective(shares(initial, value)[previous], m, excess, alpha, beta, pt)
    # One term a year, unsummed: a fit stores each variable's log prior in the variable's shape.
    return pm.logp(pm.Normal.dist(pt.log(q) - pt.log1p(-q), sd), value)


def _draw(initial: np.ndarray, previous: np.ndarray, *rest: Any, rng: Any, size: Any) -> Any:
    *epidemic, sd = rest
    shocks = sd * rng.standard_normal((*(size or ()), len(previous)))
    initial = np.broadcast_to(initial, (*shocks.shape[:-1], initial.shape[-1]))
    q = equations.run(initial, previous, *epidemic, shocks)  # type: ignore[call-arg]
    return logit(q[..., initial.shape[-1] :])
