"""The wave of insects that passes through each stage, for NumPy and PyTensor alike.

Stage j lasts D with death rate theta, so its survival is exp(-theta D). Each stage is cut into
slices of age. A slice holds those that have passed its start but not its end, times their mean
survival within it, so the area under the wave is exactly N (1 - exp(-theta D)) / theta.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayespop.core import special

SLICES = 6
STRAYS = 1e-5  # of the recruits: one insect far out of season must not be impossible
_BY_STAGE = ("survival", "duration")
_SINGLE = ("recruits", "entry_time", "entry_spread", "entry_skew", "pace_cv")
_STARTS = np.arange(SLICES) / SLICES
_SCALE = math.sqrt(3) / math.pi  # of a logistic distribution whose sd is 1
_MEAN_HYPOT = 1.827111  # of hypot(1, z), for a standard logistic z


def arranged(parameters: Mapping[str, Any], xp: Any = np) -> dict[str, Any]:
    """The model's parameters, or their draws, as `present` takes them."""
    last = parameters["last_survival"][..., None]
    return {name: parameters[name][..., None] for name in _SINGLE} | {
        "survival": xp.concatenate([parameters["survival"], last], axis=-1),
        "duration": parameters["duration"],
    }


def entering(recruits: Any, survival: Any, xp: Any = np) -> Any:
    """The number entering each stage, from the survival of every stage, along the last axis."""
    log = xp.log(survival)
    return recruits * xp.exp(xp.cumsum(log, axis=-1) - log)


def starts(duration: Any, xp: Any = np) -> Any:
    """The age at which each stage begins."""
    return xp.cumsum(duration, axis=-1) - duration


def passed(lag: Any, spread: Any, skew: Any, xp: Any = np) -> Any:
    """The share that have reached an age, `lag` after the mean time of reaching it.

    That time is z + skew * hypot(1, z) for a logistic z, centred and scaled.
    """
    v = lag / (_SCALE * spread) + skew * _MEAN_HYPOT
    z = (v - skew * xp.sqrt(v**2 + 1 - skew**2)) / (1 - skew**2)
    return special.expit(z) if xp is np else xp.sigmoid(z)


def scatter_at(age: Any, values: Mapping[str, Any], xp: Any = np) -> tuple[Any, Any]:
    """The spread and skew of the times at which insects reach an age."""
    spread = xp.sqrt(values["entry_spread"] ** 2 + (values["pace_cv"] * age) ** 2)
    # Differences in pace dilute the skew of entry, as independent terms do a third cumulant.
    return spread, (2 * values["entry_skew"] - 1) * (values["entry_spread"] / spread) ** 3


def present(time: Any, stage: Any, values: Mapping[str, Any], xp: Any = np) -> Any:
    """The number in `stage` at `time`, both given by row.

    ``survival`` and ``duration`` have every stage on their last axis; the other values have a
    last axis of length 1.
    """
    survival, duration = values["survival"], values["duration"]
    single = {name: value[..., None] for name, value in values.items() if name not in _BY_STAGE}
    width = duration[..., None] / SLICES
    age = starts(duration, xp)[..., None] + duration[..., None] * _STARTS
    deaths = 1e-9 - xp.log(survival)[..., None]
    alive = xp.exp(-deaths * _STARTS) * -xp.expm1(-deaths / SLICES) * SLICES / deaths
    alive = alive * entering(values["recruits"], survival, xp)[..., None]
    spread, skew = scatter_at(age + width / 2, single, xp)
    # Slices go first, so that the innermost loop is the long one, over rows.
    alive, age, width, spread, skew = (p.mT[..., stage] for p in (alive, age, width, spread, skew))
    lag = time - single["entry_time"] - age
    inside = passed(lag, spread, skew, xp) - passed(lag - width, spread, skew, xp)
    return (alive * inside).sum(-2) + STRAYS * values["recruits"]
