"""Numbers at age, from counts or lengths (Takemura, Mizutani, Watabe, Koizumi, Mori & Park).

numbers[year, age] is the expected catch. survival[j] leads from age j to j + 1, and age 0 is
hatching. Its variable is ``sampled_survival``, as one sample has it only from age 1.

As in the paper, one sample's ages stand for one cohort's life:

    numbers[1] = first_numbers
    numbers[j+1] = numbers[j] survival[j]
    numbers[0] = eggs, with a soft wall that keeps first_numbers below it

Successive years form a Markov chain. A female of age j hatches daughters[j] females, which is her
fecundity times the female share times the hatching share:

    numbers[first year, j] ~ LogNormal(log of roughly that year's catch, 1.5)
    numbers[t+1, 1] ~ LogNormal(log(survival[0] sum_j daughters[j] numbers[t, j]), first_year_sd)
    numbers[t+1, j+1] ~ LogNormal(log(survival[j] numbers[t, j]), later_sd)

With catch error, effort and luck multiply each year's whole catch. That leaves no trace in the next
year, as a real change would. Without it, and in a single sample, the factor is 1 and k infinite:

    catch_factor[year] ~ LogNormal(-catch_sd^2 / 2, catch_sd),    whose mean is 1

Fish of known age are counted:

    count ~ NegativeBinomial(catch_factor[year] numbers[year, age], k)

Otherwise each sampled year has a total catch, and each of its fish a length:

    catch ~ Poisson(catch_factor[year] sum_j numbers[year, j])
    age ~ Categorical(numbers[year] / sum_j numbers[year, j])
    length ~ Normal(mean_length[age], cv mean_length[age]), recorded as the middle of its bin

with the aged fish and the soft wall between ages of the cohorts model. The growth rate and the
projection (eq. 1) follow from these variables; see equations.py. With one sample, only the
projection uses first_year_sd and later_sd.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.variables import PriorOf, column, observed
from bayespop.families.cohorts.equations import possible_classes
from bayespop.families.cohorts.model import apart, observe_lengths
from bayespop.families.growth.data import Data

_FIRST_SD = 1.5  # of the log of the first year's numbers
_FEWEST, _MOST = 1e-100, 1e15  # in a prior draw; NumPy's Poisson generator takes little more


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    census, dims = data.census, ("year", "age_class")
    first_year_sd, later_sd = prior("first_year_sd"), prior("later_sd")

    if data.yearly:
        numbers = pm.CustomDist(
            "numbers",
            pm.Data("first_catch", census.rough[0], dims="age_class"),
            pm.Data("daughters", census.daughters, dims="age_class"),
            prior("survival"),
            first_year_sd,
            later_sd,
            pm.Data("years", census.years, dims="year"),
            logp=_chain_logp,
            random=_draw_chain,
            support_point=_level_numbers,
            signature="(age),(age),(age),(),(),(year)->(year,age)",
            transform=pm.distributions.transforms.log,
            dims=dims,
        )
    else:
        first, eggs = prior("first_numbers"), prior("eggs")
        excess = pt.maximum(pt.log(first) - pt.log(eggs), 0)
        pm.Potential("no_more_fish_than_eggs", -0.5 * (excess / 0.05) ** 2)
        steps = pt.concatenate([pt.log(first)[None], pt.log(prior("survival"))])
        numbers = pm.Deterministic("numbers", pt.exp(steps.cumsum())[None], dims=dims)

    if data.catch_error:
        catch_sd = prior("catch_sd")
        factor = pm.LogNormal("catch_factor", -(catch_sd**2) / 2, catch_sd, dims="year")
        numbers = numbers * factor[:, None]

    year = column(rows, "group")
    if not census.bins:
        age = column(rows, "age")
        mean = numbers[year, age - 1]
        if not data.yearly:
            mean = pt.where(age > 0, mean, eggs)
        counts = {"observed": observed(rows, "count", int), "dims": "row"}
        if data.catch_error:
            pm.NegativeBinomial("count", mu=mean, alpha=prior("k"), **counts)
        else:
            pm.Poisson("count", mean, **counts)
        return

    total, caught = numbers.sum(-1), data.frame.groupby("group")["weight"].sum().to_frame("catch")
    sampled = pm.Data("year_of_sample", caught.index.to_numpy(), dims="sampled_year")
    catch = observed(caught, "catch", int, "sampled_year")
    pm.Poisson("catch", total[sampled], observed=catch, dims="sampled_year")

    mean = prior("mean_length")
    sd = prior("cv") * mean
    pm.Potential("classes_apart", apart(mean, sd))
    share = (numbers / total[:, None])[year]
    observe_lengths(rows, census.bins, share, mean, sd, possible_classes(rows, len(data.ages), 1))


def _chain_logp(
    numbers: Any,
    first: Any,
    daughters: Any,
    survival: Any,
    first_sd: Any,
    later_sd: Any,
    years: Any,
) -> Any:
    """Of each year and age, given the year before."""
    logs = pt.log(numbers)
    log_hatched = pt.log((numbers[:-1] * daughters).sum(-1, keepdims=True))
    centre = pt.concatenate([log_hatched, logs[:-1, :-1]], axis=1) + pt.log(survival)
    sd = pt.full_like(first, later_sd)[0].set(first_sd)

    def log_normal(x: Any, mu: Any, sigma: Any) -> Any:
        return -0.5 * (((x - mu) / sigma) ** 2 + math.log(2 * math.pi)) - pt.log(sigma)

    terms = [log_normal(logs[:1], pt.log(first), _FIRST_SD), log_normal(logs[1:], centre, sd)]
    return pt.concatenate(terms) - logs


def _draw_chain(
    first: Any,
    daughters: Any,
    survival: Any,
    first_sd: Any,
    later_sd: Any,
    years: Any,
    rng: np.random.Generator,
    size: Any,
) -> np.ndarray:
    """In logs, as a wide prior can multiply numbers beyond any float within a few decades."""
    with np.errstate(divide="ignore"):
        log_daughters, log_survival = np.log(daughters), np.log(survival)
    sd = np.r_[first_sd, np.full(len(first) - 1, later_sd)]
    logs = log_survival + sd * rng.standard_normal((len(years), len(first)))
    logs[0] = rng.normal(np.log(first), _FIRST_SD)
    for t in range(1, len(years)):
        logs[t, 0] += np.logaddexp.reduce(logs[t - 1] + log_daughters)
        logs[t, 1:] += logs[t - 1, :-1]
    # A year with too many is scaled down as a whole, which keeps its ages in proportion.
    logs -= np.maximum(logs.max(-1, keepdims=True) - math.log(_MOST), 0)
    return np.asarray(np.maximum(np.exp(logs), _FEWEST))


def _level_numbers(numbers: Any, size: Any, first: Any, *others: Any) -> Any:
    """Where PyMC starts: the first catch in every year."""
    return pt.ones_like(others[-1], dtype=first.dtype)[:, None] * first
