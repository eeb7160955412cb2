"""The coordinates in which the sampler moves. The priors and the PyMC model are untouched.

Where two species live together, the counts fix each one's total crowding far better than how it
splits between its own kind and the other. In log capacity and log pressure that is a curved ridge.
So the sampler gets the level at which a species would settle in its usual company, and the log of
alpha / beta, which runs straight along the ridge. That log has a long tail where competition may
be absent, which an inverse sinh draws in.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayespop.families.competition.design import Design

_CAPACITY, _PRESSURE = "capacity_log__", "pressure_log__"
_WIDTH = 2.5  # in logs, of the part that the sinh leaves nearly straight


class Warp:
    def __init__(self, design: Design) -> None:
        paired = design.paired
        counts = paired.groupby(design.of_node[paired.index]).ffill().fillna(0).to_numpy()
        top = counts.max(0)
        # For each species, how much of the other there usually is per unit of itself.
        self._company = pm.Data("company", counts.prod(1).sum() / (counts**2).sum(0))
        self._centre = pm.Data("usual_worth", np.log(top / top[::-1]))

    def _split(self, worth: Any) -> Any:
        return pt.log1p(self._company * pt.exp(worth))

    def to_sampler(self, values: Mapping[str, Any]) -> dict[str, Any]:
        capacity = values[_CAPACITY]
        worth = values[_PRESSURE] + capacity - capacity[::-1]
        drawn_in = pt.arcsinh((worth - self._centre) / _WIDTH)
        return {_CAPACITY: capacity - self._split(worth), _PRESSURE: drawn_in}

    def to_model(self, values: Mapping[str, Any]) -> dict[str, Any]:
        worth = self._centre + _WIDTH * pt.sinh(values[_PRESSURE])
        capacity = values[_CAPACITY] + self._split(worth)
        return {_CAPACITY: capacity, _PRESSURE: worth - capacity + capacity[::-1]}

    def log_jacobian(self, values: Mapping[str, Any]) -> Any:
        return pt.log(_WIDTH * pt.cosh(values[_PRESSURE])).sum()


def add(design: Design) -> None:
    """Give the current model a warp, unless the user's priors have changed its variables."""
    model = pm.modelcontext(None)
    if {_CAPACITY, _PRESSURE} <= {variable.name for variable in model.value_vars}:
        model.warp = Warp(design)
