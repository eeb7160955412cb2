"""Rank models of the same observations by LOO."""

import math
from collections.abc import Mapping

import arviz_stats
import numpy as np
import pandas as pd
from arviz_stats import ELPDData

from bayespop.base.messages import Message

SCREENED = "screened"  # the status of a model that lost early, and was not fitted in full
NEGLIGIBLE = 4.0  # below this difference in elpd, its standard error cannot be trusted
_LEAST_ODDS = 0.005  # too few draws to move an interval


def rank(
    scores: Mapping[str, ELPDData], statuses: Mapping[str, str], first: str | None = None
) -> pd.DataFrame:
    """One row per model, best or chosen `first`, with failed fits last and given no weight."""
    order = sorted(scores, key=lambda name: (name != first, place(scores[name], statuses[name])))
    usable = [name for name in order if statuses[name] not in ("failed", SCREENED)] or order[:1]
    weights = {order[0]: 1.0}
    if len(usable) > 1:
        stacked = arviz_stats.compare({name: scores[name] for name in usable}, round_to="none")
        weights = stacked["weight"].clip(0, 1).round(6).to_dict()
    rows = []
    for name in order:
        difference, error = versus(scores[name], scores[order[0]])
        if statuses[name] == "failed":
            standing = "failed, seems better" if difference > error else "failed"
        else:
            standing = (
                "best" if name == order[0] else "tie" if is_tie(difference, error) else "worse"
            )
        score, weight = scores[name], weights.get(name, 0.0)
        rows.append(
            (name, score.elpd, score.se, difference, error, weight, statuses[name], standing)
        )
    columns = ["model", "elpd", "se", "elpd_diff", "dse", "weight", "status", "standing"]
    return pd.DataFrame(rows, columns=columns).set_index("model")


def place(score: ELPDData, status: str) -> tuple[bool, float]:
    """Sorts the best model first."""
    return status == "failed", -score.elpd


def versus(score: ELPDData, other: ELPDData) -> tuple[float, float]:
    """The difference in elpd and its standard error."""
    return gap(score.elpd_i.values, other.elpd_i.values)


def gap(scores: np.ndarray, others: np.ndarray) -> tuple[float, float]:
    """Likewise, from the scores of each observation."""
    each = scores - others
    return float(each.sum()), float(np.sqrt(each.size * each.var(ddof=1)))


def is_tie(difference: float, error: float) -> bool:
    return abs(difference) < max(2 * error, NEGLIGIBLE)


def blend_weights(scores: Mapping[str, ELPDData], prior: Mapping[str, float]) -> dict[str, float]:
    """For the first model and those that tie with the best score, `prior` odds times exp(elpd / 2).

    Stacking aims at predictions. On a few dozen rows it often gives nothing to the model whose
    interval holds the truth. Equal weights widen the intervals and hold it no more often.
    """
    best = max(scores.values(), key=lambda score: score.elpd)
    tied = [name for name, score in scores.items() if is_tie(*versus(score, best))]
    favourite = max(tied, key=lambda name: scores[name].elpd / 2 + math.log(prior[name]))

    def against_favourite(name: str) -> float:
        difference, error = versus(scores[name], scores[favourite])
        log_odds = difference / 2 + math.log(prior[name] / prior[favourite])
        # Averaged over their normal error, the odds come closer to even (MacKay 1992). So one
        # wild row does not rule a model out.
        return math.exp(log_odds / math.sqrt(1 + math.pi / 8 * (error / 2) ** 2))

    odds = {name: against_favourite(name) for name in tied}
    odds = {name: each for name, each in odds.items() if each >= _LEAST_ODDS or name == tied[0]}
    return {name: each / sum(odds.values()) for name, each in odds.items()}


def on_ranking(table: pd.DataFrame, blend: Mapping[str, float]) -> list[Message]:
    def named(standing: str) -> str:
        return ", ".join(
            f"'{name}'" for name in table.index[1:] if table["standing"][name] == standing
        )

    messages = []
    if names := named("failed, seems better"):
        text = (
            f"{names} seemed to predict better than the model reported here, but did not converge. "
            "The reported model may be too simple: fit the other alone, with more --draws or "
            "with --prior."
        )
        messages.append(Message("warning", text))
    if names := named("failed"):
        messages.append(Message("note", f"Did not converge, and so ranked last: {names}."))
    if names := named("tie"):
        text = f"It is a tie: the data cannot tell the reported model from {names}."
        if len(blend) > 1:
            text += (
                f" So the answer blends {len(blend)} models, of which the reported one has "
                f"{next(iter(blend.values())):.0%}. Its own figures are in the report, or give "
                "--blend no."
            )
        messages.append(Message("note", text))
    return messages
