"""A reproduction fit in words: the answer, the table of rates and the methods."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.base.messages import estimate, estimates, percent, rounded, share
from bayespop.families.problem import Draws

if TYPE_CHECKING:
    from bayespop.families.reproduction.problem import ReproductionProblem

_CURVES = {
    "maynard-smith": "Maynard Smith and Slatkin's curve, c / (1 + (a x)^b)",
    "beverton-holt": "Beverton and Holt's curve, c / (1 + a x)",
    "ricker": "Ricker's curve, c exp(\u2212a x)",
}
_LAWS = {
    "survivors": "Survivors were beta-binomial",
    "negbin": "Offspring were negative binomial, with variance (1 + phi) mean + (cv mean)\u00b2",
    "lognormal": "Yields were lognormal, with variance phi mean + (cv mean)\u00b2 and zeros taken "
    "as values below a detection limit",
}


def answer(problem: "ReproductionProblem", draws: Draws) -> list[str]:
    uncrowded = (
        f"Without crowding, {estimate(draws['c'], share)} survive."
        if problem.law == "survivors"
        else f"Without crowding, each individual leaves {estimate(draws['c'])}."
    )
    sentences = [f"{uncrowded} {_competition(problem, draws)}"]
    if problem.competitor:
        halving = (np.log(2) if problem.ricker else 1) / draws["a_competitor"]
        sentences.append(
            f"The competitor halves reproduction at a density of {estimate(halving)}. One of them "
            f"crowds as much as {estimate(draws['a_competitor'] / draws['a'])} of the species' own."
        )
    middle = len(problem.means) // 2
    rival = f" and the competitor's {problem.competitor:g}" if problem.competitor else ""
    sentences.append(
        f"At a mean density of {problem.means[middle]:,.10g}{rival}, each individual leaves "
        f"{estimate(draws['uniform_rate'][:, middle])} if all patches hold the same, and "
        f"{estimate(draws['total_rate'][:, middle])} if they are aggregated under "
        f"{problem.dispersion}."
    )
    return [*sentences, _stability(problem, draws)]


def _competition(problem: "ReproductionProblem", draws: Draws) -> str:
    peak = (
        f"the total peaks at a density of {estimate(draws['x_max'])}, and a little aggregation "
        f"raises it only above {estimate(draws['x_threshold'])}."
    )
    contest = "the total rises with density and has no peak."
    if "p_scramble" not in draws:
        kind, result = ("scramble", peak) if problem.ricker else ("contest", contest)
        return f"This curve assumes a {kind}, in which {result} {_rival_shape(problem)}"
    chance = draws["p_scramble"].mean()
    odds = f"the chance of a scramble is {percent(chance)}, with b {estimate(draws['b'])}"
    if chance > 0.9:
        return f"Competition is a scramble: {odds}. {peak.capitalize()}"
    if chance < 0.1:
        return f"Competition is a contest: {odds}. {contest.capitalize()}"
    return f"Competition may be a scramble or a contest: {odds}. If it is a scramble, {peak}"


def _rival_shape(problem: "ReproductionProblem") -> str:
    """What the curve that leaves the question open says, if it was fitted too."""
    for rival in problem.rivals:
        if rival["options"]["curve"] == "maynard-smith":
            low, _, high = ends = rival["estimates"]["b"]
            kind = (
                "means a scramble"
                if low > 1
                else "means a contest"
                if high < 1
                else "allows either"
            )
            low, median, high = map(rounded, ends)
            return (
                f"With the shape left free (--curve maynard-smith), b is {median} ({low} to "
                f"{high}), which {kind}."
            )
    return "To weigh scramble against contest, fit --curve maynard-smith."


def _stability(problem: "ReproductionProblem", draws: Draws) -> str:
    if not problem.multiplier:
        return (
            "For the equilibrium and its stability, give --multiplier: the parents of the next "
            f"generation that one {_unit(problem)} provides."
        )
    equilibrium, stable = draws["equilibrium"], draws["p_stable"].mean(0)
    text = (
        f"With {_renewal(problem)}"
        f"{' and no competitor' if problem.competitor else ''}, a uniform population has its "
        f"equilibrium at {estimate(equilibrium[:, 0])}, and the chance that this is stable is "
        f"{percent(stable[0])}. An aggregated one has it at {estimate(equilibrium[:, 1])}, and "
        f"the chance that this is stable is {percent(stable[1])}."
    )
    if (dying := (equilibrium[:, 1] == 0).mean()) > 0.025:
        text += f" The chance that it cannot grow at all, and dies out, is {percent(dying)}."
    return text


def _unit(problem: "ReproductionProblem") -> str:
    return {"survivors": "survivor", "negbin": "offspring"}.get(problem.law, "unit of yield")


def _renewal(problem: "ReproductionProblem") -> str:
    return f"{problem.multiplier:g} in the next generation for each {_unit(problem)}"


def tables(problem: "ReproductionProblem", draws: Draws) -> dict[str, pd.DataFrame]:
    helps = (draws["total_rate"] > draws["uniform_rate"]).mean(0)
    error = np.median(draws["total_rate_approx"] / draws["total_rate"], axis=0) - 1
    rates = {
        "Mean density": [f"{mean:,.10g}" for mean in problem.means],
        "Uniform": estimates(draws["uniform_rate"]),
        "Aggregated": estimates(draws["total_rate"]),
        "Chance that aggregation raises it": list(map(percent, helps)),
        "Approximation": [
            f"{rounded(np.median(values))}{' (unreliable here)' if abs(off) > 0.1 else ''}"
            for values, off in zip(draws["total_rate_approx"].T, error, strict=True)
        ],
    }
    rival = f", with the competitor at {problem.competitor:g}" if problem.competitor else ""
    found = {f"Total reproductive rate{rival}": pd.DataFrame(rates)}
    return found | problem.rival_table("What the other curves estimate")


def methods(problem: "ReproductionProblem") -> str:
    rival = ", times a factor of the same form for the competitor" if problem.competitor else ""
    text = (
        f"We modelled {'survival' if problem.law == 'survivors' else 'reproduction per head'} at "
        f"density x by {_CURVES[problem.options['curve']]}{rival}. {_LAWS[problem.law]}. "
        "Following Yamamura, we averaged the curve over the individuals of negative binomial "
        f"patches, under {problem.dispersion}."
    )
    if problem.multiplier:
        text += (
            f" With {_renewal(problem)}, an equilibrium counted as stable if the slope of one "
            "generation's mean density on the last lay between -1 and 1."
        )
    return text
