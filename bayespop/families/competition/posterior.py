"""From draws of the competition model to its likelihood, quantities and predictions."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.blend import Blend
from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import Likelihood, LogNormal, NegativeBinomial, Normal, Poisson
from bayespop.core.prediction import Intervals
from bayespop.core.settings import chosen_labels, numbers
from bayespop.families.competition import equations, outcomes
from bayespop.families.competition.data import Data
from bayespop.families.competition.design import Design

MOST_DRAWS = 4000
# The parameters that the summary lists, where the model has them, and their dimensions.
_LISTED: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("r", "capacity"), ("species",)),
    **dict.fromkeys(("alpha", "pressure"), ("pair",)),
    "g1": (),
    **dict.fromkeys(("k", "sigma", "log_sigma", "process_sd"), ("species",)),
    "initial": ("start",),
}


def solve(data: Data, draws: Draws, jumps: Any) -> np.ndarray:
    """The populations on arrival at each survey, before its jump, as (draw, survey, species)."""
    design = data.design
    coefficients = np.stack(equations.under(draws, data.options, design.levels), axis=-1)
    initial = draws["initial"][:, design.start_of] * design.present
    return equations.SYSTEM.solve(initial, coefficients, design.times, design.regimes, jumps)


def _arriving(data: Data, draws: Draws) -> np.ndarray:
    """As in the model, with 0 where the solver gave up."""
    jumps = None
    if data.process_noise:
        jumps = np.ones_like(draws["log_shock"]), np.exp(draws["log_shock"])
    return np.asarray(np.nan_to_num(solve(data, draws, jumps)))


def states(data: Data, draws: Draws) -> np.ndarray:
    """The populations that were counted, as (draw, survey, species)."""
    arriving = _arriving(data, draws)
    return arriving * np.exp(draws["log_shock"]) if data.process_noise else arriving


def shock_variance(data: Data, draws: Draws) -> np.ndarray:
    """Of each log shock, as (draw, survey, species)."""
    return np.asarray(draws["process_sd"][:, None] ** 2 * data.design.gaps[:, None])


def path(
    data: Data, draws: Draws, at_surveys: np.ndarray, series: int, times: np.ndarray
) -> np.ndarray:
    """(draw, time, species), each carried on from the last survey before it."""
    design, rng = data.design, np.random.default_rng(0)
    nodes = np.flatnonzero(design.of_node == series)
    before = nodes[np.searchsorted(design.times[nodes], times, side="right") - 1]
    populations = at_surveys[:, before]
    for node in np.unique(before[times > design.times[before]]):
        start, wanted = design.times[node], times[before == node]
        # Shocks come as often as they did between the surveys.
        count = min(200, round((wanted.max() - start) / design.interval)) * data.process_noise
        grid = np.union1d(np.linspace(start, wanted.max(), count + 1), wanted)
        ahead = equations.project(
            draws, data.options, at_surveys[:, node], grid, design.harvest[node], rng
        )
        populations[:, before == node] = ahead[:, np.searchsorted(grid, wanted)]
    return populations


def counting(
    data: Data, draws: Draws, populations: np.ndarray, which: np.ndarray, known_error: Any = None
) -> Likelihood:
    """The distribution of counts of (draw, row) populations, of the species in `which`.

    New counts get their species' usual standard error.
    """
    spread = draws[data.noise.spread][:, which] if data.noise.spread else None
    if spread is not None and "known_error" in data.frame:
        usual = data.frame["known_error"].groupby(data.design.which(data.frame)).median()
        known = usual.to_numpy()[which] if known_error is None else known_error.to_numpy()
        spread = np.sqrt(spread**2 + known)
    return data.noise.likelihood(populations + data.least_means[which], spread, data.limits[which])


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    """Of fitted rows. With process noise, it is given the populations one survey back."""
    node, which = rows["node"].to_numpy(), data.design.which(rows)
    counts = counting(
        data, draws, _arriving(data, draws)[:, node, which], which, rows.get("known_error")
    )
    if not data.process_noise:
        return counts
    return widened(counts, shock_variance(data, draws)[:, node, which])


def widened(counts: Likelihood, variance: np.ndarray) -> Likelihood:
    """The distribution of a count whose mean is first multiplied by exp(Normal(0, variance)).

    It is exact for lognormal noise. For the others it has the exact mean and variance.
    """
    mean, extra = counts.mean * np.exp(variance / 2), np.expm1(variance)
    if isinstance(counts, LogNormal):
        return LogNormal(mean, np.sqrt(counts.spread**2 + variance), counts.limit)
    if isinstance(counts, Normal):
        return Normal(mean, np.sqrt(counts.spread**2 + extra * mean**2), counts.limit)
    clumping = 0 if isinstance(counts, Poisson) else 1 / counts.spread
    return NegativeBinomial(mean, 1 / (clumping + extra * (1 + clumping)))


def quantities(data: Data, draws: Draws) -> Quantities:
    design = data.design
    unharvested = equations.under(draws, data.options, 0)
    outcome, both = outcomes.outcome(unharvested), outcomes.equilibria(unharvested).both
    pressure = draws["alpha"] / equations.alpha_per_pressure(draws["r"], draws["capacity"])
    derived: Quantities = {
        "p_coexist": ((), 1.0 * (outcome[:, 0] == outcomes.COEXIST)),
        "p_alone": (
            ("species",),
            1.0 * (outcome == [outcomes.FIRST_ALONE, outcomes.SECOND_ALONE]),
        ),
        "p_depends_on_start": ((), 1.0 * (outcome[:, 0] == outcomes.DEPENDS)),
    }
    if data.response.removes and design.mixed:
        last = equations.under(draws, data.options, design.harvest[design.last[design.mixed]])
        kept = outcomes.outcome(last) == outcomes.COEXIST
        derived["p_coexist_by_series"] = (("series",), 1.0 * kept)
    derived["equilibrium"] = (("species",), np.hstack(both[:2]))
    known = {**draws, "pressure": pressure}
    return derived | {name: (dims, known[name]) for name, dims in _LISTED.items() if name in known}


def community_of(blend: Blend) -> outcomes.Community:
    """Where harvest was not modelled, it is taken to be proportional."""
    models = [
        (draws, {**data.options} | ({} if data.response.removes else {"response": "proportional"}))
        for data, draws in blend.shares(MOST_DRAWS)
    ]
    return outcomes.Community(*models[0], blend.parts[0].data.design.species, models[1:])


def predict(
    data: Data, draws: Draws, intervals: Intervals, *, time: Any = None, series: Any = None
) -> pd.DataFrame:
    design = data.design
    chosen = chosen_labels("series", series, design.series)
    if time is None:
        fitted = data.frame["series"].isin(chosen).to_numpy()
        rows = data.frame.loc[fitted, ["series", "species", "time"]]
    else:
        rows = _new_rows(design, chosen, numbers("time", time))
    at_surveys, which = states(data, draws), design.which(rows)
    populations = np.empty((len(at_surveys), len(rows)))
    for name in rows["series"].unique():
        own = (rows["series"] == name).to_numpy()
        times = rows["time"].to_numpy()[own]
        both = path(data, draws, at_surveys, design.series.index(name), times)
        populations[:, own] = both[:, np.arange(own.sum()), which[own]]
    counts = counting(data, draws, populations, which)
    # Where no 0 was ever written down, a low forecast is no reason to predict one.
    if not (data.values == 0).any():
        counts = replace(counts, limit=data.least_means[which])
    return intervals.around(rows, counts)


def _new_rows(design: Design, chosen: list[str], times: np.ndarray) -> pd.DataFrame:
    rows = []
    for s in map(design.series.index, chosen):
        if times.min() < (first := design.times[design.first][s]):
            raise InputError(
                f"Series {design.series[s]!r} starts at {first:.10g}, so it cannot be "
                f"predicted at {times.min():.10g}. Give later times, or another series."
            )
        here = np.array(design.species)[design.present[s]]
        rows += [(design.series[s], str(name), time) for name in here for time in times]
    return pd.DataFrame(rows, columns=["series", "species", "time"])
