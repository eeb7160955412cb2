"""A trial of spacings, on a stated curve."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.likelihoods import NegativeBinomial
from bayespop.core.settings import Settings, combinations
from bayespop.families.discontinuity import equations
from bayespop.families.reproduction.equations import left_by


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    sharing = settings.many("sharing", [0.9, 0.1], zero=True, most=1)
    plots, plants = settings.counts("plots", 16, 1000)[0], settings.counts("plants", 4, 100)[0]
    usual = {"load": 20, "k": 3, "a": 0.05, "b": 4, "c": 30, "cv": 0.1}
    load, k, a, b, c, cv = (settings.one(name, x, below=1e9) for name, x in usual.items())
    sd = settings.one("load_sd", 0.35, zero=True, below=5)
    level = load * rng.lognormal(-(sd**2) / 2, sd, (len(sharing), plots, 1))
    loads = NegativeBinomial(level.repeat(plants, -1), k).draw(rng)
    felt = equations.felt(loads, loads.mean(-1, keepdims=True), sharing[:, None, None])
    scatter = {"phi": c / 100, "cv": cv}
    left = left_by("lognormal", c, equations.kept(felt, a, b), scatter, c / 1000).draw(rng)
    names = [f"spacing {i + 1}" for i in range(len(sharing))]
    rows = combinations(treatment=names, plot=range(1, plots + 1), plant=range(plants))
    return rows.drop(columns="plant").assign(load=loads.ravel(), resource=left.ravel())
