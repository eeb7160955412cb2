"""Data for a pilot's design, from one draw of its prior.

A generator gets the pilot, the draw (each value has a first axis of length 1), and `bind`, which
reads a new table under the pilot's priors. It adds any hidden states that it draws to the draw.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from bayespop.families.problem import Problem

from bayespop.base.errors import InputError
from bayespop.families.transmission import equations

Draw = dict[str, np.ndarray]
Bind = Callable[[pd.DataFrame], Any]
Rng = np.random.Generator
Generator = Callable[[Any, Draw, Bind, Rng], Problem]

MOST = 1e6  # a larger count is no field count


def _observed(pilot: Any, draw: Draw, rng: Rng) -> np.ndarray:
    noise = pilot.noise(draw, pilot.checked)
    if np.isnan(noise.mean).any():
        raise InputError("The equations have no solution here, which the prior rules out.")
    return _countable(noise.draw(rng)[0])


def _countable(values: np.ndarray) -> np.ndarray:
    if values.max() > MOST:
        raise InputError("Nobody counts so many.")
    return values


def one_column(pilot: Any, draw: Draw, bind: Bind, rng: Rng) -> Problem:
    frame = pilot.table.frame.loc[pilot.frame.index, list(pilot.table.headers)]
    column = pilot.observed if pilot.observed in frame else "offspring"
    return bind(frame.assign(**{column: _observed(pilot, draw, rng)}))


def quadrats(pilot: Any, draw: Draw, bind: Bind, rng: Rng) -> Problem:
    return bind(pilot.checked[["sample"]].assign(count=_observed(pilot, draw, rng)))


def durations(pilot: Any, draw: Draw, bind: Bind, rng: Rng) -> Problem:
    rate = _observed(pilot, draw, rng)
    return bind(pilot.frame[["stage", "temperature"]].assign(duration=1 / rate))


def stage_counts(pilot: Any, draw: Draw, bind: Bind, rng: Rng) -> Problem:
    rows = pilot.frame.assign(count=_observed(pilot, draw, rng))
    wide = rows.pivot(index="time", columns="stage", values="count")
    return bind(wide.rename(columns=lambda j: f"stages[{j + 1}]").reset_index())


def two_species(pilot: Any, draw: Draw, bind: Bind, rng: Rng) -> Problem:
    rows = pilot.frame.assign(count=_observed(pilot, draw, rng))
    wide = rows.pivot(index=["series", "time"], columns="species", values="count").fillna(0)
    problem = bind(wide.rename(columns="species[{}]".format).reset_index())
    if problem.design.starts != pilot.design.starts:
        raise InputError("A population that was never seen is read as absent.")
    return problem


def lengths(pilot: Any, draw: Draw, bind: Bind, rng: Rng) -> Problem:
    share, mean, sd = (draw[name][0] for name in ("share", "mean_length", "sd_length"))
    age = rng.choice(len(share), pilot.weights.sum(), p=share)
    return bind(pd.DataFrame({"length": rng.normal(mean[age], sd[age])}))


def individuals(pilot: Any, draw: Draw, bind: Bind, rng: Rng) -> Problem:
    x = rng.normal(draw["x_mean"][0], draw["x_sd"][0], len(pilot.frame))
    y = rng.normal(draw["level"][0] + draw["ols_slope"][0] * (x - x.mean()), draw["scatter"][0])
    return bind(pd.DataFrame({"x": 10**x, "y": 10**y}))


def life_tables(pilot: Any, draw: Draw, bind: Bind, rng: Rng) -> Problem:
    expected, covariance = pilot.expected(draw)[0], pilot.covariance(draw)[0]
    k = expected + rng.multivariate_normal(0 * expected[0], covariance, len(expected))
    frame = pilot.table.frame.copy()
    frame[list(frame.filter(like="stages["))] = 1000 / 10 ** np.c_[0 * k[:, 0], k].cumsum(1)
    problem = bind(frame)
    # These two scale the priors to the data.
    problem._fixed |= {name: pilot._fixed[name] for name in ("placing", "floor")}
    return problem


def years(pilot: Any, draw: Draw, bind: Bind, rng: Rng) -> Problem:
    census, survival = pilot.census, draw["survival"][0]
    sd = np.r_[draw["first_year_sd"], draw["later_sd"].repeat(len(survival) - 1)]
    numbers = [census.rough[0] * rng.lognormal(0, 1.5, len(survival))]
    for _ in census.years[1:]:
        parents = np.r_[numbers[-1] @ census.daughters, numbers[-1][:-1]]
        numbers.append(parents * survival * rng.lognormal(0, sd))
    draw["numbers"] = np.array(numbers)[None]
    problem = bind(pilot.table.frame.assign(count=_observed(pilot, draw, rng)))
    # The first year's prior is centred on its counts.
    rough = np.vstack([census.rough[0], problem.census.rough[1:]])
    problem.census = replace(problem.census, rough=rough)
    return problem


def epidemic(pilot: Any, draw: Draw, bind: Bind, rng: Rng) -> Problem:
    one, cells = {name: values[0] for name, values in draw.items()}, pilot.cells
    density = one["typical_density"][pilot.region_of(cells)]
    density = density * rng.lognormal(0, one["density_sd"], len(cells))
    previous = cells["previous"].to_numpy()[len(pilot.regions) :]
    m = one["w"] * density[previous]
    course = one["initial_infective"], previous, m, pilot.spread.excess(one, m)
    shocks = rng.normal(0, one["process_sd"], len(previous))
    draw["infective_share"] = equations.run(*course, one["alpha"], one["beta"], shocks)[None]
    draw["vector_density"] = density[None]
    rows = pilot.frame.assign(count=_observed(pilot, draw, rng))
    frame = pilot.table.frame.assign(**rows.pivot(columns="measure", values="count"))
    return bind(frame.assign(vectors=density[pilot.cell_of(frame)]))


def measurements(pilot: Any, draw: Draw, bind: Bind, rng: Rng) -> Problem:
    """The canopy model explains summaries of the plants, so those are what is drawn."""
    problem = bind(pilot.table.frame)
    problem.values = _observed(pilot, draw, rng)
    problem.frame = problem.frame.assign(value=problem.values)
    return problem
