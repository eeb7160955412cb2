"""The checks and warnings of a development fit."""

import numpy as np

from bayespop.base.messages import Message, rounded
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.development.data import Data
from bayespop.tables.rows import rows_named

CHAMBERS = "Temperatures off the curve"


def review(data: Data, draws: Draws) -> Review:
    return Review(
        checks=_checks(data),
        advice="Leave out the hottest or coldest rows with --where, or try --thresholds separate.",
        findings=_findings(data, draws) + _on_heat(data),
        quoted=[f"{days:,.10g}" for days in data.frame["duration"]],
    )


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
            f"{rows_named(sorted(data.frame.index[cold]))}. Real rates curve upwards in the cold, "
            "so degree-days understate development near the threshold."
        )
        messages.append(Message("note", text))
    if np.mean(draws.get("upper_threshold", -np.inf) > data.temperature.max()) > 0.2:
        text = "The rate may still be rising at the hottest rearing: upper_threshold is a guess."
        messages.append(Message("note", text))
    return messages


def _on_heat(data: Data) -> list[Message]:
    """No curve falls, and scatter or chamber error can hide a fall from every check."""
    logs = np.log(data.frame.pivot_table("rate", "temperature", "stage"))
    against_best = (logs - logs.cummax().shift()).iloc[-1].dropna()
    if against_best.empty or against_best.max() >= 0 or against_best.mean() > np.log(0.9):
        return []
    hottest, header = logs.index[-1], data.table.headers["temperature"]
    text = (
        f"Development is slower at {hottest:g} than where it is cooler, which no curve here can "
        "follow. That pulls the threshold down and the degree-days up. Fit again with "
        f"--where '{header}!={hottest:g}', and do not use the curve in such heat."
    )
    return [Message("warning", text)]
