"""A cohorts fit in words: the answer, the table of classes and the methods."""

import numpy as np
import pandas as pd

from bayespop.base.messages import estimate, percent, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws, thinned
from bayespop.families.cohorts.data import Data
from bayespop.families.cohorts.plots import plots
from bayespop.families.cohorts.posterior import membership

_SPREADS = {
    "cv": "a constant coefficient of variation",
    "common": "a common standard deviation",
    "free": "their own standard deviations",
}


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend.draws),
        assumptions=[
            "Each class's lengths were taken to be normal. A class is an age only if each age "
            "forms one mode, and the shares are those of the catch, which gear can bias."
        ],
        glance=_glance(data, blend.draws),
        methods=_methods(data),
        plots=plots(data, draws),
        tables=_tables(data, draws),
        unit="individual",
        axis=("Sample", data.frame["group"].to_numpy() + 1) if data.years else None,
    )


def _glance(data: Data, draws: Draws) -> Glance:
    names, shares = data.class_names, draws["share"]
    figures = [
        KeyFigure.of(f"{name}: mean length", values)
        for name, values in zip(names, draws["mean_length"].T, strict=True)
    ]
    if len(names) == 1:
        return Glance(f"The lengths form one class, around {figures[0].value}.", figures)
    most = int(np.median(shares, axis=0).argmax())
    largest = KeyFigure.of(f"{names[most]}: share of the sample", shares[:, most], share)
    lead = f"The lengths form {len(names)} classes. {names[most]} is the commonest, at about "
    return Glance(f"{lead}{largest.value}.", [*figures[:3], largest])


def _answer(data: Data, draws: Draws) -> list[str]:
    n = len(data.classes)
    lead = "In a typical sample, the" if data.years else "The"
    sentences = [f"{lead} lengths are described by {n} {'class' if n == 1 else 'classes'}."]
    for j, name in enumerate(data.class_names):
        held = f", and is {estimate(draws['share'][:, j], share)} of the sample" if n > 1 else ""
        sentences.append(
            f"{name} has a mean length of {estimate(draws['mean_length'][:, j])}{held}."
        )
    return sentences


def _tables(data: Data, draws: Draws) -> dict[str, pd.DataFrame]:
    if len(data.classes) == 1:
        return {}
    length = np.unique(data.frame["length"])
    length = length[:: 1 + (len(length) - 1) // 25]
    p = membership(thinned(draws, 1000), length, None).mean(0)
    columns = {name: list(map(percent, p[:, j])) for j, name in enumerate(data.class_names)}
    caption = "Each length's probability of each class" + " in a typical sample" * bool(data.years)
    return {caption: pd.DataFrame({"Length": [f"{x:,.6g}" for x in length], **columns})}


def _methods(data: Data) -> str:
    text = (
        f"The lengths of {data.weights.sum():,} individuals were taken as a mixture of "
        f"{len(data.classes)} normal classes with {_SPREADS[data.options['spread']]}, using "
        "each bin's exact probability. Neighbouring means were kept about one standard "
        "deviation or more apart."
    )
    if data.options["means"] != "free":
        text += " The means lay on a von Bertalanffy curve."
    if aged := int(data.weights[data.frame["age"] >= 0].sum()):
        text += f" The {aged:,} aged individuals were assigned to their own class."
    if data.years:
        text += f" Means and shares were partly pooled across {len(data.years)} samples."
    return text
