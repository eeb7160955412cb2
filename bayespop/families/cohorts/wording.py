"""A cohorts fit in words: the answer, the warnings, the table of classes and the methods."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.base.messages import Message, estimate, percent, share
from bayespop.families.cohorts import mixture
from bayespop.families.problem import Draws, thinned

if TYPE_CHECKING:
    from bayespop.families.cohorts.problem import CohortsProblem

_SPREADS = {
    "cv": "a constant coefficient of variation",
    "common": "a common standard deviation",
    "free": "their own standard deviations",
}


def findings(problem: "CohortsProblem", draws: Draws) -> list[Message]:
    messages = [Message("note", problem.bins.note)]
    if close := mixture.overlapping(draws["mean_length"], draws["sd_length"]):
        text = (
            f"Classes {some(f'{j} and {j + 1}' for j in close)} overlap too much to separate "
            "by length: their means are under two standard deviations apart. "
        )
        if problem.first_age is None:
            advice = "Their shares and means rest on the assumed shape. Age some of the fish."
            messages.append(Message("warning", text + advice))
        else:
            messages.append(Message("note", text + "The aged fish tell them apart."))
    if problem.first_age is None and len(problem.classes) > 1:
        text = (
            "Classes are modes of length. One may hold several older ages, or one age that "
            "hatched twice may form two."
        )
        messages.append(Message("note", text))
    elif problem.class_names[-1].endswith("+"):
        messages.append(Message("note", f"The last class pools {problem.class_names[-1].lower()}."))
    return messages


def answer(problem: "CohortsProblem", draws: Draws) -> list[str]:
    n = len(problem.classes)
    lead = "In a typical sample, the" if problem.years else "The"
    sentences = [f"{lead} lengths are described by {n} {'class' if n == 1 else 'classes'}."]
    for j, name in enumerate(problem.class_names):
        held = f" and holds {estimate(draws['share'][:, j], share)}" if n > 1 else ""
        sentences.append(
            f"{name} has a mean length of {estimate(draws['mean_length'][:, j])}{held}."
        )
    return sentences


def tables(problem: "CohortsProblem", draws: Draws) -> dict[str, pd.DataFrame]:
    if len(problem.classes) == 1:
        return {}
    length = np.unique(problem.frame["length"])
    length = length[:: 1 + (len(length) - 1) // 25]
    p = problem.membership(thinned(draws, 1000), length, None).mean(0)
    columns = {name: list(map(percent, p[:, j])) for j, name in enumerate(problem.class_names)}
    caption = "Each length's probability of each class" + " in a typical sample" * bool(
        problem.years
    )
    return {caption: pd.DataFrame({"Length": [f"{x:,.6g}" for x in length], **columns})}


def methods(problem: "CohortsProblem") -> str:
    text = (
        f"The lengths of {problem.weights.sum():,} individuals were taken as a mixture of "
        f"{len(problem.classes)} normal classes with {_SPREADS[problem.options['spread']]}, using "
        "each bin's exact probability. Neighbouring means were kept about one standard "
        "deviation or more apart."
    )
    if problem.options["means"] != "free":
        text += " The means lay on a von Bertalanffy curve."
    if aged := int(problem.weights[problem.frame["age"] >= 0].sum()):
        text += f" The {aged:,} aged individuals were assigned to their own class."
    if problem.years:
        text += f" Means and shares were partly pooled across {len(problem.years)} samples."
    return text
