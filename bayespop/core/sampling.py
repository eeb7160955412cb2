"""Hints that make a model quicker to sample. None of them changes its posterior."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from bayespop.core.draws import Draws


@dataclass(frozen=True)
class Reparameterisation:
    """One change of coordinates, as graphs of the model's unconstrained value variables.

    Both maps are keyed by the value variables that change. In `to_model`, `log_jacobian` and
    `computed` those variables stand for the sampler's coordinates, and all others for the model's.
    `core.reparameterisation` builds the usual ones.
    """

    to_model: Mapping[Any, Any]
    to_sampler: Mapping[Any, Any]
    log_jacobian: Any = 0.0  # of `to_model`
    # Named tensors of the model that `to_model` works out on its way, and need not be again.
    computed: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Sampling:
    # With "one" mode, long steps are tried first; "several" goes straight to jumps between them.
    # If it is "known", the `starts` lie in the mode that matters, and none is searched for.
    modes: Literal["known", "one", "unknown", "several"] = "unknown"
    # nutpie's. "low_rank" suits strong correlations, but is slow beyond a few dozen parameters.
    adaptation: Literal["diag", "low_rank"] = "diag"
    # A dimension whose parameters each affect only their own rows, and each row's index in it.
    blocks: tuple[str, np.ndarray] | None = None
    # From draws of the prior, better starts for any free variables that it starts too badly.
    starts: Callable[[Draws, np.random.Generator], Draws] | None = None
    # Potentials that are only ever 0 or -inf. The prior can then be drawn, not sampled.
    hard_walls: tuple[str, ...] = ()
    # In order: each may depend only on variables that no later one changes.
    reparameterisations: Sequence[Reparameterisation] = ()
    # By observed variable, a cheaper graph of the model's variables for its log probability.
    fused: Mapping[str, Any] = field(default_factory=dict)
    # Discrete variables that `fused` sums over, so that they are not sampled. Each has a function
    # that draws it afterwards, given draws of the rest and a mask of the rows that were fitted.
    summed_out: Mapping[str, Callable[[Draws, np.ndarray], np.ndarray]] = field(
        default_factory=dict
    )


def near(guesses: Mapping[str, Any], prior: Draws, spread: float) -> Draws:
    """Starts at these guesses, or else the prior's medians, set apart by a share of its spread."""
    starts = {}
    for name, values in prior.items():
        low, middle, high = np.quantile(values, [0.25, 0.5, 0.75], axis=0)
        starts[name] = guesses.get(name, middle) + spread * (values.clip(low, high) - middle)
    return starts
