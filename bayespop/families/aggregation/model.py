"""How the variance of counts grows with their mean (Yamamura, spatial distribution, ch. I).

A sample, one field on one date, is a set of units such as plants or quadrats. It has its own true
mean m per unit, and a law gives its variance:

    m[sample] ~ LogNormal(log typical_mean, mean_sd),    or typical_mean if it is the only sample

    variance = m                        poisson
               m + m^2 / k              common-k, eq. 1.5
               max(a m^b, m)            taylor and colony, eq. 1.41
               max(c m + d m^2, m)      iwao, eq. 1.2
               m + q m^u                nelder, eq. 1.42
               a m^b                    taylor-plain, eq. 1.1; only for published variances

To round the corner, max(v, m) is m (1 + 0.05 log(1 + exp((v/m - 1) / 0.05))). With scatter, the
law's variance is multiplied by each sample's own factor, and again kept to at least m:

    off_law[sample] ~ LogNormal(-scatter^2 / 2, scatter),    whose mean is 1

A unit's count is

    count ~ NegativeBinomial(m, shape),    shape = m^2 / (variance - m)

That ties the zeros to the variance. With free zeros, which "colony" always has, a unit is empty
with probability exp(-min(f m^g, m)), eq. 1.36, likewise rounded. Otherwise it holds 1 plus a
negative binomial count, whose mean and shape give the sample its m and variance, or as little
variance as they can.

Under iwao-colony the count is instead the sum of its colonies' sizes (eq. 1.7 to 1.9). Its variance
follows Iwao's law, but more units are empty. Scatter multiplies mu_ind - 1 and 1 / k_col.

    colonies ~ NegativeBinomial(m / mu_ind, k_col)
    size of each ~ 1 + NegativeBinomial(mu_ind - 1, k_ind)

A table of means and variances gives two observations for each sample of n units. Its total is
n times its mean, rounded, and a sample with a total below 2 gives no variance:

    total ~ NegativeBinomial(n m, n shape)
    sample variance ~ lognormal with mean E, whose log has variance log(1 + CV^2) + scatter^2,
                      and recorded as 0 below 1 / (2 n)

    E    = (total / n) (s + total) / (s + 1),    s = n shape
    CV^2 = 2 (1 - 1/total) / (n - 1) (1 + 1/(s + total)) s (s + n) / ((s + 2) (s + 3))

E and CV^2 are exact for negative binomial counts with that total. Where taylor-plain's variance is
below m, the shape is infinite and E is multiplied by variance / m.

With several species, typical_mean and each parameter x of the law differ between them: x[species]
is normal around x with sd x_sd: as it is for b and u, as a logit for g, as log(x - 1) for mu_ind,
and as a log for the rest. The default priors are in data.py.
"""

import math
from typing import Any

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.variables import PriorOf, column, lognormal_or_zero, observed
from bayespop.families.aggregation import equations
from bayespop.families.aggregation.data import Data


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    law = {name: prior(name) for name in ("typical_mean", *data.parameters)}
    if data.species:
        species = pm.Data("species_index", data.samples["kind"].to_numpy(), dims="sample_id")
        law = {name: _by_species(name, x, prior(f"{name}_sd"))[species] for name, x in law.items()}

    if data.varied:
        centre = pt.log(law["typical_mean"])
        mean = pm.LogNormal("mean_by_sample_id", centre, prior("mean_sd"), dims="sample_id")
    else:  # each species has a single sample
        each = pt.ones(pm.modelcontext(None).dim_lengths["sample_id"])
        mean = pm.Deterministic("mean_by_sample_id", law["typical_mean"] * each, dims="sample_id")

    if data.off_law:
        scatter = prior("scatter")
        centre = -(scatter**2) / 2
        law["off_law"] = pm.LogNormal("off_law_by_sample_id", centre, scatter, dims="sample_id")

    excess = equations.excess(data.law, law, mean, pt)  # variance / mean - 1
    shape = equations.shape(mean, excess, pt)
    sample = column(rows, "group")

    if data.observed == "variance":
        n = pm.Data("sample_units", data.samples["units"].to_numpy(), dims="sample_id")
        totals = observed(data.samples, "total", int, "sample_id")
        pm.NegativeBinomial(
            "total", mu=n * mean, alpha=n * shape, observed=totals, dims="sample_id"
        )
        expected, log_sd = equations.published_variance(
            mean[sample], excess[sample], totals[sample], n[sample], prior("scatter"), pt
        )
        least = equations.least_variance(rows["units"].to_numpy())
        variances = observed(rows, "variance")
        lognormal_or_zero("variance", expected, log_sd, least, observed=variances, dims="row")
        return

    counts = {"observed": observed(rows, "count", int), "dims": "row"}
    if data.law == "poisson":
        pm.Poisson("count", mean[sample], **counts)
    elif data.law == "iwao-colony":
        each = (values[sample] for values in colonies_by_sample(law, mean))
        pm.CustomDist("count", *each, dist=_colonies, logp=_colonies_logp, **counts)
    elif data.free_zeros:
        # -log P(empty), and the mean and shape of an occupied unit's count beyond its first.
        hurdle = (values[sample] for values in equations.hurdle(data.law, law, mean, pt))
        pm.CustomDist("count", *hurdle, dist=_hurdle, logp=_hurdle_logp, **counts)
    else:
        pm.NegativeBinomial("count", mu=mean[sample], alpha=shape[sample], **counts)


def _by_species(name: str, typical: Any, sd: Any) -> Any:
    if name in ("b", "u"):
        return pm.Normal(f"{name}_by_species", typical, sd, dims="species")
    if name == "mu_ind":
        others = pm.LogNormal("others_by_species", pt.log(typical - 1), sd, dims="species")
        return pm.Deterministic("mu_ind_by_species", 1 + others, dims="species")
    if name == "g":
        bounded = {"transform": pm.distributions.transforms.logodds}  # PyMC gives it none
        return pm.LogitNormal("g_by_species", pm.math.logit(typical), sd, dims="species", **bounded)
    return pm.LogNormal(f"{name}_by_species", pt.log(typical), sd, dims="species")


def _hurdle(rate: Any, beyond: Any, shape: Any, size: Any) -> Any:
    occupied = pm.Bernoulli.dist(-pt.expm1(-rate), size=size)
    return occupied * (1 + pm.NegativeBinomial.dist(mu=beyond, alpha=shape, size=size))


def _hurdle_logp(count: Any, rate: Any, beyond: Any, shape: Any) -> Any:
    others = pm.NegativeBinomial.dist(mu=beyond, alpha=shape)
    if_occupied = pm.logp(others, pt.maximum(count - 1, 0), warn_rvs=False)
    return pt.where(count > 0, pt.log1mexp(-rate) + if_occupied, -rate)


def colonies_by_sample(law: dict[str, Any], mean: Any) -> list[Any]:
    """The mean and k of the colonies in a unit, and of each one's members beyond the first."""
    k_col, others, k_ind = equations.colonies(law)
    return [each * pt.ones_like(mean) for each in (mean / (1 + others), k_col, others, k_ind)]


def _colonies(mean: Any, k_col: Any, others: Any, k_ind: Any, size: Any) -> Any:
    number = pm.NegativeBinomial.dist(mu=mean, alpha=k_col, size=size)
    some = pt.maximum(number, 1)
    return number + (number > 0) * pm.NegativeBinomial.dist(mu=some * others, alpha=some * k_ind)


def _colonies_logp(count: Any, mean: Any, k_col: Any, others: Any, k_ind: Any) -> Any:
    """The sum over the numbers of colonies that could make up each count."""

    def logp(value: Any, mu: Any, alpha: Any) -> Any:
        return pm.logp(pm.NegativeBinomial.dist(mu=mu, alpha=alpha), value, warn_rvs=False)

    number = pt.arange(1, pt.max(pt.concatenate([count, [1]])) + 1)[:, None]
    rest = logp(pt.maximum(count - number, 0), number * others, number * k_ind)
    terms = pt.where(number <= pt.maximum(count, 1), logp(number, mean, k_col) + rest, -math.inf)
    return pt.where(count > 0, pt.logsumexp(terms, axis=0), logp(0, mean, k_col))
