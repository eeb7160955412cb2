"""Counts from a stated law, or from growing colonies."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.settings import Settings
from bayespop.families.aggregation import colonies, equations, quadrats
from bayespop.families.aggregation.incidence import simulate as incidence
from bayespop.families.aggregation.likelihoods import of_count

_TYPICAL = {"k": 1.5, "a": 2.5, "b": 1.4, "c": 1.5, "d": 0.4, "q": 1.2, "u": 1.6}
_TYPICAL |= {"k_col": 2.0, "mu_ind": 5.0, "k_ind": 1e6}
_TYPICAL_ZEROS = {"f": 0.4, "g": 0.7}
_GROWTH = ("h", "v", "h_cv", "v_cv")


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    """Without --law, the parameters that are given choose it."""
    law = options["law"]
    if "law" not in settings.chosen and settings.keys() & {"incidence", "size", "rho"}:
        law = "binary-power" if settings.keys() & {"a", "b"} else "beta-binomial"
    if law in incidence.PARAMETERS:
        return incidence.simulate(law, settings, rng)
    if "law" not in settings.chosen:
        asked = [
            n for n, own in equations.PARAMETERS.items() if n != "colony" and settings.keys() & own
        ]
        law = "colony" if settings.keys() & {*_GROWTH, "steps", "merge"} else [*asked, law][0]
    if law == "taylor-plain":
        raise InputError("Counts cannot be simulated below the Poisson. Use --law taylor.")
    if law == "colony":
        return _colonies(settings, rng)
    settings.only(["mean", "units", *equations.PARAMETERS[law]], f"--law {law}")
    values = {name: settings.many(name, _TYPICAL[name], 1) for name in equations.PARAMETERS[law]}
    if values.get("mu_ind", 1) < 1:
        raise InputError("--mu-ind must be at least 1, as no colony is empty.")
    if options["free_zeros"] == "yes" and law != "iwao-colony":
        values |= {name: np.array([value]) for name, value in _TYPICAL_ZEROS.items()}
    n = len(settings.get("mean", range(12)))
    mean = settings.many("mean", np.geomspace(0.2, 20, n), n)
    units = settings.counts("units", 30, quadrats.MOST_UNITS // n, n, "sample")
    count = of_count(law, values, np.repeat(mean, units)).draw(rng)
    return pd.DataFrame({"sample": np.repeat(np.arange(1, n + 1), units), "count": count})


def _colonies(settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    by_b = "b" in settings
    settings.only(
        [*(["b"] if by_b else _GROWTH), "steps", "merge"], "--law colony" + " with --b" * by_b
    )
    if not 1 <= (b := settings.one("b", 1.5)) <= colonies.STEEPEST:
        raise InputError(f"--b must be from 1 to {colonies.STEEPEST} for growing colonies.")
    usual = colonies.Growth.giving(b)._asdict()
    growth = colonies.Growth(*(settings.one(n, x, zero="cv" in n) for n, x in usual.items()))
    if (growth.h_cv and growth.h <= 1) or (growth.v_cv and growth.v <= 1):
        raise InputError("Colonies never shrink, so an --h or --v that varies must be above 1.")
    steps = settings.counts("steps", 4 if growth.varies else 8, 100)[0]
    table = colonies.grow(growth, steps, settings.counts("merge", 1, 100)[0], rng)
    table.attrs["b"] = growth.b
    return table
