"""An aggregation fit in words: the answer, the tables and the methods."""

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import about, estimate, percent, rounded, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.aggregation import equations, indices
from bayespop.families.aggregation.data import Data
from bayespop.families.aggregation.plots import plots

_VARIANCES = {
    "poisson": "m",
    "common-k": "m + m^2 / k",
    "taylor": "a\u00b7m^b, but at least m",
    "iwao": "c\u00b7m + d\u00b7m^2, but at least m",
    "nelder": "m + q\u00b7m^u",
    "taylor-plain": "a\u00b7m^b",
    "colony": "a\u00b7m^b, but at least m",
    "iwao-colony": "(alpha + 1) m + m^2 / k_col",
}
_TELLING = {
    "mu_ind": "Individuals in a colony",
    "k_col": "k of the colonies; small is clumped",
    "k": "k; small is clumped",
    "b": "Taylor's b; above 1, clumping grows with density",
    "beta": "Iwao's beta; above 1, groups clump too",
    "u": "Nelder's u; above 1, clumping grows with density",
}
_COUNTS = {
    "poisson": "Poisson",
    "iwao-colony": "sums over a negative binomial number of colonies, each of 1 and a negative "
    "binomial number of others,",
}
_MOST_LISTED = 6
_POOLED = (
    " All rows were taken as one sample. If they are from several dates or fields, name that "
    "column with --sample, as pooling them overstates the clumping."
)


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend),
        assumptions=[
            "The law holds for units of the same kind and size, picked at random, and within the "
            "densities that were sampled." + _POOLED * (len(data.samples) == 1)
        ],
        glance=_glance(data, blend),
        methods=_methods(data),
        plots=plots(data, draws, blend.rivals),
        tables=_tables(data, blend.draws),
        unit="unit" if data.observed == "count" else "sample variance",
        about_priors="Priors were weakly informative",
        axis=("Sample mean", data.samples["mean"].to_numpy()[data.frame["group"]]),
    )


def _clumping(data: Data, blend: Blend) -> tuple[float, np.ndarray, str]:
    """A middling density, variance / mean there, and what that says."""
    means = data.samples["mean"][data.samples["usable"]]
    middle = float(rounded(means.quantile(0.5, "nearest"), 2).replace(",", ""))
    ratio = 1 + blend.mixed(
        lambda each, own: equations.excess(each.law, own, np.full_like(own["typical_mean"], middle))
    )
    clumped = np.quantile(ratio, 0.025) > 1.05
    said = "The individuals are clumped" if clumped else "There is little sign of clumping"
    return middle, ratio, said


def _glance(data: Data, blend: Blend) -> Glance:
    draws = blend.draws
    mean = KeyFigure.of("Mean per unit, in a typical sample", draws["typical_mean"])
    if data.law == "poisson":
        return Glance(_answer(data, blend)[0], [mean])
    middle, ratio, said = _clumping(data, blend)
    figures = [KeyFigure.of(f"Variance over the mean, at {middle:,g} per unit", ratio)]
    figures += [KeyFigure.of(text, draws[n]) for n, text in _TELLING.items() if n in draws]
    lead = f"{said}: counts vary about {about(ratio)} times as much as under a random spread."
    return Glance(lead, figures + [mean] * (len(data.samples) > 1))


def _answer(data: Data, blend: Blend) -> list[str]:
    law, draws = data.law, blend.draws
    if law == "poisson":
        if blend.rivals:
            return ["The counts look random: no law of clumping predicts better than the Poisson."]
        return [
            f"Taken as random, a typical sample has a mean of {estimate(draws['typical_mean'])}."
        ]
    lead = "In a typical species, the" if data.species else "The"
    named = ("alpha", "k_col") if law == "iwao-colony" else equations.PARAMETERS[law]
    own = blend.parts[0].draws if law == "iwao-colony" else draws  # Iwao's law has an alpha too
    values = ", ".join(f"{name} = {estimate(own[name])}" for name in named)
    if law == "iwao-colony":
        lead = "In that reading alone, which takes groups for granted, the"
    sentences = [f"{lead} variance at a mean of m is {_VARIANCES[law]}, with {values}."]
    middle, ratio, said = _clumping(data, blend)
    sentences.insert(
        0,
        f"{said}: at {middle:,g} per unit the variance is {estimate(ratio)} times that of a random "
        "spread.",
    )
    if "scatter" in draws:
        sentences.append(
            "A single sample's true variance typically lies within a factor of "
            f"{estimate(np.exp(draws['scatter']))} of that."
        )
    if law == "iwao":
        sentences.append(
            f"Mean crowding is alpha + beta m, with alpha = {estimate(draws['alpha'])} and "
            f"beta = {estimate(draws['beta'])}."
        )
    if law == "iwao-colony":
        sentences.insert(1, _colonies(blend, middle))
    if law == "colony":
        sentences.append(
            f"Read as growing colonies, I_h is {estimate(draws['I_h'])}, where above 1 means that "
            f"they spread more than they thicken, and I_v2 is {estimate(draws['I_v2'])}, where 2 "
            "means that all grow alike."
        )
    if "b_by_species" in draws:
        sentences.append(_between_species(data, draws["b_by_species"]))
    return sentences


def _colonies(blend: Blend, mean: float) -> str:
    draws, own = blend.draws, blend.parts[0].draws
    values = {name: own[name] for name in equations.PARAMETERS["iwao-colony"]}
    occupied = equations.occupied("iwao-colony", values, mean)
    plain = equations.not_zero(mean, equations.excess("iwao-colony", values, mean))
    return (
        f"Read as colonies that each lie within one unit, a colony holds "
        f"{estimate(draws['mu_ind'])} individuals on average, and the colonies are spread with "
        f"k_col = {estimate(draws['k_col'])}, where small means that they gather. At {mean:,g} per "
        f"unit, {estimate(occupied, share)} of units are occupied; a negative binomial of the same "
        f"variance would say {share(float(np.median(plain)))}."
    )


def _between_species(data: Data, b: np.ndarray) -> str:
    order, names = np.argsort(-np.median(b, axis=0)), data.species
    top, bottom = order[0], order[-1]
    shown = order if len(order) <= _MOST_LISTED else [top, bottom]
    listed = "; ".join(f"{names[i]} {estimate(b[:, i])}" for i in shown)
    lead = "By species, b is" if len(order) <= _MOST_LISTED else "The highest and lowest b are"
    return (
        f"{lead}: {listed}. The probability that it is higher in {names[top]} than in "
        f"{names[bottom]} is {percent((b[:, top] > b[:, bottom]).mean())}."
    )


def _tables(data: Data, draws: Draws) -> dict[str, pd.DataFrame]:
    samples = data.samples
    plain = indices.classical(samples)
    columns = {
        "Sample": samples["sample"].to_numpy(),
        "Units": [f"{n:,.0f}" for n in samples["units"]],
        "Mean": [rounded(mean) for mean in samples["mean"]],
        "Variance": [rounded(variance) for variance in samples["variance"]],
    }
    for name, title in [
        ("mean_crowding", "Mean crowding"),
        ("patchiness", "Patchiness"),
        ("morisita", "Morisita's index"),
    ]:
        columns[title] = [
            "n/a" if np.isnan(textbook) else f"{estimate(values)}; {rounded(textbook)}"
            for values, textbook in zip(draws[f"{name}_by_sample_id"].T, plain[name], strict=True)
        ]
    caption = "Each sample's own indices: estimate (95% interval); textbook formula"
    return {caption: pd.DataFrame(columns)}


def _methods(data: Data) -> str:
    samples, law = data.samples, data.law
    counts = _COUNTS.get(law, "negative binomial")
    text = (
        f"Counts in {samples['units'].sum():,.0f} units of {counted(len(samples), 'sample')} were "
        f"taken as {counts} around each sample's "
        f"unknown mean m, with variance {_VARIANCES[law]} (Yamamura, spatial distribution of "
        "insects, chapter I)."
    )
    if data.free_zeros:
        text += (
            " The share of empty units was exp(-f m^g), but at least exp(-m), and the negative "
            "binomial described the count beyond 1 in occupied units."
        )
    if data.observed == "variance":
        text += (
            " Each sample's total was negative binomial. Its variance was lognormal, with the "
            "exact sampling mean and variance given that total, plus scatter around the law."
        )
    if data.off_law and law == "iwao-colony":
        text += " Each sample had a lognormal factor on those others and on 1 / k_col."
    elif data.off_law:
        text += " Each sample's own variance was lognormal around the law's."
    if data.varied:
        text += " The sample means were lognormal."
    if data.species:
        text += f" The law was partly pooled across {len(data.species)} species."
    return text
