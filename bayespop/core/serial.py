"""Noise that carries over between surveys, as weather does, for any spacing of their times.

A count's expected value is its mean times a passing factor, which averages 1. Of the relative
variance of counts around their mean, `serial_share` lies in that factor and the rest is `fresh` at
each survey. The factor is not sampled. As in a Kalman filter, what the earlier counts say about it
is carried along as a `level` and a relative variance, its `doubt`. Over a gap it is forgotten:

    kept  = exp(-gap / serial_time),    0 at the start of a series
    level = 1 + kept (level - 1)
    doubt = kept^2 doubt + (1 - kept^2) serial_share variance

The count is then drawn, and updates both:

    expected = mean level,    with relative variance doubt + fresh
    gain  = doubt / (doubt + fresh + (1 + clumping) / expected);    a density has no third term
    level = level (1 + gain (count / expected - 1))
    doubt = doubt (1 - gain)

So each row's likelihood is that of a forecast from the rows before it, and cross-validation cannot
borrow the weather from the next survey.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bayespop.core.checks import RUNS
from bayespop.core.clumps import k_of
from bayespop.core.family import Option, Quantity
from bayespop.core.likelihoods import Likelihood, LogNormal, NegativeBinomial
from bayespop.core.priors import Parameter, Prior, lognormal

OPTION = Option(
    "serial_noise",
    ("no", "yes"),
    ("no",),
    "whether good and bad spells, as of weather, carry over from one survey to the next; added "
    "wherever the counts suggest it, and to several seasons",
    lambda value: "serial noise",
    former="no",
    called_for_by=(RUNS, 0.4),
    applies=lambda options: options["noise"] in ("negbin", "lognormal"),
)
PARAMETERS = (
    Parameter("serial_share", "share", "share of the noise that carries over between surveys"),
    Parameter("serial_time", "positive", "time in which two thirds of that is forgotten"),
)
QUANTITIES = tuple(Quantity(each.name, is_nuisance=True) for each in PARAMETERS)


def default_priors(typical_time: float) -> dict[str, Prior]:
    """These lean to lasting noise, as a fitted curve takes up the slowest part and hides it."""
    return {"serial_share": Prior("beta", (2.0, 1.0)), "serial_time": lognormal(typical_time, 0.6)}


class Serial(NamedTuple):
    """Arrays or tensors that broadcast with a survey's mean."""

    variance: Any  # relative, and beyond that of counting
    share: Any
    time: Any
    clumping: Any  # see core/clumps.py
    counted: bool  # negative binomial counts, or else lognormal values

    @classmethod
    def of(cls, noise: str, spread: Any, share: Any, time: Any, clumping: Any = 0.0) -> "Serial":
        """`spread` is k or log_sigma, which describe the noise as a whole."""
        counted = noise == "negbin"
        return cls(1 / spread if counted else spread**2, share, time, clumping, counted)

    def law(self, expected: np.ndarray, variance: np.ndarray, limit: Any) -> Likelihood:
        if self.counted:
            return NegativeBinomial(expected, k_of(expected, 1 / variance, self.clumping))
        return LogNormal(expected, np.sqrt(variance), limit)

    @property
    def fresh(self) -> Any:
        return (1 - self.share) * self.variance

    def carried(self, level: Any, doubt: Any, gap: Any, xp: Any = np) -> tuple[Any, Any]:
        kept = xp.exp(-gap / self.time)
        return 1 + kept * (level - 1), kept**2 * doubt + (1 - kept**2) * self.share * self.variance

    def updated(self, level: Any, doubt: Any, mean: Any, count: Any) -> tuple[Any, Any]:
        expected = mean * level
        counting = 1 + self.clumping if self.counted else 0
        pull = doubt / ((doubt + self.fresh) * expected + counting)  # gain / expected
        return level * (1 + pull * (count - expected)), doubt * (1 - pull * expected)


NEVER = 1e12  # the gap before a series' first survey


def gaps(time: Any, series: Any, xp: Any = np) -> Any:
    """Of rows in order of series and time."""
    later = xp.where(xp.abs(series[1:] - series[:-1]) > 0, NEVER, time[1:] - time[:-1])
    return xp.concatenate([[NEVER], later])[: time.shape[0]]


def given_earlier(
    serial: Serial, mean: np.ndarray, gap: np.ndarray, y: np.ndarray, limit: Any, rows: np.ndarray
) -> Likelihood:
    """The distribution of these `rows` of whole series, each given the values `y` before it."""
    expected, variance, _ = _forecasts(serial, mean, gap, lambda at, *forecast: y[at])
    return replace(
        serial.law(expected[:, rows], variance[:, rows], limit),
        afresh=lambda rng: simulate(serial, mean, gap, limit, rng)[:, rows],
    )


def simulate(
    serial: Serial, mean: np.ndarray, gap: np.ndarray, limit: Any, rng: np.random.Generator
) -> np.ndarray:
    """New series around a (draw, row) mean."""

    def drawn(rows: np.ndarray, expected: np.ndarray, variance: np.ndarray) -> Any:
        return serial.law(expected, variance, limit).draw(rng)

    *_, y = _forecasts(serial, mean, gap, drawn)
    return y.astype(int) if serial.counted else y


def factors(
    serial: Serial,
    mean: np.ndarray,
    time: np.ndarray,
    y: np.ndarray,
    wanted: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draws of one series' passing factor at the `wanted` times, given all of its counts.

    What the filter knows at each count is taken to be lognormal, and the log is then drawn from
    the last time back to the first (Carter & Kohn 1994). The result is (draw, wanted).
    """
    times = np.r_[time, wanted]
    order, lasting = np.argsort(times, kind="stable"), np.log1p(serial.share * serial.variance)
    kept = np.exp(-np.diff(times[order], prepend=-NEVER)[:, None, None] / serial.time)
    gap, level, doubt = gaps(time, 0 * time), 1.0, 0.0

    def carried(centre: Any, variance: Any, kept: Any) -> tuple[Any, Any]:
        return kept * centre - (1 - kept) * lasting / 2, lasting + kept**2 * (variance - lasting)

    known = [(0.0, lasting)]
    for i, share in zip(order, kept, strict=True):
        if i >= len(time):
            known.append(carried(*known[-1], share))
            continue
        level, doubt = serial.updated(*serial.carried(level, doubt, gap[i]), mean[:, [i]], y[i])
        variance = np.log1p(doubt)
        known.append((np.log(np.maximum(level, 1e-12)) - variance / 2, variance))

    logs = np.empty((len(times), len(mean), 1))
    for step in reversed(range(len(times))):
        centre, variance = known[step + 1]
        if step + 1 < len(times):
            expected, spread = carried(centre, variance, kept[step + 1])
            pull = kept[step + 1] * variance / (spread + 1e-300)
            centre = centre + pull * (logs[order[step + 1]] - expected)
            variance = np.maximum(variance * (1 - pull * kept[step + 1]), 0)
        logs[order[step]] = centre + np.sqrt(variance) * rng.standard_normal((len(mean), 1))
    return np.asarray(np.exp(logs[len(time) :, :, 0].T))


def _forecasts(
    serial: Serial, mean: np.ndarray, gap: np.ndarray, count_of: Callable[..., np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's expected count, relative variance and count, as (draw, row).

    `count_of` takes some rows' positions and the first two, and gives their counts, seen or drawn.
    """
    results = [np.empty(mean.shape, order="F") for _ in range(3)]
    starts = np.flatnonzero(gap >= NEVER)
    lengths = np.diff(starts, append=len(gap))
    order = np.argsort(-lengths)
    starts, lengths = starts[order], lengths[order]
    level = doubt = np.ones((len(mean), len(starts)))
    for step in range(lengths.max(initial=0)):  # every series takes its next survey at once
        rows = starts[lengths > step] + step
        level, doubt = serial.carried(level[:, : len(rows)], doubt[:, : len(rows)], gap[rows])
        here = mean[:, rows]
        expected, variance = here * level, doubt + serial.fresh
        count = count_of(rows, expected, variance)
        for result, values in zip(results, (expected, variance, count), strict=True):
            result[:, rows] = values
        level, doubt = serial.updated(level, doubt, here, count)
    return results[0], results[1], results[2]
