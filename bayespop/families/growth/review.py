"""The checks and warnings of a growth fit."""

import numpy as np

from bayespop.base.errors import some
from bayespop.base.messages import Message, rounded
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.cohorts.review import extrapolated, histogram_check, overlapping
from bayespop.families.growth.data import Data
from bayespop.families.growth.posterior import classes


def review(data: Data, draws: Draws) -> Review:
    bins = data.census.bins
    return Review(
        checks=[histogram_check(data.checked, bins) if bins else checks.SCATTER],
        advice="Check the ages and --selectivity, and give any --effort.",
        findings=data.census.messages + _findings(data, draws),
        explained=() if data.yearly else ("r",),
        place="the counts made by --split" if data.options["split"] else "{}",
    )


def _findings(data: Data, draws: Draws) -> list[Message]:
    messages = []
    if data.unidentified:
        low, high = data.priors["eggs"].interval("positive")
        source = (
            "which you set" if "eggs" in data.replaced else "which by default centres on no growth"
        )
        text = (
            "One sample cannot show how many eggs its fish came from, so r and the projection rest "
            f"on the prior for eggs ({rounded(low)} to {rounded(high)}), {source}, and not on the "
            "data. Sample in successive years and give --year"
            + ("." if "eggs" in data.replaced else ", or set --prior eggs=LOW..HIGH.")
        )
        messages.append(Message("warning", text))
    messages.append(Message("note", _assumed(data)))
    # A median near the limit shows that the data press against it.
    pressing = np.median(draws["survival"], axis=0) > (0.97 if data.has_catch_curve else 0.93)
    if len(ages := np.array(data.coords["from_age"])[pressing]):
        text = (
            f"Survival from age {some(ages)} presses against 1, so the counts may imply more "
            "than 1. Young fish may be caught less well or be joined by immigrants"
            + (", or the eggs be too few." if ages[0] == 0 else ", which biases the life table.")
        )
        messages.append(Message("warning", text))
    if data.census.bins:
        _, mean, sd = (values[:, 0] for values in classes(draws))
        messages += extrapolated(data.census.bins, mean)
        if close := overlapping(mean, sd):
            text = (
                f"Ages {some(f'{j} and {j + 1}' for j in close)} overlap too much to separate by "
                "length. Age some of the fish, or give fewer --fecundities."
            )
            messages.append(Message("note" if (data.frame["age"] > 0).any() else "warning", text))
        text = (
            "Each mode of length is read as one age. If one age could form two modes, use --split."
        )
        messages.append(Message("note", text))
    return messages


def _assumed(data: Data) -> str:
    if not data.yearly:
        text = "One sample's ages are read as one cohort's life, as if numbers had been level."
        charr = " The variation in survival between years is assumed, by default from charr."
        return text + charr * data.census.fecund
    partial, effort = data.census.gear.partial, "effort" in data.frame
    return (
        f"The catch{' for each unit of effort' * effort} is taken as the same share of the "
        f"population at every age{f' from {data.ages[partial]}' * bool(partial)} and"
        f"{', on average,' * data.catch_error} in every year. A trend in "
        f"{'the skill of catching' if effort else 'effort'} would pass for growth."
    )
