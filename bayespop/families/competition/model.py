"""Two competing species, of which y is harvested (Kuniya, Yayota & Tobinaga, models 1 to 6).

    dx/dt = x (r_x - beta_x x - A y)
    dy/dt = y (R - B y - alpha_yx x) - removal

The harvest H is known, and holds from its survey until the next. It is a rate per head, or under a
quota a number. Flight from it multiplies some terms by s = 1 / (1 + (H / half_harvest)^exponent),
in which the user sets both constants:

    response        model   A            B          R        removal
    none            base    alpha_xy     beta_y     r_y      0
    proportional    1       alpha_xy     beta_y     r_y      H y
    evasion         2       alpha_xy     beta_y     r_y      g1 s H y
    separation      3       s alpha_xy   beta_y     r_y      g1 s H y
    dispersal       4       s alpha_xy   s beta_y   r_y      g1 s H y
    foraging        5       s alpha_xy   s beta_y   s r_y    g1 s H y
    quota           6       alpha_xy     beta_y     r_y      H
    quota-evasion   6       s alpha_xy   s beta_y   r_y      s H        eq. 24 and 25

The paper's factors g2, g3 and g4 on A, B and R would only rescale them, so they are 1. The priors
are on g1, r, capacity = r / beta, and either alpha or pressure_xy = alpha_xy capacity_y / r_x, the
share of x's growth that y takes at its capacity. The defaults are scaled in data.py.

At a series' first survey each species has its own `initial` population, or 0 if it is never seen
there. One that reaches 0 stays there. With process noise, each survey multiplies it by
exp(log_shock), where

    log_shock[survey, species] ~ Normal(0, process_sd[species] sqrt(time since the survey before))

and a series' first survey takes the median time between surveys. Each species is then counted:

    mean = population + a thousandth of the detection limit
    count ~ NegativeBinomial(mean, k), Poisson(mean), Normal(mean, sigma), or
            lognormal with that mean and log_sigma; this last is 0 below the detection limit

That limit is half the species' least count above 0. A standard error adds log(1 + (se / count)^2)
to log_sigma^2. The prior leaves out values that need over
2,000 solver steps between two surveys. Under the paper's ordering, a soft wall keeps r_x < r_y,
beta_x > beta_y and alpha_xy > alpha_yx: a log ratio d on the wrong side costs (d / 0.05)^2 / 2.
"""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.backend.ode import op
from bayespop.core.variables import PriorOf, column, observe_counts
from bayespop.families.competition import equations
from bayespop.families.competition.data import Data

ARRIVING = "arriving"  # names the solver's output: the populations at each survey, before its shock


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    design = data.design
    parameters = {"r": prior("r"), "capacity": prior("capacity")}
    parameters["alpha"] = _alpha(data, prior, equations.alpha_per_pressure(**parameters))
    if "g1" in data.priors:
        parameters["g1"] = prior("g1")
    if data.options["ordering"] == "paper":
        pm.Potential("ordering", equations.paper_ordering(parameters, pt))

    # The table above, at each level of harvest. As data, it lets responses share a compilation.
    effects = equations.effects(data.options, design.levels)._asdict()
    harvest = equations.Effects(*(pm.Data(f"harvest_{name}", x) for name, x in effects.items()))
    coefficients = equations.coefficients(parameters, harvest, pt)

    initial = prior("initial")[pm.Data("start_index", design.start_of)]
    initial *= pm.Data("present", design.present.astype(float))
    times = pm.Data("survey_time", design.times, dims="survey")
    regimes = pm.Data("survey_regime", design.regimes, dims="survey")

    shock, jumps = 1, None
    if data.process_noise:
        sd = (
            prior("process_sd")
            * pt.sqrt(pm.Data("survey_gap", design.gaps, dims="survey"))[:, None]
        )
        shock = pt.exp(pm.Normal("log_shock", 0, sd, dims=("survey", "species")))
        jumps = pt.ones_like(shock), shock  # the solver goes on from shock population^1
    arriving = op.solve(equations.SYSTEM, initial, coefficients, times, regimes, jumps)
    arriving.name = ARRIVING
    # Once the solver gives up, all that follows is NaN.
    pm.Potential("solvable", pt.where(pt.isnan(arriving[-1, 0]), -np.inf, 0.0))
    # PyMC's prior predictive ignores that wall, and could not draw a count around NaN.
    populations = pt.where(pt.isnan(arriving), 0.0, arriving) * shock

    species = design.which(rows)
    mean = populations.ravel()[pm.Data("cell", design.cells(rows), dims="row")]
    mean += pm.Data("least_mean", data.least_means[species], dims="row")
    spread = None
    if data.noise.spread:  # k, sigma or log_sigma
        spread = prior(data.noise.spread)[pm.Data("species_index", species, dims="row")]
        if "known_error" in rows:
            spread = pt.sqrt(spread**2 + column(rows, "known_error"))
    observe_counts(rows, data.options["noise"], mean, spread, data.limits[species])


def _alpha(data: Data, prior: PriorOf, per_pressure: Any) -> Any:
    """Each of the two has its own prior, or else one on its pressure."""
    pairs = data.coords["pair"]
    own = [f"alpha[{pair}]" in data.priors for pair in pairs]
    if all(own):
        return prior("alpha")
    if not any(own):
        return pm.Deterministic("alpha", prior("pressure") * per_pressure, dims="pair")
    each = [
        prior(f"alpha[{pair}]") if own[i] else prior(f"pressure[{pair}]") * per_pressure[i]
        for i, pair in enumerate(pairs)
    ]
    return pm.Deterministic("alpha", pt.stack(each), dims="pair")
