"""A growth fit in words: the answer, the warnings, the tables and the methods."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.base.errors import counted, some
from bayespop.base.messages import Message, estimate, estimates, percent, rounded
from bayespop.families.cohorts import mixture
from bayespop.families.problem import Draws

if TYPE_CHECKING:
    from bayespop.families.growth.problem import GrowthProblem


def _rate(r: float) -> str:
    return f"{r:z.2f}"


def answer(problem: "GrowthProblem", draws: Draws) -> list[str]:
    last = problem.projection(draws).iloc[-1]
    lead = "Given the assumed number of eggs, the" if problem.assumed() else "The"
    elasticity = np.median(draws["elasticity_survival"], axis=0)
    return [
        f"{lead} growth rate r is {estimate(draws['r'], _rate)} a year. A female leaves "
        f"{estimate(draws['r0'])} daughters, and a generation takes "
        f"{estimate(draws['generation_time'], unit=' years')}.",
        f"For planning over {counted(int(last['horizon']), 'year')}, a cautious r is "
        f"{_rate(last['cautious'])}: growth is faster with probability "
        f"{100 * (1 - problem.quantile):g}%. The risk of decline is {percent(last['p_decline'])}, "
        f"and of falling below {100 * problem.threshold:g}% of present numbers "
        f"{percent(last['p_below'])}.",
        f"Raising first-year survival by 10% multiplies numbers by a further "
        f"{1.1 ** elasticity[0]:.3f} a year; doing so at all later ages, by "
        f"{1.1 ** (1 - elasticity[0]):.3f}.",
    ]


def findings(problem: "GrowthProblem", draws: Draws) -> list[Message]:
    messages = []
    if problem.assumed():
        low, high = problem.priors["eggs"].interval("positive")
        source = (
            "which you set"
            if "eggs" in problem.replaced
            else "which by default centres on no growth"
        )
        text = (
            "One sample cannot show how many eggs its fish came from, so r and the projection rest "
            f"on the prior for eggs ({rounded(low)} to {rounded(high)}), {source}, and not on the "
            "data. Sample in successive years and give --year"
            + ("." if "eggs" in problem.replaced else ", or set --prior eggs=LOW..HIGH.")
        )
        messages.append(Message("warning", text))
    if problem.yearly:
        text = (
            "The catch is taken as the same share of the population at every age and in every year."
        )
        messages.append(Message("note", text))
    else:
        text = (
            "One sample's ages are read as one cohort's life, as if numbers had been level. The "
            "variation in survival between years is assumed, by default from charr."
        )
        messages.append(Message("note", text))
    # A median near the limit shows that the data press against it.
    if len(ages := np.flatnonzero(np.median(draws["survival"], axis=0) > 0.93)):
        text = (
            f"Survival from age {some(ages)} presses against 1, so the counts may imply more "
            "than 1. Young fish may be caught less well or be joined by immigrants"
            + (", or the eggs be too few." if ages[0] == 0 else ", which biases the life table.")
        )
        messages.append(Message("warning", text))
    if problem.census.bins:
        _, mean, sd = (values[:, 0] for values in problem.classes(draws))
        if close := mixture.overlapping(mean, sd):
            text = (
                f"Ages {some(f'{j} and {j + 1}' for j in close)} overlap too much to separate by "
                "length. Age some of the fish, or give fewer --fecundities."
            )
            messages.append(
                Message("note" if (problem.frame["age"] > 0).any() else "warning", text)
            )
        text = (
            "Each mode of length is read as one age. If one age could form two modes, use --split."
        )
        messages.append(Message("note", text))
    return messages


def tables(problem: "GrowthProblem", draws: Draws) -> dict[str, pd.DataFrame]:
    rows = problem.projection(draws).set_index("horizon").loc[problem.horizons]
    projection = {
        "Years": rows.index,
        "r (95% interval)": [
            f"{_rate(x.median)} ({_rate(x.lower)} to {_rate(x.upper)})" for x in rows.itertuples()
        ],
        f"Cautious r ({100 * problem.quantile:g}%)": rows["cautious"].map(_rate),
        "sd from parameters": rows["sd_parameters"].map(_rate),
        "sd from years": rows["sd_years"].map(_rate),
        "Risk of decline": rows["p_decline"].map(percent),
        f"Risk of under {100 * problem.threshold:g}%": rows["p_below"].map(percent),
    }
    life = {
        "Age": problem.ages,
        "Survivorship (l)": estimates(draws["survivorship"]),
        "Daughters hatched (m)": [rounded(m) for m in problem.census.daughters],
    }
    return {"The projection": pd.DataFrame(projection), "The life table": pd.DataFrame(life)}


def methods(problem: "GrowthProblem") -> str:
    text = "Catches at each age were taken as Poisson."
    if problem.census.bins:
        text = (
            f"Lengths were taken as a mixture of {len(problem.ages)} normal age classes with a "
            "constant coefficient of variation, in the same model as the life table."
        )
    elif split := problem.options["split"]:
        text += f" Ages were divided at lengths of {', '.join(f'{x:g}' for x in split)}."
    if problem.yearly:
        text += (
            " Each year's numbers followed from the last year's by a Leslie matrix with "
            "lognormally varying survival."
        )
    else:
        text += " The ages were read as one cohort, hatched from an uncertain number of eggs."
    return text + (
        " For each posterior draw we solved the Euler-Lotka equation, and projected numbers with "
        "lognormal yearly survival and no density dependence (after Takemura, Mizutani, Watabe, "
        "Koizumi, Mori & Park)."
    )
