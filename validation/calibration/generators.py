"""Data for a pilot's design, from one draw of its prior.

A generator gets the pilot and the draw, in which each value has a first axis of length 1. Hidden
states it draws afresh, apart from the model's own code, and puts them in the draw.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logit

from bayespop.base.errors import InputError
from bayespop.core.family import Family
from bayespop.core.likelihoods import Likelihood
from bayespop.core.prepared import Prepared
from bayespop.families.cohorts.series import search
from bayespop.families.competition import posterior as competition
from bayespop.families.key_factor import posterior as key_factor
from bayespop.families.transmission import equations

Draw = dict[str, np.ndarray]

MOST = 1e6  # a larger count is no field count


@dataclass(frozen=True)
class Study:
    family: Family
    bind: Callable[[pd.DataFrame], Any]  # reads a new table under the pilot's priors
    rng: np.random.Generator

    def observed(self, pilot: Prepared, draw: Draw) -> np.ndarray:
        return self.drawn(self.family.likelihood(pilot, pilot.checked, draw))

    def drawn(self, likelihood: Likelihood) -> np.ndarray:
        values: np.ndarray = likelihood.simulate(self.rng)[0]
        if values.max() > MOST:
            raise InputError("Nobody counts so many.")
        return values


Generator = Callable[[Any, Draw, Study], Prepared]


def one_column(pilot: Any, draw: Draw, study: Study) -> Any:
    frame = pilot.table.frame.loc[pilot.frame.index, list(pilot.table.headers)]
    column = pilot.observed if pilot.observed in frame else "offspring"
    return study.bind(frame.assign(**{column: study.observed(pilot, draw)}))


def named_columns(pilot: Any, draw: Draw, study: Study) -> Any:
    frame = pilot.frame.assign(count=study.observed(pilot, draw))
    return study.bind(frame[list(pilot.table.headers)].rename(columns=pilot.table.headers))


def sites(pilot: Any, draw: Draw, study: Study) -> Any:
    # The grid of shifts is set from the counts, like the priors.
    return replace(named_columns(pilot, draw, study), cell=pilot.cell)


def herd(pilot: Any, draw: Draw, study: Study) -> Any:
    frame = pilot.table.frame.assign(count=study.observed(pilot, draw))
    # The start is centred on the first count, and the counts set the detection limit.
    return replace(study.bind(frame), starts=pilot.starts, limit=pilot.limit)


def eaten(pilot: Any, draw: Draw, study: Study) -> Any:
    return replace(one_column(pilot, draw, study), limit=pilot.limit)


def pairs(pilot: Any, draw: Draw, study: Study) -> Any:
    left = pilot.frame.assign(left=study.observed(pilot, draw)).pivot(columns="kind", values="left")
    frame = pilot.table.frame.assign(offspring=left[0], competitor_offspring=left[1])
    return study.bind(frame.fillna(0))


def quadrats(pilot: Any, draw: Draw, study: Study) -> Any:
    return study.bind(pilot.checked[["sample"]].assign(count=study.observed(pilot, draw)))


def responses(pilot: Any, draw: Draw, study: Study) -> Any:
    frame = pilot.frame.assign(response=study.observed(pilot, draw))
    return study.bind(frame[list(pilot.table.headers)])


def affected(pilot: Any, draw: Draw, study: Study) -> Any:
    frame = pilot.checked[["sample", "out_of"]].assign(count=study.observed(pilot, draw))
    if (data := study.bind(frame)).samples["usable"].sum() < 2:
        raise InputError("These would be fitted without scatter.")
    return data


def mean_rates(pilot: Any, draw: Draw, study: Study) -> Any:
    """The groups' standard errors are the pilot's."""
    rows = pilot.frame.assign(rate=study.observed(pilot, draw))
    if (rows["rate"] <= 0).any():
        raise InputError("No insect develops backwards.")
    return replace(pilot, observations=replace(pilot.observations, rows=rows))


def durations(pilot: Any, draw: Draw, study: Study) -> Any:
    rate = study.observed(pilot, draw)
    data = study.bind(pilot.frame[["stage", "temperature"]].assign(duration=1 / rate))
    if len(data.too_hot):  # leaving rows out for their values would bend the ranks
        raise InputError("Chance made the hottest insects slower.")
    return data


def stage_counts(pilot: Any, draw: Draw, study: Study) -> Any:
    rows = pilot.frame.assign(count=study.observed(pilot, draw))
    keys = rows.columns.intersection(["site", "time"]).tolist()
    wide = rows.pivot(index=keys, columns="stage", values="count")
    return study.bind(wide.rename(columns=lambda j: f"stages[{j + 1}]").reset_index())


def two_species(pilot: Any, draw: Draw, study: Study) -> Any:
    """The family's likelihood would draw each shock anew, so the populations are counted here."""
    shock = np.exp(draw["log_shock"]) if pilot.process_noise else 1
    jumps = (np.ones_like(shock), shock) if pilot.process_noise else None
    populations = competition.solve(pilot, draw, jumps) * shock
    if np.isnan(populations).any():
        raise InputError("The equations have no solution here, which the prior rules out.")
    node, which = pilot.frame["node"].to_numpy(), pilot.design.which(pilot.frame)
    counts = competition.counting(pilot, draw, populations[:, node, which], which, None)
    rows = pilot.frame.assign(count=study.drawn(counts))
    wide = rows.pivot(index=["series", "time"], columns="species", values="count").fillna(0)
    data = study.bind(wide.rename(columns="species[{}]".format).reset_index())
    if data.design.starts != pilot.design.starts:
        raise InputError("A population that was never seen is read as absent.")
    return data


def lengths(pilot: Any, draw: Draw, study: Study) -> Any:
    share, mean, sd = (draw[name][0] for name in ("share", "mean_length", "sd_length"))
    age = study.rng.choice(len(share), pilot.weights.sum(), p=share)
    return study.bind(pd.DataFrame({"length": study.rng.normal(mean[age], sd[age])}))


def individuals(pilot: Any, draw: Draw, study: Study) -> Any:
    x = study.rng.normal(draw["x_mean"][0], draw["x_sd"][0], len(pilot.frame))
    y = study.rng.normal(
        draw["level"][0] + draw["ols_slope"][0] * (x - x.mean()), draw["scatter"][0]
    )
    return study.bind(pd.DataFrame({"x": 10**x, "y": 10**y}))


def life_tables(pilot: Any, draw: Draw, study: Study) -> Any:
    expected, covariance = (
        key_factor.expected(pilot, draw)[0],
        key_factor.covariance(pilot, draw)[0],
    )
    k = expected + study.rng.multivariate_normal(0 * expected[0], covariance, len(expected))
    frame = pilot.table.frame.copy()
    frame[list(frame.filter(like="stages["))] = 1000 / 10 ** np.c_[0 * k[:, 0], k].cumsum(1)
    # These two scale the priors to the data.
    return replace(study.bind(frame), placing=pilot.placing, floor=pilot.floor)


def years(pilot: Any, draw: Draw, study: Study) -> Any:
    census, survival = pilot.census, draw["sampled_survival"][0]
    sd = np.r_[draw["first_year_sd"], draw["later_sd"].repeat(len(survival) - 1)]
    numbers = [census.rough[0] * study.rng.lognormal(0, 1.5, len(survival))]
    for _ in census.years[1:]:
        parents = np.r_[numbers[-1] @ census.daughters, numbers[-1][:-1]]
        numbers.append(parents * survival * study.rng.lognormal(0, sd))
    draw["numbers"] = np.array(numbers)[None]
    data = study.bind(pilot.table.frame.assign(count=study.observed(pilot, draw)))
    # The first year's prior is centred on its counts.
    rough = np.vstack([census.rough[0], data.census.rough[1:]])
    return replace(data, census=replace(data.census, rough=rough))


def landings(pilot: Any, draw: Draw, study: Study) -> Any:
    census, survival = pilot.census, draw["sampled_survival"][0]
    caught = np.r_[draw["selectivity"][0], np.ones(len(survival) - 1)]
    sd = np.r_[draw["first_year_sd"], draw["later_sd"].repeat(len(survival) - 1)]
    catches = [census.rough[0] * study.rng.lognormal(0, 1.5, len(survival))]
    for _ in census.years[1:]:
        survivors = catches[-1] / caught * survival
        older = np.r_[survivors[:-2], survivors[-2:].sum()] * caught[1:]
        young = draw["recruitment"] * catches[-1].sum()
        catches.append(np.r_[young, older] * study.rng.lognormal(0, sd))
    draw["numbers"] = np.array(catches)[None]
    frame = pilot.table.frame.assign(count=study.observed(pilot, draw))
    data = study.bind(frame.assign(age=frame["age"].map("{:.0f}".format).replace("4", "4+")))
    if data.census.limit:
        raise InputError("These would be read as raised catches.")
    rough = np.vstack([census.rough[0], data.census.rough[1:]])
    return replace(data, census=replace(data.census, rough=rough))


def length_series(pilot: Any, draw: Draw, study: Study) -> Any:
    """The bins and the numbers measured are the pilot's. The search is made afresh."""
    counts = study.observed(pilot, draw).astype(int).reshape(pilot.counts.shape)
    curves = search.best_curves(pilot.layout.time, pilot.edges, counts, 1, pilot.seasonal)
    rows = pilot.frame.assign(frequency=counts.ravel())
    observations = replace(pilot.observations, rows=rows)
    return replace(pilot, observations=observations, counts=counts, curves=curves)


def epidemic(pilot: Any, draw: Draw, study: Study) -> Any:
    one, cells = {name: values[0] for name, values in draw.items()}, pilot.cells
    density = one["typical_density"][pilot.region_of(cells)]
    density = density * study.rng.lognormal(0, one["density_sd"], len(cells))
    previous = pilot.previous
    m = one["w"] * density[previous]
    course = one["initial_infective"], previous, m, pilot.variance_law.excess(one, m)
    shocks = study.rng.normal(0, one["process_sd"], len(previous))
    draw["infective_share"] = equations.run(*course, one["alpha"], one["beta"], shocks)[None]
    draw["logit_infective"] = logit(draw["infective_share"][:, len(pilot.regions) :])
    draw["vector_density"] = density[None]
    rows = pilot.frame.assign(count=study.observed(pilot, draw))
    frame = pilot.table.frame.assign(**rows.pivot(columns="measure", values="count"))
    return study.bind(frame.assign(vectors=density[pilot.cell_of(frame)]))


def measurements(pilot: Any, draw: Draw, study: Study) -> Any:
    """The canopy model explains summaries of the plants, so those are what is drawn."""
    data = study.bind(pilot.table.frame)
    rows = data.frame.assign(value=study.observed(pilot, draw))
    return replace(data, observations=replace(data.observations, rows=rows))
