"""Rank models of the same observations by LOO."""

from collections.abc import Mapping

import arviz_stats
import numpy as np
import pandas as pd
from arviz_stats import ELPDData

from bayespop.base.messages import Message

SCREENED = "screened"  # the status of a model that lost early, and was not fitted in full
NEGLIGIBLE = 4.0  # below this difference in elpd, its standard error cannot be trusted


def rank(scores: Mapping[str, ELPDData], statuses: Mapping[str, str]) -> pd.DataFrame:
    """One row per model, best first, with failed fits last and given no weight."""
    order = sorted(scores, key=lambda name: place(scores[name], statuses[name]))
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


def on_ranking(table: pd.DataFrame) -> list[Message]:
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
        messages.append(Message("note", text))
    return messages
