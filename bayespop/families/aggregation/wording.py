"""An aggregation fit in words: the answer, the warnings, the tables and the methods."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.base.errors import counted, some
from bayespop.base.messages import Message, estimate, percent, rounded
from bayespop.families import quadrats
from bayespop.families.aggregation import indices, laws
from bayespop.families.problem import Draws

if TYPE_CHECKING:
    from bayespop.families.aggregation.problem import AggregationProblem

_VARIANCES = {
    "poisson": "m",
    "common-k": "m + m^2 / k",
    "taylor": "a\u00b7m^b, but at least m",
    "iwao": "c\u00b7m + d\u00b7m^2, but at least m",
    "nelder": "m + q\u00b7m^u",
    "taylor-plain": "a\u00b7m^b",
    "colony": "a\u00b7m^b, but at least m",
}
_MOST_LISTED = 6


def answer(problem: "AggregationProblem", draws: Draws) -> list[str]:
    law = problem.law
    if law == "poisson":
        if problem.rivals:
            return ["The counts look random: no law of clumping predicts better than the Poisson."]
        return [
            f"Taken as random, a typical sample has a mean of {estimate(draws['typical_mean'])}."
        ]
    lead = "In a typical species, the" if problem.species else "The"
    values = ", ".join(f"{name} = {estimate(draws[name])}" for name in laws.PARAMETERS[law])
    sentences = [f"{lead} variance at a mean of m is {_VARIANCES[law]}, with {values}."]
    means = problem.samples["mean"][problem.samples["usable"]]
    middle = float(rounded(means.quantile(0.5, "nearest"), 2).replace(",", ""))
    ratio = 1 + laws.excess(law, draws, middle)
    clumped = np.quantile(ratio, 0.025) > 1.05
    sentences.insert(
        0,
        f"{'The individuals are clumped' if clumped else 'There is little sign of clumping'}: at "
        f"{middle:,g} per unit the variance is {estimate(ratio)} times that of a random spread.",
    )
    if law == "iwao":
        sentences.append(
            f"Mean crowding is alpha + beta m, with alpha = {estimate(draws['alpha'])} and "
            f"beta = {estimate(draws['beta'])}."
        )
    if law == "colony":
        sentences.append(
            f"Read as growing colonies, I_h is {estimate(draws['I_h'])}, where above 1 means that "
            f"they spread more than they thicken, and I_v2 is {estimate(draws['I_v2'])}, where 2 "
            "means that all grow alike."
        )
    if "b_by_species" in draws:
        sentences.append(_between_species(problem, draws["b_by_species"]))
    return sentences


def _between_species(problem: "AggregationProblem", b: np.ndarray) -> str:
    order, names = np.argsort(-np.median(b, axis=0)), problem.species
    top, bottom = order[0], order[-1]
    shown = order if len(order) <= _MOST_LISTED else [top, bottom]
    listed = "; ".join(f"{names[i]} {estimate(b[:, i])}" for i in shown)
    lead = "By species, b is" if len(order) <= _MOST_LISTED else "The highest and lowest b are"
    return (
        f"{lead}: {listed}. The probability that it is higher in {names[top]} than in "
        f"{names[bottom]} is {percent((b[:, top] > b[:, bottom]).mean())}."
    )


def findings(problem: "AggregationProblem", draws: Draws) -> list[Message]:
    messages, samples = [], problem.samples
    if quadrats.looks_tallied(problem.table.frame):
        messages.append(Message("warning", quadrats.UNTALLIED))
    means = samples["mean"][samples["usable"]]
    if len(laws.PARAMETERS[problem.law]) > 1 and means.max() < 3 * means.min():
        text = (
            f"The sample means only run from {rounded(means.min())} to {rounded(means.max())}, "
            "too narrow a range to show how clumping changes with density. Do not use the law "
            "outside it."
        )
        messages.append(Message("warning", text))
    if "b" in draws and not problem.species:
        values = {"a": draws["a"][:, None], "b": draws["b"][:, None]}
        above = laws.excess("taylor-plain", values, means.to_numpy()) > 0
        if problem.law != "taylor-plain" and (share := (above.sum(1) < 2).mean()) > 0.1:
            text = (
                f"With probability {percent(share)}, at most one sample is above the density where "
                "clumping starts. Random counts say nothing about a and b: add denser samples."
            )
            messages.append(Message("warning", text))
    if problem.species and len(alone := _unseen(problem)):
        text = f"No sample of {some(alone)} can show clumping, so its law comes from the others."
        messages.append(Message("note", text))
    return messages


def _unseen(problem: "AggregationProblem") -> list[str]:
    seen = problem.samples.groupby("species", sort=False)["usable"].any()
    return list(seen.index[~seen])


def tables(problem: "AggregationProblem", draws: Draws) -> dict[str, pd.DataFrame]:
    samples = problem.samples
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
    return problem.rival_table("The other laws") | {caption: pd.DataFrame(columns)}


def methods(problem: "AggregationProblem") -> str:
    samples, law = problem.samples, problem.law
    text = (
        f"Counts in {samples['units'].sum():,.0f} units of {counted(len(samples), 'sample')} were "
        f"taken as {'Poisson' if law == 'poisson' else 'negative binomial'} around each sample's "
        f"unknown mean m, with variance {_VARIANCES[law]} (Yamamura, spatial distribution of "
        "insects, chapter I)."
    )
    if law == "colony":
        text += (
            " The share of empty units was exp(-f m^g), but at least exp(-m), and the negative "
            "binomial described the count beyond 1 in occupied units."
        )
    if problem.observed == "variance":
        text += (
            " Each sample's total was negative binomial. Its variance was lognormal, with the "
            "exact sampling mean and variance given that total, plus scatter around the law."
        )
    if problem.varied:
        text += " The sample means were lognormal."
    if problem.species:
        text += f" The law was partly pooled across {len(problem.species)} species."
    return text
