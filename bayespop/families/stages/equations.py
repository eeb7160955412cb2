"""The wave of insects that passes through each stage, for NumPy and PyTensor alike.

Stage j lasts D with death rate theta, so its survival is exp(-theta D). Each stage is cut into
slices of age. A slice holds those that have passed its start but not its end, times their mean
survival within it, so the area under the wave is exactly N (1 - exp(-theta D)) / theta.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from bayespop.core import special

SLICES = 6
SLICES_AT_SITES = 2  # there are many rows, and the sites' differences dwarf what more would add
STRAYS = 1e-5  # of the recruits: one insect far out of season must not be impossible
_BY_STAGE = ("survival", "duration")
_SINGLE = ("recruits", "entry_time", "entry_spread", "entry_skew", "pace_cv")
PARAMETERS = (
    *("recruits", "survival", "last_survival"),
    *("duration", "entry_time", "entry_spread", "entry_skew", "pace_cv"),
)
# What differs between sites, and the parameter that says how much.
BY_SITE = {"site_level": "site_sd", "site_shift": "site_timing_sd"}
BY_SITE |= {"site_spread": "site_spread_sd", "site_survival": "site_survival_sd"}
SITE_SDS = tuple(BY_SITE.values())
EASING = 1e-3  # of the gamma wave's start
_SCALE = math.sqrt(3) / math.pi  # of a logistic distribution whose sd is 1
_MEAN_HYPOT = 1.827111  # of hypot(1, z), for a standard logistic z


def arranged(parameters: Mapping[str, Any], xp: Any = np) -> dict[str, Any]:
    """The model's parameters, or their draws, as `present` takes them."""
    last = parameters["last_survival"][..., None]
    return {name: parameters[name][..., None] for name in _SINGLE} | {
        "survival": xp.concatenate([parameters["survival"], last], axis=-1),
        "duration": parameters["duration"],
    }


def at_sites(parameters: Mapping[str, Any], xp: Any = np) -> dict[str, Any]:
    """Each site's own parameters, on a new axis before that of any stages."""
    own = {name: parameters[name][..., None] for name in (*_SINGLE, "last_survival")}
    own |= {name: parameters[name][..., None, :] for name in _BY_STAGE}
    odds = own["survival"] / (1 - own["survival"]) * xp.exp(parameters["site_survival"])
    own["survival"] = (odds / (1 + odds)).clip(1e-12, 1 - 1e-12)
    own["recruits"] = own["recruits"] * xp.exp(parameters["site_level"])
    own["entry_time"] = own["entry_time"] + parameters["site_shift"]
    own["entry_spread"] = own["entry_spread"] * xp.exp(parameters["site_spread"])
    own["last_survival"] = own["last_survival"] * xp.ones_like(own["recruits"])
    return own


def entering(recruits: Any, survival: Any, xp: Any = np) -> Any:
    """The number entering each stage, from the survival of every stage, along the last axis."""
    log = xp.log(survival)
    return recruits * xp.exp(xp.cumsum(log, axis=-1) - log)


def starts(duration: Any, xp: Any = np) -> Any:
    """The age at which each stage begins."""
    return xp.cumsum(duration, axis=-1) - duration


def _logistic(lag: Any, spread: Any, skew: Any, xp: Any = np) -> Any:
    """The time is z + skew * hypot(1, z) for a logistic z, centred and scaled."""
    v = lag / (_SCALE * spread) + skew * _MEAN_HYPOT
    z = (v - skew * xp.sqrt(v**2 + 1 - skew**2)) / (1 - skew**2)
    return special.expit(z) if xp is np else xp.sigmoid(z)


def _gamma(lag: Any, spread: Any, skew: Any, xp: Any = np) -> Any:
    """The time is a shifted gamma of skewness 2 * skew, whose cube root is nearly normal.

    This is Wilson and Hilferty's formula, arranged so that it holds at a skew of 0 too.
    """
    x = lag / spread
    cube = 1 + skew * x
    # Before the gamma begins, the cube would be negative. The root is eased to 0 there.
    root = xp.exp(xp.log((cube + xp.sqrt(cube**2 + EASING)) / 2) / 3)
    z = 3 * x / (root**2 + root + 1) + skew / 3
    return (special if xp is np else xp).erfc(-z / math.sqrt(2)) / 2


class Wave(NamedTuple):
    """How the times at which insects reach one age are distributed."""

    # (lag, spread, skew, xp): the share that have reached it, `lag` after the mean time.
    passed: Callable[..., Any]
    pace_is_skewed: bool  # slow insects fall further behind than fast ones get ahead

    def scatter_at(self, age: Any, values: Mapping[str, Any], xp: Any = np) -> tuple[Any, Any]:
        """The spread and skew, from the second and third cumulants of entry and of pace."""
        entry, pace = values["entry_spread"], values["pace_cv"] * age
        spread = xp.sqrt(entry**2 + pace**2)
        third = (2 * values["entry_skew"] - 1) * entry**3
        if self.pace_is_skewed:
            third = third + values["pace_cv"] * pace**3
        return spread, third / spread**3


WAVES = {"gamma": Wave(_gamma, True), "logistic": Wave(_logistic, False)}


class Slices(NamedTuple):
    """The slices of age, as arrays that broadcast to (..., stage, slice)."""

    alive: Any  # the number there, if all were of one age
    start: Any  # the mean time of reaching it
    width: Any
    spread: Any
    skew: Any


def slices(values: Mapping[str, Any], wave: Wave, xp: Any = np, cuts: int = SLICES) -> Slices:
    """In `values`, the last axis is the stages for survival and duration, and else of length 1."""
    survival, duration = values["survival"], values["duration"]
    single = {name: value[..., None] for name, value in values.items() if name not in _BY_STAGE}
    width, into = duration[..., None] / cuts, np.arange(cuts) / cuts
    age = starts(duration, xp)[..., None] + duration[..., None] * into
    deaths = 1e-9 - xp.log(survival)[..., None]
    alive = xp.exp(-deaths * into) * -xp.expm1(-deaths / cuts) * cuts / deaths
    alive = alive * entering(values["recruits"], survival, xp)[..., None]
    scatter = wave.scatter_at(age + width / 2, single, xp)
    return Slices(alive, single["entry_time"] + age, width, *scatter)


def present(time: Any, stage: Any, values: Mapping[str, Any], wave: Wave, xp: Any = np) -> Any:
    """The number in `stage` at `time`, both given by row."""
    # Slices go first, so that the innermost loop is the long one, over rows.
    own = Slices(*(each.mT[..., stage] for each in slices(values, wave, xp)))
    return _inside(time, own, wave, xp) + STRAYS * values["recruits"]


def present_at_sites(
    time: Any, site: Any, stage: Any, parameters: Mapping[str, Any], wave: Wave, xp: Any = np
) -> Any:
    each = xp.broadcast_arrays(*slices_at_sites(parameters, wave, xp))
    own = Slices(*(values[..., site, stage, :].mT for values in each))
    return _inside(time, own, wave, xp) + STRAYS * parameters["recruits"][..., None]


def slices_at_sites(parameters: Mapping[str, Any], wave: Wave, xp: Any = np) -> Slices:
    return slices(arranged(at_sites(parameters, xp), xp), wave, xp, SLICES_AT_SITES)


def _inside(time: Any, own: Slices, wave: Wave, xp: Any) -> Any:
    """From each row's slices, as (..., slice, row)."""
    entered, left = (
        wave.passed(lag, own.spread, own.skew, xp)
        for lag in (time - own.start, time - own.start - own.width)
    )
    return (own.alive * (entered - left)).sum(-2)
