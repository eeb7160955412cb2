"""The stopover curves of Sasaki, Hironaka & Nakata (1991), for NumPy and PyTensor alike.

A flock of U birds leaves each site of a chain at rate lambda(t). With L the integral of lambda
since onset, the number at the n-th stopover (the transit) is U L^n exp(-L) / n!. Each curve
gives L as a function of x = rate * (t - onset), where rate is the paper's b, or sqrt(b) for
the normal curve.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

# At onset the paper's curves leave zero with a corner, which gives the likelihood a cliff at
# every survey. Fitted curves round it over this share of the mean stay.
ROUNDING = 0.1
_TOLERANCES = {"xatol": 1e-7}  # of passage dates


class Flocks(NamedTuple):
    """Arrays or tensors, with the flocks on the last axis."""

    peak_time: Any
    peak_count: Any
    mean_stay: Any


@dataclass(frozen=True)
class Curve:
    progress: Callable[[Any, Any], Any]  # L(x), given the array module
    inverse: Callable[[Any], Any]


CURVES = {
    "exponential": Curve(lambda x, xp: x, lambda progress: progress),
    "normal": Curve(lambda x, xp: x * x, np.sqrt),
    "gompertz": Curve(lambda x, xp: xp.expm1(x), np.log1p),
}


@dataclass(frozen=True)
class Shape:
    """The constants of one curve at one transit, on the scale of x.

    They are numbers rather than code, so one compiled model serves every curve and transit.
    """

    choice: Any  # 1 for this curve and 0 for the others, in the order of CURVES
    transit: Any
    peak_at: Any
    peak_share: Any  # of the flock that is present at the peak
    area: Any  # under the curve of a flock of one bird

    @property
    def stay_per_width(self) -> Any:
        """Mean stay over the wave's width (about its sd), which are equal at transit 1."""
        return self.peak_share * math.e


@cache
def shape_of(curve: str, transit: int) -> Shape:
    _, area = cumulative_area(curve, transit)
    return Shape(
        choice=np.array([float(name == curve) for name in CURVES]),
        transit=float(transit),
        peak_at=float(CURVES[curve].inverse(transit)),
        peak_share=math.exp(transit * math.log(transit) - transit - math.lgamma(transit + 1)),
        area=float(area[-1]),
    )


@cache
def cumulative_area(curve: str, transit: int) -> tuple[np.ndarray, np.ndarray]:
    """A grid of x, and the area up to each point under the curve of a flock of one bird."""
    end = CURVES[curve].inverse(transit + 10 * math.sqrt(transit) + 20)
    x = np.linspace(0, end, 20_001)
    progress = CURVES[curve].progress((x[1:] + x[:-1]) / 2, np)
    share = np.exp(transit * np.log(progress) - progress - math.lgamma(transit + 1))
    return x, np.concatenate([[0], np.cumsum(share) * x[1]])


def present(
    time: Any, flocks: Flocks, shape: Shape, xp: Any = np, rounding: float = ROUNDING
) -> Any:
    """Each flock's birds at the site. `rounding` near 0 gives the paper's eq. 13."""
    peak_time, peak_count, mean_stay = flocks
    x = shape.peak_at + (time - peak_time) * (shape.area / mean_stay)
    corner = rounding * shape.area
    # The limits keep exp and log finite; the curve is zero to machine precision beyond them.
    z = xp.maximum(x / corner, -40.0)
    x = xp.minimum(corner * (_softplus(z) if xp is np else xp.softplus(z)), 300.0)
    curves = [(shape.choice[i], curve) for i, curve in enumerate(CURVES.values())]
    # One graph must serve every curve, but NumPy can skip those not in use.
    progress = sum(used * curve.progress(x, xp) for used, curve in curves if xp is not np or used)
    n = shape.transit
    return peak_count * xp.exp(n * xp.log(progress / n) + n - progress)


def _softplus(z: np.ndarray) -> np.ndarray:
    """log(1 + exp(z)), several times faster than ``np.logaddexp``."""
    return np.asarray(np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z))))


def characteristics(flocks: Flocks, shape: Shape) -> dict[str, Any]:
    """The quantities of the paper's Table 2: U, a, t_p, x_max, total stay and mean stay."""
    peak_time, peak_count, mean_stay = flocks
    flock_size = peak_count / shape.peak_share
    return {
        "flock_size": flock_size,
        "onset": peak_time - shape.peak_at * mean_stay / shape.area,
        "peak_time": peak_time,
        "peak_count": peak_count,
        "bird_days": flock_size * mean_stay,
        "mean_stay": mean_stay,
    }


def passage(
    share: float, onset: Any, bird_days: Any, mean_stay: Any, curve: str, transit: int
) -> np.ndarray:
    """The time by which `share` of the bird-days have passed. The last axis is the flocks."""
    from scipy.optimize.elementwise import find_root

    x, area = cumulative_area(curve, transit)
    rate, passed = area[-1] / mean_stay, area / area[-1]
    alone = onset + np.interp(share, passed, x) / rate
    if (flocks := onset.shape[-1]) == 1:
        return np.asarray(alone[..., 0])
    weight = bird_days / bird_days.sum(-1, keepdims=True)
    onset, rate, weight = (values.reshape(-1, flocks) for values in (onset, rate, weight))

    def beyond_share(time: np.ndarray, i: np.ndarray) -> np.ndarray:
        each = np.interp((time[:, None] - onset[i]) * rate[i], x, passed)
        return np.asarray((weight[i] * each).sum(-1) - share)

    # The flocks together pass between the first and the last of them alone.
    bracket = alone.min(-1).ravel() - 1e-6, alone.max(-1).ravel() + 1e-6
    root = find_root(beyond_share, bracket, args=(np.arange(len(onset)),), tolerances=_TOLERANCES)
    return np.asarray(root.x.reshape(alone.shape[:-1]))
