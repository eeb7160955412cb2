"""A plant virus carried by aggregated insects (Yamamura, spatial distribution, ch. III).

In each region and year there are u vectors per survey unit, and m = w u in a biological patch.
Their number in a patch is negative binomial, with

    1/k = h + (g - 1) / m    eq. 3.14; or from a given k or aggregation fit; or 0 if at random

A share q of the vectors is infective. It starts at initial_infective[region], and then

    expected = alpha q + beta (1 - q) (1 - (1 + q m/k)^(-k-1))    eq. 3.15
    logit q[next year] ~ Normal(logit expected, process_sd)

That sets the share of plants that are diseased, and the surveys count both:

    d = 1 - (1 + q m/k)^(-k)                                      eq. 3.16
    infective ~ Binomial(tested, q)
    diseased ~ BetaBinomial(plants, share = d, correlation between plants = rho)

Both kinds are rows of the one variable ``count``. The density varies between years:

    u ~ LogNormal(log typical_density[region], density_sd)

A surveyed u is observed exactly, unless the table says how many `units` were counted. Then

    vectors in all the units ~ NegativeBinomial(units u, units k),    with k taken at m = u

The code carries m/k, the `excess` of variance over mean, which stays finite for random vectors.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from scipy.special import logit

from bayespop.core.likelihoods import beta_shapes, possible
from bayespop.core.variables import PriorOf, column, observed
from bayespop.families.transmission import equations
from bayespop.families.transmission.data import Data


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    alpha, beta, w, process_sd = map(prior, ("alpha", "beta", "w", "process_sd"))
    given = data.variance_law.given
    law = given.variables() if given else {"g": prior("g"), "h": prior("h")}

    m = w * pm.Deterministic("vector_density", _vector_density(data, prior, law), dims="cell")
    excess = data.variance_law.excess(law, m, pt)

    initial = prior("initial_infective")
    previous = pm.Data("previous_cell", data.previous, dims="later_cell")
    later = pm.CustomDist(
        "logit_infective",
        *Epidemic(initial, previous, m[previous], excess[previous], alpha, beta, process_sd),
        logp=_chain_logp,
        random=_draw_chain,
        support_point=_chain_start,
        signature="(r),(n),(n),(n),(),(),()->(n)",
        dims="later_cell",
    )
    q = pm.Deterministic("infective_share", _shares(initial, later), dims="cell")

    cell = pm.Data("cell_index", data.cell_of(rows), dims="row")
    out_of = column(rows, "out_of", int)
    counts = {"observed": observed(rows, "count", int), "dims": "row"}
    if "diseased" not in data.measures:
        pm.Binomial("count", out_of, possible(q[cell]), **counts)
        return
    of_plants = pm.Data("of_plants", (rows["measure"] == "diseased").to_numpy(int), dims="row")
    diseased = equations.diseased(q, m, excess, pt)
    surveys = of_plants, out_of, possible(q[cell]), *beta_shapes(diseased[cell], prior("rho"))
    pm.CustomDist("count", *surveys, dist=_count, logp=_count_logp, dtype="int64", **counts)


def _vector_density(data: Data, prior: PriorOf, law: Mapping[str, Any]) -> Any:
    cells = data.cells
    region = pm.Data("cell_region", data.region_of(cells), dims="cell")
    centre, sd = pt.log(prior("typical_density"))[region], prior("density_sd")

    density = pm.Data("surveyed_density", cells["density"].fillna(0).to_numpy(), dims="cell")
    if (uncertain := cells["uncertain"]).any():
        at = pm.Data("uncertain_index", np.flatnonzero(uncertain), dims="uncertain_cell")
        latent = pm.LogNormal("uncertain_density", centre[at], sd, dims="uncertain_cell")
        density = latent if uncertain.all() else density[at].set(latent)

    surveyed, dims = cells["density"].notna(), "surveyed_cell"
    at, surveys = pm.Data("surveyed_index", np.flatnonzero(surveyed), dims=dims), cells[surveyed]
    if "units" in cells:
        mean = pm.Data("units", surveys["units"].to_numpy(float), dims=dims) * density[at]
        shape = mean / data.variance_law.excess(law, density[at], pt)
        total = (surveys["vectors"] * surveys["units"]).round().to_numpy(int)
        seen = pm.Data("vectors_observed", total, dims=dims)
        pm.NegativeBinomial("vectors", mu=mean, alpha=shape, observed=seen, dims=dims)
    else:
        seen = pm.Data("vectors_observed", surveys["density"].to_numpy(), dims=dims)
        pm.LogNormal("vectors", centre[at], sd, observed=seen, dims=dims)
    return density


class Epidemic(NamedTuple):
    """The parameters of the Markov chain of logit q, over the cells after each region's first."""

    initial: Any  # q in each region's first year
    previous: Any  # the cell of the year before
    m: Any  # in the year before, as is `excess`
    excess: Any
    alpha: Any
    beta: Any
    process_sd: Any

    def expected(self, later: Any) -> Any:
        """The logit that each later year would have without noise, given the year before."""
        q = _shares(self.initial, later)[self.previous]
        q = equations.next_infective(q, self.m, self.excess, self.alpha, self.beta, pt)
        return pt.log(q) - pt.log1p(-q)


def _shares(initial: Any, later: Any) -> Any:
    return pt.concatenate([initial, pt.sigmoid(later)])


def _chain_logp(later: Any, *parameters: Any) -> Any:
    epidemic = Epidemic(*parameters)
    # One term a year, unsummed: a fit stores each variable's log prior in the variable's shape.
    return pm.logp(pm.Normal.dist(epidemic.expected(later), epidemic.process_sd), later)


def _draw_chain(*parameters: Any, rng: np.random.Generator, size: Any) -> np.ndarray:
    initial, previous, m, excess, alpha, beta, process_sd = parameters
    shocks = process_sd * rng.standard_normal(len(previous))
    q = equations.run(initial, previous, m, excess, alpha, beta, shocks)
    return np.asarray(logit(q[len(initial) :]))


def _chain_start(chain: Any, size: Any, initial: Any, previous: Any, *others: Any) -> Any:
    return pt.full(previous.shape, pm.math.logit(initial.mean()))


def _count(of_plants: Any, out_of: Any, q: Any, a: Any, b: Any, size: Any) -> Any:
    diseased = pm.BetaBinomial.dist(n=out_of, alpha=a, beta=b, size=size)
    return pt.where(of_plants, diseased, pm.Binomial.dist(out_of, q, size=size))


def _count_logp(count: Any, of_plants: Any, out_of: Any, q: Any, a: Any, b: Any) -> Any:
    kinds = pm.BetaBinomial.dist(n=out_of, alpha=a, beta=b), pm.Binomial.dist(out_of, q)
    return pt.where(of_plants, *(pm.logp(kind, count, warn_rvs=False) for kind in kinds))
