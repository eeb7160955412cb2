"""Field trials: a linear model of treatments, blocks, seasons and density (Yamamura, ch. V).

The log of a row's mean, or with trials its log odds, is a sum of effects (eq. 5.2 to 5.5):

    linear = log baseline + sum over terms of x[term] log effect[term]
                          + sum over contrasts of z[contrast] pooled_effect[contrast]
                          + plot_effect[plot] + log effort
    pooled_effect[contrast] ~ Normal(0, scatter[its source])
    plot_effect[plot] ~ Normal(0, scatter[between_plots] between_factor[treatment])

By default a treatment's log effect is centred on log(typical level / baseline). Every treatment's
own level then has the baseline's prior, and the choice of reference changes nothing.

The terms x are each treatment but the reference, and the centred log2 density and its square. The
other sources are blocks, seasons, treatment by season and treatment by density, as orthonormal
contrasts. A source with four or more contrasts is pooled, in z; one with fewer joins the terms.
Over several seasons, a plot that is visited again is a further source, and so is a visit of
several rows. On a date before treatment, the treatments' terms are 0 and `before` sets the level.
Each treatment's plots then have a `head_start` on all dates, which is no part of its effect.

Only plots with several rows have a plot_effect, and a within_factor:

    cv = scatter[residual] within_factor[treatment]
    response ~ NegativeBinomial(exp(linear), k = 1 / cv^2), or
               lognormal with mean exp(linear) and that cv, recorded as 0 below a limit, or
               BetaBinomial(trials, invlogit(linear), rho = cv^2 / (4 + cv^2))

A counted density enters as its residual from a regression on treatments, blocks and seasons. Its
error flattens the slope, which attenuation.py undoes from error_share and from that regression's
own uncertainty. The response depends on none of the three:

    density_precision ~ Gamma(degrees of freedom / 2, residual sum of squares / 2)
    density_score[treatment] ~ Normal(0, 1)

Watches of females split eggs into entries, bends per entry and laying probability (eq. 5.1):

    bends ~ NegativeBinomial(females bends_per_entry[treatment], k = females / bends_cv^2)
    laid ~ Binomial(bends, laying[treatment])
"""

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.likelihoods import beta_shapes, possible
from bayespop.core.variables import PriorOf, column, lognormal_or_zero, observed
from bayespop.families.experiment import equations
from bayespop.families.experiment.data import Data, typical_level
from bayespop.families.experiment.layout import Layout


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    layout = data.layout
    baseline = prior("baseline")
    to_typical = pt.log(pm.Data("typical_level", typical_level(layout)) / baseline)
    effect = prior("effect", pm.Data("own_level", 1.0 * data.own_level, dims="term") * to_typical)
    scatter = prior("scatter")
    source = pm.Data("source_of", data.source_of, dims="contrast")
    pooled = pm.Normal("pooled_effect", 0, scatter[source], dims="contrast")
    coefficient = pt.concatenate([pt.log(baseline)[None], pt.log(effect), pooled])
    coefficient = pm.Deterministic("coefficient", coefficient, dims="column")
    linear = pm.Data("design", layout.design(rows), dims=("row", "column")) @ coefficient
    cv = scatter[-1]
    if "effort" in rows:
        linear += pt.log(column(rows, "effort"))

    if layout.sampled:
        treatment = pm.Data("plot_treatment", layout.plot_treatments, dims="plot")
        between = scatter[-2] * prior("between_factor")[treatment]
        plot = pm.Data("plot_index", rows["plot"].to_numpy(), dims="row")
        linear += pm.Normal("plot_effect", 0, between, dims="plot")[plot]
        cv *= prior("within_factor")[
            pm.Data("treatment_index", layout.treatment_of(rows), dims="row")
        ]

    mean, spread = equations.expected(layout.law, linear, pt), equations.spread(layout.law, cv, pt)
    dtype = float if layout.law == "lognormal" else int
    seen = {"observed": observed(rows, "response", dtype), "dims": "row"}
    if layout.law == "negbin":
        pm.NegativeBinomial("response", mu=mean, alpha=spread, **seen)
    elif layout.law == "lognormal":
        lognormal_or_zero("response", mean, spread, data.limit, **seen)
    else:
        alpha, beta = beta_shapes(mean, spread)
        pm.BetaBinomial("response", n=column(rows, "trials", int), alpha=alpha, beta=beta, **seen)

    if layout.kind == "counted":
        _error_in_density(layout, prior)
    if "bends" in layout.frame:
        _watches(layout, prior)


def _error_in_density(layout: Layout, prior: PriorOf) -> None:
    prior("error_share")
    # The exact posterior of the density's own regression, under the reference prior.
    freedom = pm.Data("density_freedom", float(layout.density_fit.freedom))
    squares = pm.Data("density_squares", layout.density_fit.squares)
    pm.Gamma("density_precision", freedom / 2, squares / 2)
    pm.Normal("density_score", 0, 1, dims="treatment")


def _watches(layout: Layout, prior: PriorOf) -> None:
    watches = layout.frame.query("females > 0")
    searches = layout.frame.query("bends > 0 and laid >= 0")  # watches whose eggs were looked for
    pm.modelcontext(None).add_coords({"watch": list(watches.index), "search": list(searches.index)})

    treatment = pm.Data("watch_treatment", layout.treatment_of(watches), dims="watch")
    females = pm.Data("watch_females", watches["females"].to_numpy(float), dims="watch")
    pm.NegativeBinomial(
        "bends",
        mu=females * prior("bends_per_entry")[treatment],
        alpha=females / prior("bends_cv") ** 2,
        observed=observed(watches, "bends", int, "watch"),
        dims="watch",
    )
    treatment = pm.Data("search_treatment", layout.treatment_of(searches), dims="search")
    pm.Binomial(
        "laid",
        n=pm.Data("search_bends", searches["bends"].to_numpy(int), dims="search"),
        p=possible(prior("laying")[treatment]),
        observed=observed(searches, "laid", int, "search"),
        dims="search",
    )
