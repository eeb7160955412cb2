"""The checks and warnings of a discontinuity fit."""

import numpy as np

from bayespop.base.messages import Message, share
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.discontinuity import equations
from bayespop.families.discontinuity.data import Data


def review(data: Data, draws: Draws) -> Review:
    frame = data.frame
    third = np.asarray((frame["load"].rank(method="first") - 1) * 3 // len(frame), int)
    shape = checks.bias(
        3 * frame["treatment_index"].to_numpy() + third,
        "Shape of the curve",
        "One curve does not describe what plants keep in every treatment, so the difference may "
        "not come from herbivores that move. {advice}",
    )
    return Review(
        checks=[*checks.USUAL, shape],
        advice="Compare the variances without a mechanism, with bayespop fit experiment.",
        findings=_findings(data, draws),
    )


def _findings(data: Data, draws: Draws) -> list[Message]:
    low, high = np.quantile(data.frame["load"], [0.1, 0.9])
    light, heavy = (equations.kept(x, draws["a"], draws["b"]) for x in (low, high))
    if (lost := float(np.median(1 - heavy / light))) > 0.3:
        return []
    text = (
        f"Heavily loaded plants keep only {share(lost)} less than lightly loaded ones, so the load "
        "explains little and its spread can hardly be seen. Check --load, or repeat the trial "
        "where some plants are eaten out."
    )
    return [Message("warning", text)]
