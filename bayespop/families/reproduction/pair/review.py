"""The checks and warnings of a fit to two species."""

import numpy as np

from bayespop.base.messages import Message, percent
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.reproduction.pair.data import Pair
from bayespop.families.reproduction.review import classes, never_rises


def review(data: Pair, draws: Draws) -> Review:
    frame = data.frame
    groups = 3 * classes(frame["density"], 3) + classes(frame["competitor"], 3)
    shape = checks.bias(
        groups + 9 * frame["kind"].to_numpy(),
        "Shape of the curve",
        "The curve runs above the data at some densities and below at others. {advice}",
    )
    findings = [Message("warning", text) for i in (0, 1) for text in _doubts(data, draws, i)]
    if data.options["aggregation"] is None:
        who = data.species[0] if data.options["competitor_aggregation"] else "both species"
        text = (
            f"The aggregated results are an illustration, with k = 1 for {who}. Give a k or an "
            "aggregation fit with --aggregation and --competitor-aggregation."
        )
        findings.append(Message("note", text))
    return Review(
        checks=[*checks.USUAL, shape],
        advice="Try another --curve or --noise, or fit treatments apart with --where.",
        findings=findings,
    )


def _doubts(data: Pair, draws: Draws, i: int) -> list[str]:
    own, name, other, texts = data.each[i], data.species[i], data.species[1 - i], []
    if never_rises(own):
        texts.append(
            f"{own.table.headers[own.observed]!r} does not rise with density, even among the "
            "lowest. If it is per parent, every figure here is wrong: give --per head."
        )
    top = min(own.frame["density"].max(), data.each[1 - i].frame["competitor"].max())
    if (np.mean(~(draws["equilibrium"][:, i] <= top), 0) > 0.5).any():
        texts.append(
            f"{name} probably settles above {top:,.6g}, the highest density at which it was tried "
            f"with {other}. Whether {other} can invade it then rests on the curve's form, not on "
            "data. Add higher densities."
        )
    cycles = (draws["slope"][:, i] < -1).mean(0)
    for spread, chance in zip(data.coords["dispersion"], cycles, strict=True):
        if chance > 0.5:
            texts.append(
                f"Alone and {spread}, {name} probably cycles (probability {percent(chance)}), but "
                f"the rate of {other} when rare is taken at its equilibrium. Treat the {spread} "
                "chance of coexistence as a rough guide."
            )
    if (own.frame["density"][own.frame["density"] < 10] % 1 > 0).any():
        texts.append(
            f"The densities of {name} are small and not whole, but invasion counts whole "
            "individuals in a patch. Give the density as individuals per patch."
        )
    return texts
