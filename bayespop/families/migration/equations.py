"""The stopover curves of Sasaki, Hironaka & Nakata (1991), for NumPy and PyTensor alike.

A flock of U birds leaves each site of a chain at rate lambda(t). With L the integral of lambda
since onset, the number at the n-th stopover (the transit) is U L^n exp(-L) / n!. Each curve
gives L as a function of x = rate * (t - onset), where rate is the paper's b, or sqrt(b) for
the normal curve. The power curve is not the paper's: its exponents and lean are fitted.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from bayespop.core import special

# At onset the paper's curves leave zero with a corner, which gives the likelihood a cliff at
# every survey. Fitted curves round it over this share of the mean stay. The more it is rounded,
# the later an empty survey pushes the onset.
ROUNDING = {"sharp": 0.02, "rounded": 0.1}
EXACT = 1e-9  # the paper's eq. 13
_TOLERANCES = {"xatol": 1e-7}  # of passage dates


class Flocks(NamedTuple):
    """Arrays or tensors, with the flocks on the last axis."""

    peak_time: Any
    peak_count: Any
    mean_stay: Any


@dataclass(frozen=True)
class Curve:
    progress: Callable[[Any, Any, Any, Any], Any]  # L(x), given the power, n and the array module
    inverse: Callable[[Any], Any]  # where the power and n are 1


CURVES = {
    "exponential": Curve(lambda x, power, n, xp: x, lambda progress: progress),
    "normal": Curve(lambda x, power, n, xp: x * x, np.sqrt),
    "gompertz": Curve(lambda x, power, n, xp: xp.expm1(x), np.log1p),
    "power": Curve(
        lambda x, power, n, xp: n * xp.exp((power * xp.log(x)).clip(-300, 300)),
        lambda progress: progress,
    ),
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
    corner: Any  # the width over which the onset is rounded
    power: Any = 1.0
    lean: Any = 0.0  # time runs exp(lean) times faster before the peak, and as much slower after it

    @property
    def curve(self) -> str:
        return list(CURVES)[int(np.argmax(self.choice))]

    @property
    def stay_per_width(self) -> Any:
        """Mean stay over the wave's width (about its sd), which are equal at transit 1."""
        return self.peak_share * math.e

    def to_the(self, power: Any, rise: Any, lean: Any, xp: Any = np) -> "Shape":
        """The power curve with these parameters, which must broadcast with the flocks."""
        gammaln, n = special.gammaln if xp is np else xp.gammaln, rise / power
        per_peak = xp.exp(gammaln(n + 1 / power) + n - (n + 1 / power) * xp.log(n)) / power
        area = self.peak_share * per_peak
        return replace(self, power=power, lean=lean, transit=n, peak_at=1.0, area=area)


@cache
def shape_of(curve: str, transit: int, rounding: float = EXACT) -> Shape:
    _, area = cumulative_area(curve, transit)
    return Shape(
        choice=np.array([float(name == curve) for name in CURVES]),
        transit=float(transit),
        peak_at=float(CURVES[curve].inverse(transit)),
        peak_share=math.exp(transit * math.log(transit) - transit - math.lgamma(transit + 1)),
        area=float(area[-1]),
        corner=rounding * float(area[-1]),
    )


@cache
def cumulative_area(curve: str, transit: int) -> tuple[np.ndarray, np.ndarray]:
    """A grid of x, and the area up to each point under the curve of a flock of one bird."""
    end = CURVES[curve].inverse(transit + 10 * math.sqrt(transit) + 20)
    x = np.linspace(0, end, 20_001)
    progress = CURVES[curve].progress((x[1:] + x[:-1]) / 2, 1, 1, np)
    share = np.exp(transit * np.log(progress) - progress - math.lgamma(transit + 1))
    return x, np.concatenate([[0], np.cumsum(share) * x[1]])


def present(time: Any, flocks: Flocks, shape: Shape, xp: Any = np, further: Any = None) -> Any:
    """Each flock's birds at the site, or at the stopover that is so many `further` on."""
    peak_time, peak_count, mean_stay = flocks
    since = (time - peak_time) * (shape.area / mean_stay)
    x = shape.peak_at + since * xp.where(since < 0, xp.exp(shape.lean), xp.exp(-shape.lean))
    corner = shape.corner
    # The limits keep exp and log finite; the curve is zero to machine precision beyond them.
    z = xp.maximum(x / corner, -40.0)
    x = xp.minimum(corner * (_softplus(z) if xp is np else xp.softplus(z)), 300.0)
    curves = [(shape.choice[i], curve) for i, curve in enumerate(CURVES.values())]
    # One graph must serve every curve, but NumPy can skip those not in use.
    curves = [(used, curve) for used, curve in curves if xp is not np or used]
    n = shape.transit
    progress = sum(used * curve.progress(x, shape.power, n, xp) for used, curve in curves)
    log_share = n * xp.log(progress / n) + n - progress
    if further is not None:
        gammaln = special.gammaln if xp is np else xp.gammaln
        log_share += further * xp.log(progress) + gammaln(n + 1) - gammaln(n + further + 1)
    return peak_count * xp.exp(log_share)


def seen_at(flocks: Flocks, shape: Shape, other: Shape) -> Flocks:
    """The same flocks at the stopover whose constants are `other`."""
    peak_time, peak_count, mean_stay = flocks
    return Flocks(
        peak_time + (other.peak_at - shape.peak_at) * mean_stay / shape.area,
        peak_count * other.peak_share / shape.peak_share,
        mean_stay * other.area / shape.area,
    )


def _softplus(z: np.ndarray) -> np.ndarray:
    """log(1 + exp(z)), several times faster than ``np.logaddexp``."""
    return np.asarray(np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z))))


def characteristics(flocks: Flocks, shape: Shape) -> dict[str, Any]:
    """The quantities of the paper's Table 2: U, a, t_p, x_max, total stay and mean stay."""
    peak_time, peak_count, mean_stay = flocks
    flock_size = peak_count / shape.peak_share
    if shape.curve == "power":
        flock_size = flock_size * sum(_halves(shape)[1:])
    return {
        "flock_size": flock_size,
        "onset": peak_time - shape.peak_at * np.exp(-shape.lean) * mean_stay / shape.area,
        "peak_time": peak_time,
        "peak_count": peak_count,
        "bird_days": flock_size * mean_stay,
        "mean_stay": mean_stay,
    }


def rate(mean_stay: Any, shape: Shape) -> Any:
    """The paper's b, for one of its own curves."""
    return (shape.area / mean_stay) ** (2 if shape.curve == "normal" else 1)


def _halves(shape: Shape) -> tuple[Any, Any, Any]:
    """The power curve's share of area before its peak, and both sides' areas once it leans."""
    before = special.gammainc(shape.transit + 1 / shape.power, shape.transit)
    return before, before * np.exp(-shape.lean), (1 - before) * np.exp(shape.lean)


def passed(time: Any, onset: Any, mean_stay: Any, shape: Shape) -> np.ndarray:
    """The share of each flock's bird-days that lies before `time`."""
    x = np.maximum(time - onset, 0) * (shape.area / mean_stay)
    if (curve := shape.curve) == "power":
        n, power = shape.transit, shape.power
        (before, rise, fall), slow = _halves(shape), np.exp(shape.lean)
        rising, falling = np.minimum(x * slow, 1), np.maximum(1 + (x - 1 / slow) / slow, 1)
        with np.errstate(over="ignore"):
            early, late = (special.gammainc(n + 1 / power, n * y**power) for y in (rising, falling))
        return np.asarray((early / slow + (late - before) * slow) / (rise + fall))
    grid, area = cumulative_area(curve, int(np.max(shape.transit)))
    return np.asarray(np.interp(x, grid, area / area[-1]))


def _reached(share: float, shape: Shape) -> Any:
    """The x by which this share of one flock's bird-days have passed."""
    if shape.curve == "power":
        n, power = shape.transit, shape.power
        (before, rise, fall), slow = _halves(shape), np.exp(shape.lean)
        stretch = np.where((beyond := share * (rise + fall) - rise) < 0, 1 / slow, slow)
        x = (special.gammaincinv(n + 1 / power, before + beyond / stretch) / n) ** (1 / power)
        return 1 / slow + (x - 1) * stretch
    grid, area = cumulative_area(shape.curve, int(shape.transit))
    return np.interp(share, area / area[-1], grid)


def passage(share: float, onset: Any, bird_days: Any, mean_stay: Any, shape: Shape) -> np.ndarray:
    """The time by which `share` of the bird-days have passed. The last axis is the flocks."""
    from scipy.optimize.elementwise import find_root

    alone = onset + _reached(share, shape) * mean_stay / shape.area
    if (flocks := onset.shape[-1]) == 1:
        return np.asarray(alone[..., 0])
    weight = bird_days / bird_days.sum(-1, keepdims=True)

    def by_draw(values: Any) -> np.ndarray:
        return np.broadcast_to(values, alone.shape).reshape(-1, flocks)

    onset, mean_stay, weight = map(by_draw, (onset, mean_stay, weight))
    fitted = {name: by_draw(getattr(shape, name)) for name in ("power", "lean", "transit", "area")}

    def beyond_share(time: np.ndarray, i: np.ndarray) -> np.ndarray:
        own = replace(shape, **{name: values[i] for name, values in fitted.items()})
        each = passed(time[:, None], onset[i], mean_stay[i], own)
        return np.asarray((weight[i] * each).sum(-1) - share)

    # The flocks together pass between the first and the last of them alone.
    bracket = alone.min(-1).ravel() - 1e-6, alone.max(-1).ravel() + 1e-6
    root = find_root(beyond_share, bracket, args=(np.arange(len(onset)),), tolerances=_TOLERANCES)
    return np.asarray(root.x.reshape(alone.shape[:-1]))
