"""A development fit in words: the answer and the methods."""

import numpy as np
import pandas as pd

from bayespop.base.messages import estimate, in_prose, rounded, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.development.data import Data
from bayespop.families.development.plots import plots
from bayespop.families.development.rearing import CELL
from bayespop.families.development.review import groups_named


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend.draws),
        assumptions=[
            "The rate was taken to rise in a straight line from the threshold, which usually lies "
            "below the temperatures tried. Real insects develop a little even there."
        ],
        glance=_glance(data, blend.draws),
        methods=_methods(data),
        plots=plots(data, draws),
        tables=_groups(data),
        subject=data.subject,
        unit="mean" if data.averaged else "row",
        axis=(data.table.headers["temperature"], data.temperature),
    )


def _glance(data: Data, draws: Draws) -> Glance:
    needs, named = draws["degree_days"], len(data.stages) > 1
    stages = in_prose("stage", data.stages)
    figures = [
        KeyFigure.of("Degree-days" + f" for {stage}" * named, values)
        for stage, values in zip(stages, needs.T, strict=True)
    ]
    if data.separate and named:
        each = draws["threshold"].T
        low, high = np.sort(np.median(each, axis=1))[[0, -1]]
        lead = f"Development starts between about {low:.1f} and {high:.1f} degrees, by stage."
        starts = map(KeyFigure.of, (f"Threshold of {stage}" for stage in stages), each)
        return Glance(lead, [one for pair in zip(starts, figures, strict=True) for one in pair])
    threshold = KeyFigure.of("Threshold, in degrees", draws["threshold"])
    longest = int(np.median(needs, axis=0).argmax())
    which = f"The longest stage, {data.stages[longest]}," if named else "It"
    return Glance(
        f"Development starts at about {threshold.value} degrees. {which} needs about "
        f"{figures[longest].value} degree-days above that.",
        [threshold, *figures],
    )


def _answer(data: Data, draws: Draws) -> list[str]:
    def each(name: str) -> str:
        values = zip(data.stages, draws[name].T, strict=True)
        named = "stage" in data.table.headers
        return "; ".join(f"{stage} " * named + estimate(v) for stage, v in values)

    threshold = each("threshold") if data.separate else estimate(draws["threshold"])
    sentences = [
        f"The threshold of development, in degrees: {threshold}.",
        f"Degree-days needed above it: {each('degree_days')}.",
    ]
    if len(data.stages) > 1 and not data.separate:
        sentences[0] += " The stages were taken to share it: see --thresholds separate."
    if "upper_threshold" in draws:
        upper = estimate(draws["upper_threshold"], unit=" degrees")
        sentences.append(f"The rate stops rising at {upper}.")
    if len(data.too_hot):
        sentences.append(
            f"Development was slower {groups_named(data, data.too_hot)} than where it was cooler. "
            "That was left out, and the curve does not hold in such heat."
        )
    return sentences


def _groups(data: Data) -> dict[str, pd.DataFrame]:
    groups = data.table.frame.groupby(CELL, sort=False)
    if groups.ngroups == len(data.table.frame):
        return {}
    days = groups["duration"].agg(["size", "mean", "min", "max"]).reset_index()
    columns = {
        "Stage": days["stage"],
        "Temperature": days["temperature"].map("{:g}".format),
        "Completed it": days["size"].map("{:,}".format),
        "Mean days (range)": [
            f"{rounded(mean)} ({low:.4g} to {high:.4g})"
            for mean, low, high in days[["mean", "min", "max"]].to_numpy()
        ],
    }
    if "completed" in data.table.frame:
        columns["Of those that began it"] = list(map(share, groups["completed"].first()))
    return {"The insects of each stage and temperature": pd.DataFrame(columns)}


def _methods(data: Data) -> str:
    whose = "for each stage" if data.separate else "common to all stages"
    plateau = ", and constant above an upper threshold" * (data.options["curve"] == "plateau")
    return (
        "We modelled the rate of development, the inverse of its duration, as linear in "
        f"temperature above a threshold {whose}{plateau}. "
        "Rates were normal, with a variance that had a constant part and a part proportional "
        "to the squared rate."
        + " The rows of one temperature shared a normal error in it." * data.chambers
        + " Each stage and temperature gave one mean rate, with its standard error." * data.averaged
        + " Temperatures at which development slowed again were left out." * bool(len(data.too_hot))
    )
