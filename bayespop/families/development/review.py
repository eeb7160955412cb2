"""The checks and warnings of a development fit."""

import numpy as np
import pandas as pd

from bayespop.base.errors import counted, some
from bayespop.base.messages import Message, rounded
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.development.data import Data
from bayespop.families.development.rearing import CELL
from bayespop.tables.rows import rows_named

CHAMBERS = "Temperatures off the curve"


def review(data: Data, draws: Draws) -> Review:
    return Review(
        checks=_checks(data),
        advice="Leave out the hottest or coldest rows with --where, or try --thresholds separate.",
        findings=_findings(data, draws) + _on_deaths(data),
        quoted=_quoted(data),
        place="the group that starts in {}" if data.averaged else "{}",
    )


def _quoted(data: Data) -> list[str]:
    if not data.averaged:
        return [f"{days:,.10g}" for days in data.frame["duration"]]
    groups = data.table.frame.groupby(CELL)["duration"].agg(["size", "mean"])
    return [
        f"{stage} " * ("stage" in data.table.headers)
        + f"at {heat:g}: {counted(int(size), 'insect')}, with a mean of {rounded(days)} days"
        for stage, heat, size, days in data.frame[CELL].join(groups, on=CELL).to_numpy()
    ]


def _checks(data: Data) -> list[checks.Check]:
    asked = [checks.SCATTER]
    if len(set(data.temperature)) > 2:
        asked.append(checks.bend(data.temperature))
    if 2 < len(set(data.temperature)) < len(data.temperature) and not data.chambers:
        text = (
            "The rows of one temperature lie to one side of the curve together, so the intervals "
            "are too narrow. Give --chamber-error yes."
        )
        asked.append(checks.bias(data.chamber_of(data.frame), CHAMBERS, text))
    if len(data.stages) > 1 and not data.separate:
        warm = data.temperature > np.median(data.temperature)
        text = "The stages do not seem to share a threshold. Try --thresholds separate."
        asked.append(checks.bias(2 * data.stage_of(data.frame) + warm, "One threshold", text))
    return asked


def _findings(data: Data, draws: Draws) -> list[Message]:
    messages, coldest = [], data.temperature.min()
    threshold = float(np.median(draws["threshold"]))
    if (gap := coldest - threshold) > np.ptp(data.temperature):
        text = (
            f"The threshold is extrapolated {rounded(gap, 2)} degrees below the coldest "
            "rearing, further than the temperatures span. Add a colder one."
        )
        messages.append(Message("warning", text))
    needed = np.median(draws["degree_days"], axis=0)[data.stage_of(data.frame)]
    own = np.median(draws["threshold"], axis=0)
    above = data.temperature - (own[data.stage_of(data.frame)] if data.separate else own)
    if (cold := (above * data.frame["duration"] < needed / 2) & (above < np.median(above))).any():
        text = (
            "Development was completed below the threshold, or in under half the degree-days, in "
            f"{_named(data, cold)}. Real rates curve upwards in the cold, "
            "so degree-days understate development near the threshold."
        )
        messages.append(Message("note", text))
    if len(hot := data.too_hot):
        text = (
            f"Too hot for the curve, and not fitted: {rows_named(sorted(hot.index))}. They would "
            "pull the threshold down and the degree-days up."
        )
        messages.append(Message("note", text))
    if np.mean(draws.get("upper_threshold", -np.inf) > data.temperature.max()) > 0.2:
        text = "The rate may still be rising at the hottest rearing: upper_threshold is a guess."
        messages.append(Message("note", text))
    return messages


def _named(data: Data, marked: pd.Series) -> str:
    if data.averaged:
        return f"the insects reared {groups_named(data, data.frame[marked])}"
    return rows_named(sorted(data.frame.index[marked]))


def _on_deaths(data: Data) -> list[Message]:
    rows = data.frame.drop_duplicates(CELL)
    if "completed" not in rows or (rows := rows[rows["completed"] < 0.5]).empty:
        return []
    text = (
        f"Most insects died {groups_named(data, rows)}, and the survivors may be the quick ones. "
        "See whether leaving those temperatures out, with --where, moves the threshold."
    )
    return [Message("note", text)]


def groups_named(data: Data, rows: pd.DataFrame) -> str:
    """Such as "at 35, and at 32 for egg"."""
    stages = rows.groupby("temperature")["stage"].unique()
    every = data.table.frame.groupby("temperature")["stage"].nunique()
    return " and ".join(
        f"at {heat:g}" + f" for {some(own)}" * bool(len(own) < every[heat])
        for heat, own in stages.items()
    )
