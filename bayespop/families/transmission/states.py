"""The yearly infective shares as one PyMC variable."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from scipy.special import logit

from bayespop.families.transmission import equations
from bayespop.families.transmission.guide import CARRY_OVER


class _Given(NamedTuple):
    """The variable's parameters: the epidemic, as for `equations.run`, and then the guide."""

    initial: Any
    previous: Any
    m: Any
    excess: Any
    alpha: Any
    beta: Any
    sd: Any
    path: Any
    rotation: Any
    basis: Any
    information: Any
    pull: Any

    def expected(self, later: Any) -> Any:
        """The logit that each later year would have without noise, given the years before."""
        q = shares(self.initial, later)[self.previous]
        q = equations.next_infective(q, self.m, self.excess, self.alpha, self.beta, pt)
        return pt.log(q) - pt.log1p(-q)

    def linearised(self) -> tuple[Any, Any]:
        """The approximate posterior mean and sd of the rotated shocks."""
        variance = 1 / (1 / self.sd**2 + self.information)
        drift = (self.expected(self.path) - self.path) @ self.rotation
        return variance * (drift / self.sd**2 + self.pull), pt.sqrt(variance)


class _Guided(Transform):
    """See `guide`. PyMC passes a generator and a size before the parameters."""

    name = "guided"
    ndim_supp = 0

    def forward(self, value: Any, *inputs: Any) -> Any:
        given = _Given(*inputs[2:])
        (mean, sd), away = given.linearised(), value - given.path
        before = pt.concatenate([pt.zeros_like(given.initial), away])[given.previous]
        return ((away - CARRY_OVER * before) @ given.rotation - mean) / sd

    def backward(self, value: Any, *inputs: Any) -> Any:
        given = _Given(*inputs[2:])
        mean, sd = given.linearised()
        return given.path + (mean + sd * value) @ given.basis.T

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return pt.log(_Given(*inputs[2:]).linearised()[1])  # the basis keeps volumes


def later_years(name: str, *epidemic: Any, guide: Mapping[str, np.ndarray]) -> Any:
    """The logit of the infective share in each year after a region's first."""
    arrays = {key: pm.Data(f"guide_{key}", values) for key, values in guide.items()}
    return pm.CustomDist(
        name,
        *_Given(*epidemic, **arrays),
        logp=_log_density,
        random=_draw,
        support_point=lambda rv, size, *inputs: _Given(*inputs).path,
        signature="(r),(n),(n),(n),(),(),(),(n),(n,n),(n,n),(n),(n)->(n)",
        default_transform=_Guided(),
        dims="later_cell",
    )


def shares(initial: Any, later: Any) -> Any:
    return pt.concatenate([initial, pt.sigmoid(later)])


def _log_density(value: Any, *inputs: Any) -> Any:
    given = _Given(*inputs)
    # One term a year, unsummed: a fit stores each variable's log prior in the variable's shape.
    return pm.logp(pm.Normal.dist(given.expected(value), given.sd), value)


def _draw(*inputs: Any, rng: np.random.Generator, size: Any) -> Any:
    initial, previous, m, excess, alpha, beta, sd = inputs[:7]
    shocks = sd * rng.standard_normal(len(previous))
    return logit(equations.run(initial, previous, m, excess, alpha, beta, shocks)[len(initial) :])
