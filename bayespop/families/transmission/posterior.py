"""From draws of the transmission model to its likelihood, quantities and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import BetaBinomial, Binomial, Likelihood, Mixed
from bayespop.core.prediction import Intervals
from bayespop.core.settings import Settings, chosen_labels
from bayespop.families.transmission import equations, forecast
from bayespop.families.transmission.data import TRIALS, Data

_FURTHEST = 50  # years


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    q, density = forecast.states(data, rows, draws)
    out_of, of_plants = rows["out_of"].to_numpy(), (rows["measure"] == "diseased").to_numpy()
    tested, plants = out_of[~of_plants], out_of[of_plants]
    infective = ~of_plants, Binomial(tested * q[:, ~of_plants], trials=tested)
    if not of_plants.any():
        return Mixed.of(infective)
    m = draws["w"][:, None] * density[:, of_plants]
    share = equations.diseased(q[:, of_plants], m, data.variance_law.excess(draws, m))
    diseased = BetaBinomial(plants * share, draws["rho"][:, None], trials=plants)
    return Mixed.of(infective, (of_plants, diseased))


def quantities(data: Data, draws: Draws) -> Quantities:
    alpha, beta, w = (draws[name][:, None] for name in ("alpha", "beta", "w"))

    def excess(m: np.ndarray) -> Any:
        return data.variance_law.excess(draws, m)

    overall = {
        "alpha": alpha,
        "beta": beta,
        "w": w,
        "threshold_density": equations.threshold(excess, alpha, beta) / w,
        "threshold_density_random": equations.threshold(np.zeros_like, alpha, beta) / w,
        "max_infective": equations.max_infective(alpha, beta),
        **{name: draws[name][:, None] for name in data.priors if "[" not in name},
    }
    density = _by_region(data, draws["vector_density"])
    m, last = w * density, data.last_years
    epidemic = m, excess(m), alpha, beta
    rate = equations.invasion_rate(*epidemic)
    at_random = equations.invasion_rate(m, 0, alpha, beta)
    q, next_density = forecast.states(data, last.assign(year=last["year"] + 1), draws)
    regional = {
        "p_persist": 1.0 * (rate > 1),
        "p_persist_random": 1.0 * (at_random > 1),
        "mean_density": density,
        "invasion_rate": rate,
        "invasion_from_density": at_random - alpha,
        "invasion_from_aggregation": rate - at_random,
        "resistant_share": equations.resistant_share(*epidemic),
        "equilibrium_infective": equations.equilibrium(*epidemic),
        "next_infective": q,
        "next_diseased": equations.diseased(q, w * next_density, excess(w * next_density)),
    }
    if data.variance_law.random:
        del overall["threshold_density_random"]
        del regional["p_persist_random"], regional["invasion_from_aggregation"]
    derived: Quantities = {name: ((), values[:, 0]) for name, values in overall.items()}
    return derived | {name: (("region",), values) for name, values in regional.items()}


def persists_through_swings(data: Data, draws: Draws) -> np.ndarray:
    """Each region's probability that the geometric mean of its yearly invasion rates is above 1."""
    alpha, beta, w = (draws[name][:, None] for name in ("alpha", "beta", "w"))
    m = w * draws["vector_density"]
    rates = equations.invasion_rate(m, data.variance_law.excess(draws, m), alpha, beta)
    return np.asarray((_by_region(data, np.log(rates)) > 0).mean(0))


def _by_region(data: Data, values: np.ndarray) -> np.ndarray:
    """Average (draw, cell) values over each region's years."""
    members = data.region_of(data.cells)[:, None] == np.arange(len(data.regions))
    return np.asarray(values @ members / members.sum(0))


def predict(
    data: Data,
    draws: Draws,
    intervals: Intervals,
    *,
    region: Any = None,
    year: Any = None,
    vectors: Any = None,
    tested: Any = None,
    plants: Any = None,
) -> pd.DataFrame:
    regions = chosen_labels("region", region, data.regions)
    others = {"vectors": vectors, "tested": tested, "plants": plants}
    if year is not None:
        rows = _new_rows(data, regions, Settings({"year": year, **others}))
    elif any(value is not None for value in others.values()):
        raise InputError("Give predict the year too, such as year=1981.")
    else:
        rows = data.frame[data.frame["region"].isin(regions)].drop(columns="count")
    return intervals.around(rows, likelihood(data, rows, draws))


def _new_rows(data: Data, regions: list[str], given: Settings) -> pd.DataFrame:
    years = given.many("year", 0, whole=True, zero=True, below=1e12).astype(int)
    index = pd.MultiIndex.from_product([regions, years, data.measures])
    rows = index.to_frame(index=False, name=["region", "year", "measure"])
    sizes = {m: given.one(TRIALS[m], 100, whole=True, below=1e12) for m in data.measures}
    rows["out_of"] = rows["measure"].map(sizes)
    spans = data.cells.groupby("region")["year"].agg(["min", "max"]).loc[regions]
    first, last = spans["min"].max(), spans["max"].min() + _FURTHEST
    if years.min() < first or years.max() > last:
        raise InputError(f"Give years from {first} to {last}.")
    if "vectors" in given:
        if years.min() <= spans["max"].max():
            raise InputError(f"vectors applies only to years after {spans['max'].max()}.")
        rows["vectors"] = given.one("vectors", 1)
    return rows
