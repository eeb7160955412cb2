"""From draws of the model of incidence to its likelihood, quantities and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import BetaBinomial, Binomial, Likelihood
from bayespop.core.prediction import Intervals
from bayespop.core.settings import Settings
from bayespop.families.aggregation.equations import off_law
from bayespop.families.aggregation.incidence.data import Incidence
from bayespop.families.aggregation.incidence.equations import PARAMETERS, correlation


def law_of(data: Incidence, draws: Draws) -> dict[str, np.ndarray]:
    """The law's parameters, shaped to broadcast with (draw, row)."""
    return {name: draws[name][:, None] for name in PARAMETERS[data.law]}


def of_new_samples(
    data: Incidence, draws: Draws, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """`law_of`, with a new sample's scatter for each draw."""
    own = {"off_law": off_law(draws["scatter"][:, None], rng)} if data.off_law else {}
    return law_of(data, draws) | own


def _own_rho(data: Incidence, draws: Draws) -> np.ndarray:
    own = {"off_law": draws["off_law_by_sample_id"]} if data.off_law else {}
    p = draws["incidence_by_sample_id"]
    return np.asarray(correlation(data.law, law_of(data, draws) | own, p, data.size))


def likelihood(data: Incidence, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    """A row belongs to a fitted sample, its ``group``, or else states its true ``incidence``."""
    n = rows["out_of"].to_numpy()
    if "group" in rows:
        sample = rows["group"].to_numpy()
        p, rho = draws["incidence_by_sample_id"][:, sample], _own_rho(data, draws)[:, sample]
    else:
        p = rows["incidence"].to_numpy() * np.ones_like(draws["incidence"])[:, None]
        law = of_new_samples(data, draws, np.random.default_rng(0))
        rho = correlation(data.law, law, p, data.size)
    return (
        Binomial(n * p, trials=n) if data.law == "binomial" else BetaBinomial(n * p, rho, trials=n)
    )


def quantities(data: Incidence, draws: Draws) -> Quantities:
    derived: Quantities = {"incidence": ((), draws["incidence"])}
    if data.law != "binomial":
        rho = correlation(data.law, law_of(data, draws), draws["incidence"][:, None], data.size)
        derived["rho"] = ((), rho[:, 0])
    derived |= {name: ((), draws[name]) for name in data.priors}
    if data.varied:
        derived["incidence_by_sample_id"] = (("sample_id",), draws["incidence_by_sample_id"])
    if data.varied and data.law != "binomial":
        derived["rho_by_sample_id"] = (("sample_id",), _own_rho(data, draws))
    return derived


def predict(
    data: Incidence,
    draws: Draws,
    intervals: Intervals,
    *,
    mean: Any = None,
    units: Any = None,
    species: Any = None,
) -> pd.DataFrame:
    """The number affected in a unit of the typical size, whose `mean` is an incidence."""
    if units is not None or species is not None:
        raise InputError("A fit with --out-of predicts from mean alone. Leave out the others.")
    if mean is None:
        rows = data.samples[["sample", "group"]].assign(incidence=data.samples["share"])
    else:
        rows = pd.DataFrame({"incidence": Settings({"mean": mean}).many("mean", 0.5, below=1)})
    rows = rows.assign(out_of=data.size)
    return intervals.around(
        rows.drop(columns="group", errors="ignore"), likelihood(data, rows, draws)
    )
