"""The checks and warnings of an allometry fit."""

import numpy as np

from bayespop.base.errors import some
from bayespop.base.messages import Message
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.allometry import equations
from bayespop.families.allometry.data import Data


def review(data: Data, draws: Draws) -> Review:
    from_centre = np.log10(data.frame["x"].to_numpy()) - data.centres[data.group_of(data.frame)]
    return Review(
        checks=[checks.SCATTER, checks.bend(from_centre)],
        advice="One power law may not hold: narrow the range of sizes, or split it with --group.",
        findings=_findings(data, draws),
    )


def slopes_differ(draws: Draws) -> bool:
    return equations.beyond_equality(draws["slope_by_group"]) < 0.05


def _findings(data: Data, draws: Draws) -> list[Message]:
    messages, grouped = [], len(data.groups) > 1
    rising = (draws["ols_slope"] > 0).mean(0)
    unclear = np.array(data.groups)[np.minimum(rising, 1 - rising) > 0.025]
    if len(unclear) and data.options["line"] == "sma":
        text = (
            f"The two measurements may be unrelated{f' in {some(unclear)}' if grouped else ''}. "
            "The standardised major axis is then only the ratio of their spreads, and even its "
            "sign is in doubt. Measure a wider range of sizes, or use --line ols."
        )
        messages.append(Message("warning", text))
    if grouped and slopes_differ(draws):
        text = (
            "The groups' slopes differ, so the common slope is only their average, and their "
            "elevations cannot be compared. Use each group's own slope and intercept."
        )
        messages.append(Message("note", text))
    return messages
