"""The answer, tables and methods of a key-factor/key-stage analysis."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayespop.base.messages import estimate, estimates, percent, rounded, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.key_factor.data import Data
from bayespop.families.key_factor.plots import plots

_SURE, _LIKELY = 0.9, 2 / 3


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend.draws),
        assumptions=[
            "The numbers were taken as exact. A stage that is counted less well than the others "
            "seems to vary more, and can pass for the key stage."
        ],
        glance=_glance(data, blend.draws),
        methods=_methods(data),
        plots=plots(data, draws),
        tables=_tables(data, blend.draws),
        subject="k-values",
        unit="k-value",
        axis=("Stage, in order", data.frame["stage"].to_numpy() + 1),
        write=lambda label, value: share(value) if "_share[" in label else rounded(value),
    )


def _keys(data: Data, draws: Draws) -> Iterator[tuple[str, int, str, str, float]]:
    """For stages and then factors, the likeliest key: its number, name, verb and probability."""
    for noun, names in (("stage", data.stages), ("factor", data.design.sources)):
        if len(p_key := draws[f"p_key_{noun}"].mean(0)) > 1:
            best = int(p_key.argmax())
            unnamed = noun == "factor" and best == len(data.design.factors)
            verb = "is" if p_key[best] > _SURE else "is probably"
            verb = verb if p_key[best] > _LIKELY else "is not settled, but the likeliest is"
            name = "none of those listed, but the residual" if unnamed else names[best]
            yield noun, best, name, verb, p_key[best]


def _glance(data: Data, draws: Draws) -> Glance:
    said, figures = [], []
    for noun, best, name, verb, chance in _keys(data, draws):
        then = f": the losses before {_next(data, name)}" if noun == "stage" else ""
        said.append(f"The key {noun} {verb} {name}{then}.")
        caption = f"That {noun}'s share of the variance in mortality"
        figures.append(KeyFigure.of(caption, draws[f"{noun}_share"][:, best], share))
        figures.append(KeyFigure(f"Chance that it is the key {noun}", percent(chance)))
    return Glance(" ".join(said), figures)


def _next(data: Data, stage: str) -> str:
    listed = data.table.labels("stages")
    return listed[listed.index(stage) + 1]


def _answer(data: Data, draws: Draws) -> list[str]:
    sentences = []
    for noun, best, name, verb, chance in _keys(data, draws):
        sentences.append(
            f"The key {noun} {verb} {name} (probability {percent(chance)}), with "
            f"{estimate(draws[f'{noun}_share'][:, best], share)} of the variance in mortality."
        )
        if noun == "stage":
            sentences[-1] += f" That is the loss between {name} and {_next(data, name)}."
        elif best < len(data.design.factors):
            through = np.bincount(draws["contribution"][:, best].argmax(1)) / len(draws["variance"])
            sentences.append(
                f"It acts most through {data.stages[int(through.argmax())]} (probability "
                f"{percent(through.max())})."
            )
    return sentences


def _tables(data: Data, draws: Draws) -> dict[str, pd.DataFrame]:
    cells = draws["contribution"] * 1e4
    cells = np.concatenate([cells, cells.sum(1, keepdims=True)], axis=1)
    cells = np.concatenate([cells, cells.sum(2, keepdims=True)], axis=2)
    write = ("{:z,.0f}" if np.median(cells[:, -1, -1]) > 50 else "{:z.2g}").format
    rows = [
        [name, *estimates(cells[:, i], write)]
        for i, name in enumerate([*data.design.sources, "All factors"])
    ]
    caption = "Key-factor/key-stage table: var(K) \u00d7 10,000, with 95% intervals"
    return {caption: pd.DataFrame(rows, columns=["Factor", *data.stages, "All stages"])}


def _methods(data: Data) -> str:
    factors = data.design.factors
    split = f"a linear model of {', '.join(factors)}" if factors else "a mean"
    lags = ", ".join(map(str, data.options["lags"] or ()))
    return f"Cohorts were followed across years, with lags of {lags}. " * bool(lags) + (
        "We used Yamamura's key-factor/key-stage analysis. Total mortality K was the sum of the "
        f"stages' log10 mortalities k. Each k followed {split}, with normal residuals that were "
        "correlated between stages. Each part of each k contributed to var(K) its covariance with "
        "the same part of K." + " Effects were shrunk towards zero." * bool(factors)
    )
