"""The coordinates in which the sampler moves. The priors and the PyMC model are untouched.

Means and effects are pinned down more tightly the smaller the residual sd is, which makes a funnel
in a few life tables. The sampler gets each as a standard score under its approximate posterior.
"""

from collections.abc import Mapping
from typing import Any

import pymc as pm
import pytensor.tensor as pt

from bayespop.families.key_factor.design import Design

_NOISE, _SIZE = "residual_sd_log__", "effect_sd_log__"


class Warp:
    def __init__(self, design: Design, spread_of: Any, floor: Any) -> None:
        self._rows = pm.Data("life_tables", float(len(design.k)))
        self._mean = pm.Data("mean_k", design.k.mean().to_numpy())
        self._spread_of, self._floor = spread_of, floor
        if design.factors:
            self._effects = pm.Data("rough_effects", design.least_squares[0])

    def _laws(self, values: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
        error = (pt.exp(2 * values[_NOISE]) + self._floor**2) / self._rows
        found = {"mortality": (self._mean, pt.sqrt(error))}
        if "effect" in values:
            prior = self._spread_of(pt.exp(values[_SIZE])) ** 2
            trust = prior / (prior + error)
            found["effect"] = (trust * self._effects, pt.sqrt(trust * error))
        return found

    def to_sampler(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: (values[name] - mean) / sd for name, (mean, sd) in self._laws(values).items()}

    def to_model(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: mean + sd * values[name] for name, (mean, sd) in self._laws(values).items()}

    def log_jacobian(self, values: Mapping[str, Any]) -> Any:
        return sum(pt.log(sd).sum() for _, sd in self._laws(values).values())


def add(design: Design, spread_of: Any, floor: Any) -> None:
    """Give the current model a warp, unless the user's priors have changed its variables."""
    model = pm.modelcontext(None)
    needed = {"mortality", _NOISE} | ({_SIZE} if design.factors else set())
    if needed <= {variable.name for variable in model.value_vars}:
        model.warp = Warp(design, spread_of, floor)
