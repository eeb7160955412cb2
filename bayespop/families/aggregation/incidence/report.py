"""A fit of incidence in words: the answer, the table and the methods."""

import numpy as np
import pandas as pd

from bayespop.base.errors import counted, some
from bayespop.base.messages import estimate, estimates, in_prose, rounded, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.aggregation.incidence.data import Incidence
from bayespop.families.aggregation.incidence.plots import plots

_MOST_LISTED, _MOST_AT_A_GLANCE = 4, 3  # samples


def describe(data: Incidence, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend),
        assumptions=[
            "Units were taken to be picked at random within each sample. The clumping holds for "
            "units of this size."
        ],
        glance=_glance(data, blend.draws),
        methods=_methods(data),
        plots=plots(data, draws),
        tables=_table(data, blend.draws),
        unit="unit",
        about_priors="Priors were weakly informative",
        axis=("Sample's incidence", data.samples["share"].to_numpy()[data.frame["group"]]),
    )


def _glance(data: Incidence, draws: Draws) -> Glance:
    where = ", in a typical sample" * data.varied
    figures = [KeyFigure.of(f"Share affected{where}", draws["incidence"], share)]
    lead = f"About {figures[0].value} are affected{where}."
    if data.varied and len(data.samples) <= _MOST_AT_A_GLANCE:  # too few to have a typical one
        each = zip(_names(data), draws["incidence_by_sample_id"].T, strict=True)
        figures = [KeyFigure.of(f"Share affected, {name}", own, share) for name, own in each]
        lead = f"The share affected is about {_each(data, [own.value for own in figures])}."
    if data.law == "binomial":
        return Glance(f"{lead} They were taken to lie at random.", figures)
    dispersion, said = _clumping(data, draws)
    caption = f"Variance between units of {data.size:g}, over that at random"
    figures.append(KeyFigure.of(caption, dispersion))
    figures.append(KeyFigure.of(f"Correlation within a unit (rho){where}", draws["rho"]))
    return Glance(f"{lead} {said}.", figures)


def _clumping(data: Incidence, draws: Draws) -> tuple[np.ndarray, str]:
    dispersion = 1 + (data.size - 1) * draws["rho"]
    clumped = np.quantile(dispersion, 0.025) > 1.1
    return dispersion, "The affected are clumped" if clumped else "There is little sign of clumping"


def _answer(data: Incidence, blend: Blend) -> list[str]:
    draws, sentences = blend.draws, [_incidence(data, blend.draws)]
    if data.law == "binomial":
        return [*sentences, "The affected were taken to lie at random among the units."]
    dispersion, said = _clumping(data, draws)
    sentences.append(
        f"{said}: {'in a typical sample, ' * data.varied}units of {data.size:g} vary "
        f"{estimate(dispersion)} times as much as at random, and rho is {estimate(draws['rho'])}."
    )
    if 1 < len(data.samples) <= _MOST_LISTED:
        sentences.append(f"By sample, rho is {_each(data, estimates(draws['rho_by_sample_id']))}.")
    for part in blend.parts:
        if part.data.law == "binary-power":
            a, b = (estimate(part.draws[name]) for name in "ab")
            return [*sentences, f"The binary power law has a = {a} and b = {b}."]
    return sentences


def _names(data: Incidence) -> list[str]:
    return in_prose(data.table.headers.get("sample", "sample"), data.samples["sample"])


def _each(data: Incidence, texts: list[str]) -> str:
    return some(map("{} for {}".format, texts, _names(data)))


def _incidence(data: Incidence, draws: Draws) -> str:
    if not data.varied:
        return f"The incidence is {estimate(draws['incidence'], share)}."
    each = draws["incidence_by_sample_id"]
    if len(data.samples) <= _MOST_LISTED:
        return f"The incidence is {_each(data, estimates(each, share))}."
    low, high = np.sort(np.median(each, axis=0))[[0, -1]]
    return (
        f"The incidence is {estimate(draws['incidence'], share)} in a typical sample, and runs "
        f"from {share(low)} to {share(high)}."
    )


def _table(data: Incidence, draws: Draws) -> dict[str, pd.DataFrame]:
    samples = data.samples
    columns = {
        "Sample": samples["sample"].to_numpy(),
        "Units": [f"{n:,.0f}" for n in samples["units"]],
        "Affected": list(
            map("{:,.0f} of {:,.0f}".format, samples["affected"], samples["examined"])
        ),
        "Raw variance over the binomial's": list(map(rounded, samples["dispersion"])),
        "Incidence": estimates(draws["incidence_by_sample_id"], share),
    }
    if "rho_by_sample_id" in draws:
        columns["rho"] = estimates(draws["rho_by_sample_id"])
    return {"Each sample, with 95% intervals": pd.DataFrame(columns)}


def _methods(data: Incidence) -> str:
    samples = data.samples
    law = {
        "binomial": "binomial",
        "beta-binomial": "beta-binomial, with a correlation rho within units",
        "binary-power": "beta-binomial, with a variance that followed the binary power law",
    }
    return (
        f"The number affected in {samples['units'].sum():,.0f} units of "
        f"{counted(len(samples), 'sample')} was taken as {law[data.law]} (Hughes & Madden 1992, "
        "1993)."
        + " Each sample's own variance was lognormal around the law's." * data.off_law
        + " The samples' log odds were normal." * data.varied
    )
