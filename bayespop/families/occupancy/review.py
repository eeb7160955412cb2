"""The checks and warnings of an occupancy fit."""

import numpy as np

from bayespop.base.messages import Message
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.aggregation import quadrats
from bayespop.families.occupancy.data import Data


def review(data: Data, draws: Draws) -> Review:
    units, from_counts = data.frame["units"].to_numpy(), "count" in data.table.frame
    full = checks.Check(
        "Fully occupied samples",
        lambda y, likelihood: (y == units).sum(-1),
        "More samples are fully occupied than the law expects. {advice}",
        "Fewer samples are fully occupied than the law expects. {advice}",
    )
    return Review(
        checks=[checks.bend(np.log(data.frame["density"].to_numpy())), checks.TOTAL, full],
        advice="Try another --law.",
        findings=_findings(data),
        place="the occupied units of {}" if from_counts else "{}",
        row_names=list(data.frame["sample"]) if from_counts else (),
    )


def _findings(data: Data) -> list[Message]:
    messages, shares = [], data.frame["occupied"] / data.frame["units"]
    if quadrats.looks_tallied(data.table.frame):
        messages.append(Message("warning", quadrats.UNTALLIED))
    if shares.between(0, 0.9).sum() < 3:
        text = (
            "Nearly every unit is occupied in nearly every sample, so presence says little "
            "about density here. Add sparser samples, or use smaller units."
        )
        messages.append(Message("warning", text))
    return messages
