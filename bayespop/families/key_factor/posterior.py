"""From draws of the key-factor model to its likelihood, quantities and predictions."""

import numpy as np
import pandas as pd

from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import (
    Likelihood,
    Normal,
)
from bayespop.core.prediction import Intervals
from bayespop.families.key_factor.data import Data
from bayespop.families.key_factor.design import Design
from bayespop.families.key_factor.equations import carried, floored, given_earlier


def expected(data: Data, draws: Draws) -> np.ndarray:
    """(draw, life table, stage) mortalities that the factors alone predict."""
    mean = draws["mortality"][:, None]
    if data.design.factors:
        mean = mean + data.design.columns @ draws["effect"]
    return np.broadcast_to(mean, (len(mean), *data.design.k.shape))


def covariance(data: Data, draws: Draws) -> np.ndarray:
    """(draw, stage, stage) covariances of the residuals."""
    stages = len(data.stages)
    spread = np.linalg.inv(np.eye(stages) - carried(draws["carry_over"], data.placing, stages))
    spread = spread * floored(draws["residual_sd"], data.floor)[:, None]
    return np.asarray(spread @ spread.mT)


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    table, stage = rows["table"].to_numpy(), rows["stage"].to_numpy()
    slopes = carried(draws["carry_over"], data.placing, len(data.stages))
    mean = given_earlier(data.design.k.to_numpy(), expected(data, draws), slopes)
    return Normal(mean[:, table, stage], floored(draws["residual_sd"], data.floor)[:, stage])


def quantities(data: Data, draws: Draws) -> Quantities:
    design, residual = data.design, covariance(data, draws)
    effects = draws.get("effect", residual[:, :0])
    cells = _contributions(design, effects, residual)
    variance = (effects.sum(-1) @ design.columns.T).var(1, ddof=1) + residual.sum((1, 2))
    by_stage, by_source = (cells.sum(axis) / variance[:, None] for axis in (1, 2))

    def is_largest(shares: np.ndarray) -> np.ndarray:
        return np.asarray(np.eye(shares.shape[1])[shares.argmax(1)])

    return {
        "stage_share": (("stage",), by_stage),
        "p_key_stage": (("stage",), is_largest(by_stage)),
        "factor_share": (("source",), by_source),
        "p_key_factor": (("factor",), is_largest(by_source[:, : len(design.factors) + 1])),
        "variance": ((), variance),
        "mortality": (("stage",), draws["mortality"]),
        "contribution": (("source", "stage"), cells),
    }


def _contributions(design: Design, effects: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """(draw, source, stage): the covariance of each part of k with the same part of K.

    `effects` is (draw, column, stage), and `residual` the covariance of the residuals.
    """
    on_total = effects.sum(-1, keepdims=True)
    own = effects * on_total
    parts = [own[:, design.factor_of == f].sum(1) for f in range(len(design.factors))]
    parts.append(residual.sum(-1))
    if not design.balanced:
        parts.append((effects * (design.correlation @ on_total) - own).sum(1))
    return np.stack(parts, axis=1)


def predict(data: Data, draws: Draws, intervals: Intervals) -> pd.DataFrame:
    """The k-values that the factors predict, for each fitted life table and stage."""
    table, stage = data.frame["table"].to_numpy(), data.frame["stage"].to_numpy()
    spread = np.sqrt(covariance(data, draws)[:, stage, stage])
    rows = pd.DataFrame({"stage": np.array(data.stages)[stage]}, data.frame.index)
    return intervals.around(rows, Normal(expected(data, draws)[:, table, stage], spread))
