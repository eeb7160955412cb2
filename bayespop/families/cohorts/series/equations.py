"""Cohorts on a seasonal von Bertalanffy curve, for NumPy and PyTensor alike.

Time is in years. In NumPy, each of the `values` may have draws on a first axis.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bayespop.core import special

Values = Mapping[str, Any]


class Layout(NamedTuple):
    time: Any  # of each sample
    cohort: Any  # (sample, slot): those that a sample may hold, youngest first
    oldest: Any  # by slot: 1 for the last, which stands for all older cohorts too
    due: Any  # by cohort: the start of its year, or half-year
    spacing: Any  # between cohorts
    lower: Any  # of each bin; the last is open-ended
    middle: Any
    usual: Any  # the mean of all the lengths
    score: Any  # the middle, in sds of all the lengths

    @classmethod
    def of(
        cls, time: np.ndarray, edges: np.ndarray, counts: np.ndarray, broods: int, years: int
    ) -> "Layout":
        slots = np.floor(time * broods).astype(int)[:, None] - np.arange(years * broods + 1)
        due, cohort = np.unique(slots, return_inverse=True)
        middle, oldest = (edges[1:] + edges[:-1]) / 2, np.eye(slots.shape[1])[-1]
        mean = np.average(middle, weights=counts.sum(0))
        score = (middle - mean) / np.sqrt(np.cov(middle, fweights=counts.sum(0)))
        return cls(time, cohort, oldest, due / broods, 1 / broods, edges[:-1], middle, mean, score)

    def at(self, samples: np.ndarray) -> "Layout":
        return self._replace(time=self.time[samples], cohort=self.cohort[samples])


def swing_of(values: Values, xp: Any = np) -> Any:
    """The sampled pair, drawn in to an amplitude below 1, so that no animal shrinks in winter."""
    size = xp.sqrt((values["swing"] ** 2).sum(-1, keepdims=True) + 1e-12)
    return values["swing"] * xp.tanh(size) / size


def growing_time(values: Values, time: Any, xp: Any = np) -> Any:
    """On two last axes. It runs at 1 + swing . (cos, sin)(2 pi time) times the calendar's pace."""
    if "swing" not in values:
        return time
    cosine, sine = (swing_of(values, xp)[..., i, None, None] for i in range(2))
    turn = 2 * math.pi * time
    return time + (cosine * xp.sin(turn) - sine * xp.cos(turn)) / (2 * math.pi)


def mean_length(values: Values, time: Any, born: Any, xp: Any = np) -> Any:
    age = growing_time(values, time, xp) - born
    k, limit = (values[name][..., None, None] for name in ("growth_k", "l_infinity"))
    return -limit * xp.expm1(-k * xp.maximum(age, -0.5 / k))  # the unborn lie far below any bin


def cohorts(values: Values, layout: Layout, xp: Any = np) -> tuple[Any, Any, Any]:
    """The numbers, mean length and sd of each, as (..., sample, slot)."""
    z, sd, power = (values[name][..., None, None] for name in ("mortality", "usual_sd", "sd_power"))
    born = (layout.due + values["birth"][..., None] + values["lateness"])[..., layout.cohort]
    time, older = layout.time[:, None], layout.oldest / xp.expm1(z * layout.spacing)
    numbers = xp.exp(values["strength"][..., layout.cohort] - z * (time - born)) * (1 + older)
    mean = mean_length(values, time, born - older * layout.spacing, xp)
    mean = mean * xp.exp(values["size"][..., layout.cohort])
    return numbers, mean, sd * ((mean / layout.usual) ** 2 + 0.03) ** (power / 2)


def shares(values: Values, layout: Layout, xp: Any = np) -> Any:
    """Of each sample in each bin, as (..., sample, bin)."""
    numbers, mean, sd = (each[..., None] for each in cohorts(values, layout, xp))
    erfc = special.erfc if xp is np else xp.erfc
    longer = (numbers * erfc((layout.lower - mean) * (math.sqrt(0.5) / sd))).sum(-2)
    there = xp.concatenate([longer[..., :-1] - longer[..., 1:], longer[..., -1:]], axis=-1)
    half, width, stray = (
        values[name][..., None, None] for name in ("half_caught", "gear_width", "stray")
    )
    gear = 1 + xp.tanh((layout.middle - half) / (2 * width))
    caught = there * gear * xp.exp(values["tilt"][..., None] * layout.score) + 1e-100
    return (1 - stray) * caught / caught.sum(-1, keepdims=True) + stray / layout.middle.shape[0]
