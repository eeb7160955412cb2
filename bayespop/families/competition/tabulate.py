"""Outcomes, equilibria and forecasts as tables of numbers."""

import numpy as np
import pandas as pd

from bayespop.families.competition import outcomes
from bayespop.families.competition.outcomes import Community

LOST = 0.01  # a population under this share of its capacity counts as lost
_PARTS = {"lower": 0.025, "median": 0.5, "upper": 0.975}


def probabilities(community: Community, levels: np.ndarray) -> pd.DataFrame:
    names = ["p_coexist", *(f"p_alone[{name}]" for name in community.species), "p_depends_on_start"]
    columns = dict(zip(names, community.probabilities(levels).T, strict=True))
    return pd.DataFrame({"harvest": levels, **columns})


def equilibria(community: Community, levels: np.ndarray) -> pd.DataFrame:
    """Each equilibrium that exists in some draw, with its populations over those draws."""
    x, y = community.species
    names = ["both", f"{x} alone", f"{y} alone", "both, tipping point", f"{y} alone, tipping point"]
    rows = []
    for level in levels:
        for name, point in zip(names, outcomes.equilibria(community.at(level)), strict=True):
            if (exists := ~np.isnan(point.y)).any():
                row = {"harvest": level, "equilibrium": name}
                row |= {"p_exists": exists.mean(), "p_stable": point.stable.mean()}
                for species, values in ((x, point.x[exists]), (y, point.y[exists])):
                    row |= {f"{p}[{species}]": np.quantile(values, q) for p, q in _PARTS.items()}
                rows.append(row)
    return pd.DataFrame(rows)


def forecast(
    community: Community, times: np.ndarray, harvest: np.ndarray, paths: np.ndarray
) -> pd.DataFrame:
    lost = paths < LOST * community.pooled("capacity")[:, None]
    parts = [
        {"species": name, "time": times, "harvest": harvest, "mean": paths[..., i].mean(0)}
        | {part: np.quantile(paths[..., i], q, axis=0) for part, q in _PARTS.items()}
        | {"p_lost": lost[..., i].mean(0)}
        for i, name in enumerate(community.species)
    ]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)
