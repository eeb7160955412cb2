"""Projections and the sweep over egg numbers, summed up across the posterior."""

from collections.abc import Iterator
from itertools import batched
from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.draws import Draws
from bayespop.families.growth import equations
from bayespop.families.growth.data import Data

_FUTURES = 1_000_000  # draws x runs
_SWEPT = 10  # egg numbers at a time, which share the root finder's overhead


def selectivity(data: Data, draws: Draws) -> np.ndarray:
    """By (draw, age)."""
    shares = np.tile(data.census.gear.shares, (len(draws["numbers"]), 1))
    if unknown := data.census.gear.unknown:
        shares[:, :unknown] = draws["selectivity"]
    return shares


def present(data: Data, draws: Draws) -> np.ndarray:
    """By (draw, age), the last year's catch if every age were fully caught."""
    return np.asarray(draws["numbers"][:, -1] / selectivity(data, draws))


def survival(data: Data, draws: Draws, eggs: Any = None, stable: bool | None = None) -> np.ndarray:
    """As (draw, age). One sample's comes from its ages and the number of `eggs`.

    It may be asked for at other eggs than those drawn, or under the other reading.
    """
    if data.yearly or not data.census.fecund:
        return draws["sampled_survival"]
    eggs = draws["eggs"] if eggs is None else eggs
    level = np.c_[present(data, draws)[:, 0] / eggs, _ratios(draws)]
    if data.stable if stable is None else stable:
        level *= np.maximum(egg_bounds(data, draws)[:, 1] / eggs, 1)[:, None]
    # A plus group that never died would lay eggs without end.
    return np.minimum(level, np.r_[1, np.full(level.shape[1] - 1, 1 - 1e-12)])


def _ratios(draws: Draws) -> np.ndarray:
    """Of one sample's numbers, at each age to that before."""
    return np.asarray(draws["sampled_survival"] / np.exp(draws.get("log_lambda", 0))[..., None])


def egg_bounds(data: Data, draws: Draws) -> np.ndarray:
    """By draw, the fewest and the most eggs for stable ages.

    With fewer, some survival would exceed 1. With more, the population would shrink.
    """
    numbers = present(data, draws)
    most = numbers @ data.census.daughters
    return np.c_[np.maximum(most * _ratios(draws).max(-1), np.sqrt(most * numbers[:, 0])), most]


def _project(data: Data, draws: Draws, runs: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    yearly = survival(data, draws)
    if data.stable:  # without the paper's extra factor, so that numbers grow by lambda
        yearly[:, 0] /= np.exp(draws["log_lambda"])
    return equations.project(
        present(data, draws),
        yearly,
        data.census.daughters,
        (draws["first_year_sd"], draws["later_sd"]),
        data.horizons[-1],
        runs,
        rng,
    )


def paths(data: Data, draws: Draws) -> np.ndarray:
    """One future per draw: ln(N_t / N_0) as (draw, year)."""
    return np.hstack(list(_project(data, draws, 1, np.random.default_rng(0))))


def by_year(data: Data, draws: Draws, prob: float, rng: np.random.Generator) -> pd.DataFrame:
    """The paper's r(t) for each horizon, with its risks and the two sources of its spread."""
    runs, rows = max(_FUTURES // len(draws["numbers"]), 50), []
    levels = {"lower": (1 - prob) / 2, "median": 0.5, "upper": (1 + prob) / 2}
    levels["cautious"] = data.quantile
    below: np.ndarray | bool = False
    for year, growth in enumerate(_project(data, draws, runs, rng), 1):
        r, below = growth / year, below | (growth < np.log(data.threshold))
        within = r.var(1, ddof=1).mean()
        rows.append(
            {
                "horizon": year,
                "mean": r.mean(),
                **dict(zip(levels, np.quantile(r, list(levels.values())), strict=True)),
                "parameters_lower": np.quantile(r.mean(1), levels["lower"]),
                "parameters_upper": np.quantile(r.mean(1), levels["upper"]),
                "sd_parameters": np.sqrt(max(r.mean(1).var() - within / runs, 0)),
                "sd_years": np.sqrt(within),
                "p_decline": (r < 0).mean(),
                "p_below": np.mean(below),
            }
        )
    return pd.DataFrame(rows)


def possible_eggs(data: Data, draws: Draws) -> tuple[float, float]:
    """At least the fish of age 1; under stable ages, any that the bounds' intervals allow."""
    if not data.stable:
        return float(np.median(present(data, draws)[:, 0])), np.inf
    fewest, most = egg_bounds(data, draws).T
    return float(np.quantile(fewest, 0.025)), float(np.quantile(most, 0.975))


def sweep(data: Data, draws: Draws, eggs: np.ndarray, prob: float) -> pd.DataFrame:
    """The life table of one sample at each egg number; blank where that cannot be."""
    rows, levels = [], [(1 - prob) / 2, 0.5, (1 + prob) / 2]
    fewest, most = possible_eggs(data, draws)
    for some in batched(eggs, _SWEPT):
        survivals = np.stack([survival(data, draws, each) for each in some])
        table = equations.life_table(survivals, data.census.daughters)
        results = {name: table[name] for name in ("r", "r_approx", "r0")}
        results |= {f"survivorship[{j}]": table["survivorship"][..., j - 1] for j in data.ages}
        for i, each in enumerate(some):
            blank = 1 if fewest <= each <= most else np.nan
            for name, values in results.items():
                ends = np.quantile(values[i], levels)
                rows.append((each, name, blank * values[i].mean(), *(blank * ends)))
    return pd.DataFrame(rows, columns=["eggs", "quantity", "mean", "lower", "median", "upper"])
