"""A network's curve and its sites' shifts, for NumPy and PyTensor alike."""

import math
from typing import Any, NamedTuple

import numpy as np

STEPS = 32  # the shifts that a site can have; backend/shifts.py works on runs of this length
SHIFTS = (STEPS - 1) / 2 - np.arange(STEPS)  # in cells of time; falling, so that cell + step rises


class Waves(NamedTuple):
    """Arrays or tensors, with the waves on the last axis."""

    peak_time: Any
    width: Any
    share: Any


def curve(time: Any, waves: Waves, lean: Any, background: Any, length: Any, xp: Any = np) -> Any:
    """Bell curves on a steady background, which average 1 over a season of this `length`.

    Each is 1 + tanh(lean) times its width after its peak, and 1 - tanh(lean) times before.
    """
    z = (time[..., None] - waves.peak_time) / waves.width
    z = z / (1 + xp.sign(z) * xp.tanh(lean)[..., None])
    heights = waves.share / waves.width * (length / math.sqrt(2 * math.pi))
    return (background + (heights * xp.exp(-0.5 * z * z)).sum(-1)) / (1 + background)


def lateness(time: Any, between: Any, xp: Any = np) -> Any:
    """About -1/2 in the first wave and 1/2 in the last, given the time `between` and its scale."""
    return xp.tanh((time - between[0]) / between[1]) / 2


def shift_log_chances(centre: Any, sd: Any, xp: Any = np) -> Any:
    """Those of `SHIFTS`, on a new last axis: a normal distribution, in cells."""
    # Half a cell of spread keeps the chances smooth in the centre, however alike the sites are.
    gaps = SHIFTS - centre.clip(-STEPS / 2, STEPS / 2)[..., None]
    logs = gaps**2 * (-0.5 / (sd[..., None] ** 2 + 0.25))
    return logs - xp.log(xp.exp(logs).sum(-1, keepdims=True))
