"""Projections and the sweep over egg numbers, summed up across the posterior."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.families.growth import life
from bayespop.families.problem import Draws

if TYPE_CHECKING:
    from bayespop.families.growth.problem import GrowthProblem

_FUTURES = 1_000_000  # draws x runs


def _project(
    problem: "GrowthProblem", draws: Draws, runs: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    return life.project(
        draws["numbers"][:, -1],
        problem.survival(draws),
        problem.census.daughters,
        (draws["first_year_sd"], draws["later_sd"]),
        problem.horizons[-1],
        runs,
        rng,
    )


def paths(problem: "GrowthProblem", draws: Draws) -> np.ndarray:
    """One future per draw: ln(N_t / N_0) as (draw, year)."""
    return np.hstack(list(_project(problem, draws, 1, np.random.default_rng(0))))


def by_year(
    problem: "GrowthProblem", draws: Draws, prob: float, rng: np.random.Generator
) -> pd.DataFrame:
    """The paper's r(t) for each horizon, with its risks and the two sources of its spread."""
    runs, rows = max(_FUTURES // len(draws["numbers"]), 50), []
    levels = {"lower": (1 - prob) / 2, "median": 0.5, "upper": (1 + prob) / 2}
    levels["cautious"] = problem.quantile
    below: np.ndarray | bool = False
    for year, growth in enumerate(_project(problem, draws, runs, rng), 1):
        r, below = growth / year, below | (growth < np.log(problem.threshold))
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


def sweep(problem: "GrowthProblem", draws: Draws, eggs: np.ndarray, prob: float) -> pd.DataFrame:
    """The life table of one sample at each egg number; blank where fish would outnumber eggs."""
    rows = []
    for each in eggs:
        table = life.life_table(problem.survival(draws, each), problem.census.daughters)
        found = {name: table[name] for name in ("r", "r_approx", "r0")}
        found |= {f"survivorship[{j}]": table["survivorship"][:, j - 1] for j in problem.ages}
        blank = 1 if each >= np.median(draws["first_numbers"]) else np.nan
        for name, values in found.items():
            ends = np.quantile(values, [(1 - prob) / 2, 0.5, (1 + prob) / 2])
            rows.append((each, name, blank * values.mean(), *(blank * ends)))
    return pd.DataFrame(rows, columns=["eggs", "quantity", "mean", "lower", "median", "upper"])
