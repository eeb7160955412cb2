"""What a fit implies for each region: persistence, control and the years ahead."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.families.dispersion import LEAST_EXCESS
from bayespop.families.problem import Draws, Quantities
from bayespop.families.settings import Settings, chosen_labels
from bayespop.families.transmission import equations
from bayespop.families.transmission.survey import TRIALS

if TYPE_CHECKING:
    from bayespop.families.transmission.problem import TransmissionProblem

MEANINGS = {
    "threshold_density": "vectors per survey unit below which the virus dies out",
    "threshold_density_random": "the same, if the vectors were spread at random",
    "max_infective": "the highest infective share that any density can sustain",
    "mean_density": "vectors per survey unit, averaged over the years",
    "invasion_rate": "yearly growth of a rare virus at that density; above 1 it persists",
    "invasion_from_density": "the part of that rate due to the vectors' density",
    "invasion_from_aggregation": "the part due to their aggregation; the rest is alpha",
    "p_persist": "the virus persists",
    "p_persist_random": "it would persist among randomly spread vectors",
    "resistant_share": "share of fields that must be resistant to end it",
    "equilibrium_infective": "the infective share at which it settles",
    "next_infective": "infective share in the year after the region's last row",
    "next_diseased": "share of plants diseased in that year",
}
_FURTHEST = 50  # years


def by_region(problem: "TransmissionProblem", values: np.ndarray) -> np.ndarray:
    """Average (draw, cell) values over each region's years."""
    members = problem.region_of(problem.cells)[:, None] == np.arange(len(problem.regions))
    return np.asarray(values @ members / members.sum(0))


def last_years(problem: "TransmissionProblem") -> pd.DataFrame:
    return problem.cells.groupby("region", sort=False, as_index=False)["year"].max()


def quantities(problem: "TransmissionProblem", draws: Draws) -> Quantities:
    alpha, beta, w = (draws[name][:, None] for name in ("alpha", "beta", "w"))

    def excess(m: np.ndarray) -> Any:
        return problem.spread.excess(draws, m)

    overall = {
        "alpha": alpha,
        "beta": beta,
        "w": w,
        "threshold_density": equations.threshold(excess, alpha, beta) / w,
        "threshold_density_random": equations.threshold(np.zeros_like, alpha, beta) / w,
        "max_infective": equations.max_infective(alpha, beta),
        **{name: draws[name][:, None] for name in problem.priors if "[" not in name},
    }
    density = by_region(problem, draws["vector_density"])
    m, last = w * density, last_years(problem)
    epidemic = m, excess(m), alpha, beta
    rate = equations.invasion_rate(*epidemic)
    at_random = equations.invasion_rate(m, 0, alpha, beta)
    q, next_density = states(problem, draws, last.assign(year=last["year"] + 1))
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
    if problem.spread.random:
        del overall["threshold_density_random"]
        del regional["p_persist_random"], regional["invasion_from_aggregation"]
    found: Quantities = {name: ((), values[:, 0]) for name, values in overall.items()}
    return found | {name: (("region",), values) for name, values in regional.items()}


def persists_through_swings(problem: "TransmissionProblem", draws: Draws) -> np.ndarray:
    """Each region's chance that the geometric mean of its yearly invasion rates is above 1."""
    alpha, beta, w = (draws[name][:, None] for name in ("alpha", "beta", "w"))
    m = w * draws["vector_density"]
    rates = equations.invasion_rate(m, problem.spread.excess(draws, m), alpha, beta)
    return np.asarray((by_region(problem, np.log(rates)) > 0).mean(0))


def states(
    problem: "TransmissionProblem", draws: Draws, frame: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """The infective share and the vector density at each row, as (draw, row).

    Years after the survey are simulated, at the density in a column ``vectors`` if there is one.
    """
    cell = problem.cell_of(frame)
    q, density = draws["infective_share"][:, cell], draws["vector_density"][:, cell]
    if (cell >= 0).all():
        return q, density
    alpha, beta, w = (draws[name][:, None] for name in ("alpha", "beta", "w"))
    last, region = last_years(problem), problem.region_of(frame)
    ahead = frame["year"].to_numpy() - last["year"].to_numpy()[region]
    now = problem.cell_of(last)
    q_now, density_now = draws["infective_share"][:, now], draws["vector_density"][:, now]
    # A fixed stream makes the summary, the plots and predictions agree.
    rng = np.random.default_rng(0)
    for year in range(1, ahead.max() + 1):
        shock, swing = rng.standard_normal((2, *q_now.shape))
        m, shock = w * density_now, draws["process_sd"][:, None] * shock
        q_now = equations.step(q_now, m, problem.spread.excess(draws, m), alpha, beta, shock)
        density_now = draws["typical_density"] * np.exp(draws["density_sd"][:, None] * swing)
        if "vectors" in frame:
            density_now[:] = frame["vectors"].max()
        rows = ahead == year
        q[:, rows], density[:, rows] = q_now[:, region[rows]], density_now[:, region[rows]]
    return q, density


def replay(problem: "TransmissionProblem", draws: Draws, random: bool) -> dict[str, np.ndarray]:
    """Each measure's share in every cell, run on from the first year without process noise."""
    alpha, beta, w = (draws[name][:, None] for name in ("alpha", "beta", "w"))
    m = w * draws["vector_density"]
    excess = np.full_like(m, LEAST_EXCESS) if random else problem.spread.excess(draws, m)
    before = problem.cells["previous"].to_numpy()[len(problem.regions) :]
    epidemic = m[:, before], excess[:, before], alpha, beta
    q = equations.run(draws["initial_infective"], before, *epidemic, 0 * epidemic[0])
    return {"infective": q, "diseased": equations.diseased(q, m, excess)}


def new_rows(problem: "TransmissionProblem", **given: Any) -> pd.DataFrame:
    regions = chosen_labels("region", given.pop("region", None), problem.regions)
    if not given:
        return problem.frame[problem.frame["region"].isin(regions)].drop(columns="count")
    if "year" not in given:
        raise InputError("Give predict the year too, such as year=1981.")
    chosen = Settings(given)
    years = chosen.many("year", 0, whole=True, zero=True, below=1e12).astype(int)
    index = pd.MultiIndex.from_product([regions, years, problem.measures])
    rows = index.to_frame(index=False, name=["region", "year", "measure"])
    sizes = {m: chosen.one(TRIALS[m], 100, whole=True, below=1e12) for m in problem.measures}
    rows["out_of"] = rows["measure"].map(sizes)
    spans = problem.cells.groupby("region")["year"].agg(["min", "max"]).loc[regions]
    first, last = spans["min"].max(), spans["max"].min() + _FURTHEST
    if years.min() < first or years.max() > last:
        raise InputError(f"Give years from {first} to {last}.")
    if "vectors" in given:
        if years.min() <= spans["max"].max():
            raise InputError(f"vectors applies only to years after {spans['max'].max()}.")
        rows["vectors"] = chosen.one("vectors", 1)
    return rows
