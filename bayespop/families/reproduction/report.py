"""A reproduction fit in words: the answer, the table of rates and the methods."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from bayespop.base.messages import estimate, estimates, percent, rounded, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure, Rival
from bayespop.core.draws import Draws
from bayespop.families.reproduction.data import Data
from bayespop.families.reproduction.equations import per_head
from bayespop.families.reproduction.plots import plots

CURVES = {
    "maynard-smith": "Maynard Smith and Slatkin's curve, c / (1 + (a x)^b)",
    "beverton-holt": "Beverton and Holt's curve, c / (1 + a x)",
    "ricker": "Ricker's curve, c exp(\u2212a x)",
}
NOISES = {
    "survivors": "Survivors were beta-binomial",
    "negbin": "Offspring were negative binomial, with variance (1 + phi) mean + (cv mean)\u00b2",
    "lognormal": "Yields were lognormal, with variance phi mean + (cv mean)\u00b2 and zeros taken "
    "as values below a detection limit",
}


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend.draws, blend.rivals),
        assumptions=[
            "Densities were taken as exact, and rows as independent; for a series of years, that "
            "tends to overstate crowding. Every curve has some crowding, so judge it by the size "
            "of the fall per head. The aggregated results are for patches like these, under "
            f"{data.dispersion}."
        ],
        glance=_glance(data, blend),
        methods=_methods(data),
        plots=plots(data, draws),
        tables=_tables(data, blend.draws),
        subject=data.subject,
        axis=(data.table.headers["density"], data.frame["density"].to_numpy()),
    )


def _glance(data: Data, blend: Blend) -> Glance:
    draws, tried = blend.draws, data.frame["density"].agg(["min", "max"]).to_numpy()
    figures = [KeyFigure.of("Left by each individual, without crowding", draws["c"])]
    if data.noise == "survivors":
        figures = [KeyFigure.of("Survival without crowding", draws["c"], share)]
    caption = f"Fall per head, from a density of {tried[0]:,.6g} to {tried[1]:,.6g}"
    figures.append(KeyFigure.of(caption, blend.mixed(partial(_fall, tried)), percent))

    scramble = blend.mixed(_is_scramble)
    is_weighed = len(blend.weight_of("curve")) > 1 or "p_scramble" in draws
    is_one = "Competition is" if is_weighed else "The curve that was used is that of"
    lead = "Competition may be a scramble, in which crowding lowers the total, or a contest."
    if scramble.mean() > 0.9:
        figures.append(peak := KeyFigure.of("Density that leaves the most", draws["x_max"]))
        beyond = ", which is beyond the data" * bool(np.nanmedian(draws["x_max"]) > tried[1])
        lead = (
            f"{is_one} a scramble: above a density of about {peak.value}{beyond}, the total falls."
        )
    elif scramble.mean() < 0.1:
        lead = f"{is_one} a contest: the total rises with density, and has no peak."
    if data.multiplier and data.options["aggregation"] is not None:
        uniform, clumped = map(percent, draws["p_stable"].mean(0))
        figures.append(KeyFigure.of("Equilibrium, if aggregated", draws["equilibrium"][:, 1]))
        lead += (
            f" The chance of a stable population is {clumped} if it is aggregated, and {uniform} "
            "if evenly spread."
        )
    if is_weighed:
        figures.append(KeyFigure.chance("it is a scramble", scramble))
    return Glance(lead, figures)


def _fall(densities: np.ndarray, data: Data, draws: Draws) -> np.ndarray:
    """The share of what each one leaves at the first density that is lost at the second."""
    values = {name: draws[name][:, None] for name in data.priors}
    sparse, crowded = per_head(densities, None, values, data.ricker).T
    return np.asarray(1 - crowded / sparse)


def _is_scramble(data: Data, draws: Draws) -> np.ndarray:
    return draws.get("p_scramble", np.full(len(draws["a"]), float(data.ricker)))


def _answer(data: Data, draws: Draws, rivals: Sequence[Rival]) -> list[str]:
    uncrowded = (
        f"Without crowding, {estimate(draws['c'], share)} survive."
        if data.noise == "survivors"
        else f"Without crowding, each individual leaves {estimate(draws['c'])}."
    )
    sentences = [f"{uncrowded} {_competition(data, draws, rivals)}"]
    if data.competitor:
        halving = (np.log(2) if data.ricker else 1) / draws["a_competitor"]
        sentences.append(
            f"The competitor halves reproduction at a density of {estimate(halving)}. One of them "
            f"crowds as much as {estimate(draws['a_competitor'] / draws['a'])} of the species' own."
        )
    middle = len(data.means) // 2
    rival = f" and the competitor's {data.competitor:g}" if data.competitor else ""
    sentences.append(
        f"At a mean density of {data.means[middle]:,.10g}{rival}, each individual leaves "
        f"{estimate(draws['uniform_rate'][:, middle])} if all patches hold the same, and "
        f"{estimate(draws['total_rate'][:, middle])} if they are aggregated under "
        f"{data.dispersion}."
    )
    return [*sentences, _stability(data, draws)]


def _competition(data: Data, draws: Draws, rivals: Sequence[Rival]) -> str:
    peak = (
        f"the total peaks at a density of {estimate(draws['x_max'])}, and a little aggregation "
        f"raises it only above {estimate(draws['x_threshold'])}."
    )
    contest = "the total rises with density and has no peak."
    if "p_scramble" not in draws:
        kind, result = ("scramble", peak) if data.ricker else ("contest", contest)
        return f"This curve assumes a {kind}, in which {result} {_rival_shape(rivals)}"
    probability = draws["p_scramble"].mean()
    odds = f"the chance of a scramble is {percent(probability)}, with b {estimate(draws['b'])}"
    if probability > 0.9:
        return f"Competition is a scramble: {odds}. {peak.capitalize()}"
    if probability < 0.1:
        return f"Competition is a contest: {odds}. {contest.capitalize()}"
    return f"Competition may be a scramble or a contest: {odds}. If it is a scramble, {peak}"


def _rival_shape(rivals: Sequence[Rival]) -> str:
    """What the curve that leaves the question open says, if it was fitted too."""
    for rival in rivals:
        if rival.options["curve"] == "maynard-smith":
            low, _, high = ends = rival.estimates["b"]
            kind = (
                "means a scramble"
                if low > 1
                else "means a contest"
                if high < 1
                else "allows either"
            )
            lower, median, upper = map(rounded, ends)
            return (
                f"With the shape left free (--curve maynard-smith), b is {median} ({lower} to "
                f"{upper}), which {kind}."
            )
    return "To weigh scramble against contest, fit --curve maynard-smith."


def _stability(data: Data, draws: Draws) -> str:
    if not data.multiplier:
        return (
            "For the equilibrium and its stability, give --multiplier: the parents of the next "
            f"generation that one {_unit(data)} provides."
        )
    equilibrium, stable = draws["equilibrium"], draws["p_stable"].mean(0)
    text = (
        f"With {_renewal(data)}"
        f"{' and no competitor' if data.competitor else ''}, a uniform population has its "
        f"equilibrium at {estimate(equilibrium[:, 0])}, and the chance that this is stable is "
        f"{percent(stable[0])}. An aggregated one has it at {estimate(equilibrium[:, 1])}, and "
        f"the chance that this is stable is {percent(stable[1])}."
    )
    if (dying := (equilibrium[:, 1] == 0).mean()) > 0.025:
        text += f" The chance that it cannot grow at all, and dies out, is {percent(dying)}."
    return text


def _unit(data: Data) -> str:
    return {"survivors": "survivor", "negbin": "offspring"}.get(data.noise, "unit of yield")


def _renewal(data: Data) -> str:
    return f"{data.multiplier:g} in the next generation for each {_unit(data)}"


def _tables(data: Data, draws: Draws) -> dict[str, pd.DataFrame]:
    helps = (draws["total_rate"] > draws["uniform_rate"]).mean(0)
    error = np.median(draws["total_rate_approx"] / draws["total_rate"], axis=0) - 1
    rates = {
        "Mean density": [f"{mean:,.10g}" for mean in data.means],
        "Uniform": estimates(draws["uniform_rate"]),
        "Aggregated": estimates(draws["total_rate"]),
        "Chance that aggregation raises it": list(map(percent, helps)),
        "Approximation": [
            f"{rounded(np.median(values))}{' (unreliable here)' if abs(off) > 0.1 else ''}"
            for values, off in zip(draws["total_rate_approx"].T, error, strict=True)
        ],
    }
    rival = f", with the competitor at {data.competitor:g}" if data.competitor else ""
    return {f"Total reproductive rate{rival}": pd.DataFrame(rates)}


def _methods(data: Data) -> str:
    rival = ", times a factor of the same form for the competitor" if data.competitor else ""
    text = (
        f"We modelled {'survival' if data.noise == 'survivors' else 'reproduction per head'} at "
        f"density x by {CURVES[data.options['curve']]}{rival}. {NOISES[data.noise]}. "
        "Following Yamamura, we averaged the curve over the individuals of negative binomial "
        f"patches, under {data.dispersion}."
    )
    if data.multiplier:
        text += (
            f" With {_renewal(data)}, an equilibrium counted as stable if the slope of one "
            "generation's mean density on the last lay between -1 and 1."
        )
    return text
