"""The checks and warnings of a growth fit."""

import numpy as np

from bayespop.base.errors import some
from bayespop.base.messages import Message, estimate, rounded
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
        usual = "is cut to the bounds of stable ages" if data.stable else "centres on no growth"
        source = "which you set" if "eggs" in data.replaced else f"which by default {usual}"
        text = (
            "One sample cannot show how many eggs its fish came from, so r and the projection rest "
            f"on the prior for eggs ({rounded(low)} to {rounded(high)}), {source}, and not on the "
            "data. Sample in successive years and give --year"
            + ("." if "eggs" in data.replaced else ", or set --prior eggs=LOW..HIGH.")
        )
        messages.append(Message("warning", text))
    messages.append(Message("note", _assumed(data)))
    messages += _on_stable_ages(data, draws) if data.stable else []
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


def _on_stable_ages(data: Data, draws: Draws) -> list[Message]:
    text = (
        "The paper's life table multiplies first-year survival by lambda, so its r is above the "
        f"growth that the ages themselves imply, log_lambda, which is "
        f"{estimate(draws['log_lambda'], '{:.2f}'.format)}. The projection, and so the "
        "cautious r and the risks, use the latter."
    )
    messages = [Message("note", text)]
    low, high = data.priors["eggs"].interval("positive")
    most = data.census.rough[0] / data.census.gear.shares @ data.census.daughters
    if low > 1.25 * most or np.quantile(draws["eggs"], 0.25) > high:
        text = (
            f"The eggs assumed, {rounded(low)} to {rounded(high)}, lie outside what stable ages "
            f"allow: these fish lay about {rounded(most)}, and cannot come from far more or far "
            "fewer. The ages were bent to fit. Check the eggs, or use --structure level."
        )
        messages.append(Message("warning", text))
    return messages


def _assumed(data: Data) -> str:
    if not data.yearly:
        text = "One sample's ages are read as one cohort's life, as if numbers had been level."
        if data.stable:
            text = "One sample's ages are read as stable, which all but rules out a decline."
        charr = " The variation in survival between years is assumed, by default from charr."
        return text + charr * data.census.fecund
    partial, effort = data.census.gear.partial, "effort" in data.frame
    return (
        f"The catch{' for each unit of effort' * effort} is taken as the same share of the "
        f"population at every age{f' from {data.ages[partial]}' * bool(partial)} and"
        f"{', on average,' * data.catch_error} in every year. A trend in "
        f"{'the skill of catching' if effort else 'effort'} would pass for growth."
    )
