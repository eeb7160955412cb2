"""Carry populations forward in time, for each draw of the parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayespop.base.errors import InputError
from bayespop.families.competition.dynamics import SYSTEM, under
from bayespop.families.ode.system import START
from bayespop.families.problem import Draws


def project(
    values: Draws,
    options: Mapping[str, Any],
    start: np.ndarray,
    times: np.ndarray,
    harvest: Any,
    rng: np.random.Generator,
) -> np.ndarray:
    """(draw, time, species) from `start` at the first time, under the `harvest` from each on.

    If `values` has a process_sd, every later time brings a new shock.
    """
    levels, level = np.unique(np.broadcast_to(harvest, len(times)), return_inverse=True)
    parameters = np.stack(under(values, options, levels), axis=-1)
    shock = np.ones((len(parameters), len(times), 2))
    if "process_sd" in values:
        gaps = np.diff(times, prepend=times[0])[:, None]
        shock = rng.lognormal(0, values["process_sd"][:, None] * np.sqrt(gaps))
    regimes, jumps = np.append(START, level[:-1]), (np.ones_like(shock), shock)
    found = SYSTEM.solve(start[..., None, :], parameters, times, regimes, jumps)
    if not np.isfinite(found).all():
        raise InputError(
            "The equations cannot be solved over so long a time with rates this high. Check that "
            "the rates, the harvest and the times share one unit of time."
        )
    return np.asarray(found * shock)
