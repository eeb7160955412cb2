"""The checks and warnings of a cohorts fit."""

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.base.messages import Message, rounded
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.core.likelihoods import (
    Likelihood,
)
from bayespop.families.cohorts.binning import Bins
from bayespop.families.cohorts.data import Data
from bayespop.families.cohorts.likelihoods import Mixture


def review(data: Data, draws: Draws) -> Review:
    return Review(
        checks=[histogram_check(data.checked, data.bins)],
        advice="Try more --classes, or --spread free.",
        findings=_findings(data, draws),
        has_spare_part=data.first_age is None
        and bool(overlapping(draws["mean_length"], draws["sd_length"])),
    )


def histogram_check(checked: pd.DataFrame, bins: Bins) -> checks.Check:
    """Freeman and Tukey's distance between each year's histogram and the mixture."""
    group, used = checked["group"].to_numpy(), checked["bin"]
    cuts = np.unique(np.linspace(used.min(), used.max() + 1, 26).round().astype(int))[1:-1]
    edges = bins.limits[cuts]

    def distance(y: np.ndarray, likelihood: Likelihood) -> np.ndarray:
        assert isinstance(likelihood, Mixture)
        total = np.zeros(len(likelihood.mean))
        for year in np.unique(group):
            lengths = y[:, group == year]
            seen = np.array(
                [
                    np.bincount(np.searchsorted(edges, row), minlength=len(edges) + 1)
                    for row in lengths
                ]
            )
            shares = np.diff(
                likelihood.below(np.full(len(edges), year), edges), prepend=0, append=1
            )
            total += ((np.sqrt(seen) - np.sqrt(lengths.shape[1] * shares.clip(0))) ** 2).sum(-1)
        return total

    return checks.Check(
        "Distance from the histogram",
        distance,
        "The classes do not match the histogram. Look for heaping at round lengths, which a wider "
        "--bin-width cures. {advice}",
        "The histogram is smoother than chance allows. Check that frequencies are fish counted, "
        "not percentages or raised numbers.",
    )


def overlapping(mean: np.ndarray, sd: np.ndarray) -> list[int]:
    """From (draw, class) values, each class under two sds from the next, counted from 1."""
    gaps = 2 * np.diff(mean) / (sd[:, 1:] + sd[:, :-1])
    return [int(j) + 1 for j in np.flatnonzero(np.median(gaps, axis=0) < 2)]


def extrapolated(bins: Bins, mean: np.ndarray) -> list[Message]:
    """From (draw, class) means, a warning for each that lies beyond all the bins."""
    median, messages = np.median(mean, axis=0), []
    for j in np.flatnonzero((median < bins.edges[0]) | (median > bins.edges[-1])):
        end, side = (-1, "last") if median[j] > bins.edges[-1] else (0, "first")
        text = (
            f"The mean length of class {j + 1}, {rounded(median[j])}, is extrapolated: it lies "
            f"beyond the {side} bin ({bins.middles[end]:,.6g}), which was taken as open-ended. "
            "Measure the individuals in that bin, or use only their share."
        )
        messages.append(Message("warning", text))
    return messages


def _findings(data: Data, draws: Draws) -> list[Message]:
    messages = [Message("note", data.bins.note), *extrapolated(data.bins, draws["mean_length"])]
    if close := overlapping(draws["mean_length"], draws["sd_length"]):
        text = (
            f"Classes {some(f'{j} and {j + 1}' for j in close)} overlap too much to separate "
            "by length: their means are under two standard deviations apart. "
        )
        if data.first_age is None:
            advice = "Their shares and means rest on the assumed shape. Age some of the fish."
            messages.append(Message("warning", text + advice))
        else:
            messages.append(Message("note", text + "The aged fish tell them apart."))
    if data.first_age is None and len(data.classes) > 1:
        text = (
            "Classes are modes of length. One may hold several older ages, or one age that "
            "hatched twice may form two."
        )
        messages.append(Message("note", text))
    elif data.class_names[-1].endswith("+"):
        messages.append(Message("note", f"The last class pools {data.class_names[-1].lower()}."))
    return messages
