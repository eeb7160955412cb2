"""Flag what a series of lengths cannot settle."""

import numpy as np

from bayespop.base.messages import Message, rounded
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws, thinned
from bayespop.families.cohorts.series import equations, search
from bayespop.families.cohorts.series.data import Series

_CLOSE = 6  # a gap in misfit, which leaves the rival odds of 1 to 20


def review(data: Series, draws: Draws) -> Review:
    warnings = [_on_rivals(data, draws), _on_modes(data, draws), _on_limit(data, draws)]
    warnings.append(_on_speed(data, draws))
    notes = [data.note]
    if "age" in data.table.frame or data.table.labels("aged"):
        notes.append("The ages were not used: with --time, only lengths are.")
    return Review(
        checks=[checks.SCATTER],
        advice="If the plot shows modes between the curves, try --broods 2.",
        findings=[Message("warning", text) for text in warnings if text]
        + [Message("note", text) for text in notes],
    )


def _on_rivals(data: Series, draws: Draws) -> str:
    (best, *others), (low, high) = data.curves, np.quantile(draws["growth_k"], [0.005, 0.995])
    rivals = [
        c.values for c in others if best.gap(c) < _CLOSE and not low < c.values["growth_k"] < high
    ]
    if not rivals or "growth_k" in data.replaced:
        return ""
    k, limit = (rounded(float(rivals[0][name]), 2) for name in ("growth_k", "l_infinity"))
    return (
        f"The modes can be joined in another way that fits about as well, with K {k} and "
        f"L-infinity {limit}. The intervals leave that out. Sample more often, age a few animals, "
        "or say what is known with --prior growth_k=LOW..HIGH."
    )


def _on_modes(data: Series, draws: Draws) -> str:
    """Whether the youngest cohort that is well caught stands apart from the next, or is alone."""
    some = thinned(draws, 50)
    numbers, mean, sd = (np.median(each, axis=0) for each in equations.cohorts(some, data.layout))
    gaps = 2 * np.diff(mean) / (sd[:, 1:] + sd[:, :-1])
    caught = mean[:, :-1] > max(np.median(some["half_caught"]), data.edges[0])
    numbers = numbers[:, :-1] * caught
    alone = numbers.max(1) > 0.8 * numbers.sum(1)
    if (alone | (np.where(caught, gaps, 0).max(1) > 2)).mean() > 0.25:
        return ""
    return (
        "The cohorts overlap too much to form modes, so lengths show little more than the ratio of "
        "mortality to K. Each alone rests on the assumed shapes. Catch smaller animals."
    )


def _on_limit(data: Series, draws: Draws) -> str:
    longest = data.layout.middle[data.counts.any(0)].max()
    if np.median(draws["l_infinity"]) < 1.2 * longest:
        return ""
    return (
        f"L-infinity lies far beyond the longest animal ({rounded(longest)}), so it and K are "
        "extrapolated. Use the curve only within the lengths seen."
    )


def _on_speed(data: Series, draws: Draws) -> str:
    if np.quantile(draws["growth_k"], 0.1) < search.FASTEST or "growth_k" in data.replaced:
        return ""
    fix = "" if data.seasonal else "leave out --seasonal no, or "
    return (
        f"K is above {search.FASTEST}, which few animals reach. A pause in growth can look like "
        f"early full size: {fix}say what is known with --prior l_infinity=LOW..HIGH."
    )
