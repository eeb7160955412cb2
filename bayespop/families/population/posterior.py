"""From draws of the population model to its likelihood, quantities and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import Likelihood, LogNormal
from bayespop.core.prediction import Intervals
from bayespop.core.settings import chosen_labels, combinations, numbers
from bayespop.families.population import equations
from bayespop.families.population.data import TIMINGS, Data
from bayespop.families.population.equations import Step, Track, Year

MOST_AHEAD = 200  # intervals


def _parameters(data: Data, draws: Draws) -> Draws:
    """Under the names of the equations, each with a last axis."""
    names = {"r": "r" if data.crowded else "growth_rate", "effect": "sampled_effect"}
    names |= {name: name for name in ("process_sd", "log_sigma", "detection", "capacity")}
    return {
        name: draws[own].reshape(len(draws[own]), -1) for name, own in names.items() if own in draws
    }


def _followed(data: Data, draws: Draws) -> tuple[Step, Track]:
    steps = equations.steps_of(_parameters(data, draws), data.known)
    logs = np.log(data.steps["count"].clip(data.limit).to_numpy())
    return steps, equations.followed(steps, ~np.isnan(logs), lambda i, belief: logs[i])


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    """Of each count, given the earlier ones."""
    (steps, track), at = _followed(data, draws), rows["step"].to_numpy()
    mean, variance = (each[:, at] for each in track.expected)

    def afresh(rng: np.random.Generator) -> np.ndarray:
        seen = data.steps["count"].notna().to_numpy()
        return equations.simulated(steps, seen, data.limit, rng)[:, at]

    spread = np.sqrt(variance + steps.error[:, at])
    return LogNormal(np.exp(mean + variance / 2), spread, data.limit, afresh=afresh)


def detection(data: Data, draws: Draws) -> np.ndarray:
    """By (draw, series)."""
    own = _parameters(data, draws).get("detection", 1.0)
    return np.broadcast_to(own, (len(draws["log_sigma"]), len(data.series)))


def usual_year(data: Data, draws: Draws, length: float | None = None) -> Year:
    """By (draw, series), in animals, with no removal."""
    values, length = _parameters(data, draws), length or data.interval
    crowding = np.zeros(detection(data, draws).shape) + 1 / values.get("capacity", np.inf)
    share = TIMINGS[data.options["removal_timing"]]
    return Year(values["r"], crowding, 0.0, share * length, (1 - share) * length)


def quantities(data: Data, draws: Draws) -> Quantities:
    values, times = _parameters(data, draws), data.times
    logs = equations.smoothed(*_followed(data, draws), np.random.default_rng(0))
    logs = logs[:, ~data.steps.duplicated("label").to_numpy()]
    abundance = np.exp(logs) / detection(data, draws)[:, pd.factorize(times["series"])[0]]
    present = abundance[:, times["last"].to_numpy()]
    each = {"present_abundance": present}
    if data.crowded:
        each |= {"capacity": values["capacity"], "share_of_capacity": present / values["capacity"]}
    if data.crowded and data.in_animals:
        most = equations.sustainable_removal(values["r"], values["capacity"], data.interval)
        each["sustainable_removal"] = most
    if data.in_animals:
        each["steady_removal"] = usual_year(data, draws).steady_removal(present) / data.interval
    if "detection" in values:
        each["detection"] = values["detection"]
    derived: Quantities = {"r": ((), values["r"][:, 0])}
    derived |= {n: (data.by_series, x if data.by_series else x[:, 0]) for n, x in each.items()}
    if data.covariates:
        effects = data.covariates.effects(np.log(values["effect"]))
        derived["effect"] = ("term",), np.exp(effects)
    derived |= {name: ((), draws[name]) for name in ("process_sd", "log_sigma")}
    return derived | {"abundance": (("year",), abundance)}


def projected(
    data: Data, draws: Draws, series: int, removed: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """By (draw, time), from the present on, with one of these removals in each usual interval.

    Each year has the covariates of a past one, picked at random.
    """
    values, year = _parameters(data, draws), usual_year(data, draws)
    year = year._replace(r=year.r[:, 0], crowding=year.crowding[:, series])
    count, size = len(year.r), (len(year.r), len(removed))
    luck = values["process_sd"] * np.sqrt(data.interval) * rng.standard_normal(size)
    if data.covariates:
        past = np.log(values["effect"]) @ data.covariates.design(data.covariates.rows).T
        luck += data.interval * np.take_along_axis(past, rng.integers(past.shape[1], size=size), 1)
    path = [draws["present_abundance"].reshape(count, -1)[:, series]]
    for taken, own in zip(removed, luck.T, strict=True):
        path.append(year._replace(removed=taken).survivors(path[-1])[0] * np.exp(own))
    return np.stack(path, 1)


def latest_removal(data: Data, series: int) -> float:
    """For a usual interval."""
    own = data.times[data.times["series"] == data.series[series]]
    return float((own["removed"] / own["length"]).ffill().fillna(0).iloc[-1] * data.interval)


def predict(
    data: Data, draws: Draws, intervals: Intervals, *, time: Any = None, series: Any = None
) -> pd.DataFrame:
    """Counts. After the last time, its removal goes on."""
    chosen, times = chosen_labels("series", series, data.series), data.times
    rows = data.frame.loc[data.frame["series"].isin(chosen), ["series", "time"]]
    if time is not None:
        rows = combinations(series=chosen, time=numbers("time", time))
    counts = np.empty((len(draws["r"]), len(rows)))
    for s, name in ((data.series.index(name), name) for name in chosen):
        own, asked = (times["series"] == name).to_numpy(), (rows["series"] == name).to_numpy()
        past, wanted = times["time"][own].to_numpy(), rows["time"][asked].to_numpy()
        ahead = int(np.ceil(max(wanted.max() - past[-1], 0) / data.interval))
        if wanted.min() < past[0] or ahead > MOST_AHEAD:
            raise InputError(
                f"Give times from {past[0]:.10g}, when the counts start, to "
                f"{past[-1] + MOST_AHEAD * data.interval:.10g}."
            )
        removed = np.full(ahead, latest_removal(data, s))
        future = projected(data, draws, s, removed, intervals.rng)[:, 1:]
        grid = np.r_[past, past[-1] + data.interval * np.arange(1, ahead + 1)]
        weights = np.array([np.interp(wanted, grid, each) for each in np.eye(len(grid))])
        path = np.c_[draws["abundance"][:, own], future]
        counts[:, asked] = path @ weights * detection(data, draws)[:, [s]]
    spread = np.sqrt(draws["log_sigma"] ** 2 + data.frame["known_error"].median())[:, None]
    return intervals.around(rows, LogNormal(counts + 1e-300, spread, data.limit))
