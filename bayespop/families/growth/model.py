"""Numbers at age, from counts or lengths (Takemura, Mizutani, Watabe, Koizumi, Mori & Park).

numbers[year, age] is the expected catch. survival[j] leads from age j to j + 1, and age 0 is
hatching. Its variable is ``sampled_survival``, as one sample has it only from age 1.

One sample's ages stand for one cohort's life, if numbers have been level:

    numbers[1] = first_numbers
    numbers[j+1] = numbers[j] survival[j]
    numbers[0] = eggs, with a soft wall that keeps first_numbers below it

The paper reads them instead as the stable ages of a population that grows by lambda a year. A
further soft wall keeps lambda at 1 or more:

    numbers[j+1] = numbers[j] survival[j] / lambda
    lambda = sum_j daughters[j] numbers[j] / eggs
    survival[0] = lambda first_numbers / eggs

Successive years form a Markov chain. A female of age j hatches daughters[j] females, which is her
fecundity times the female share times the hatching share:

    numbers[first year, j] ~ LogNormal(log of roughly that year's catch, 1.5)
    numbers[t+1, 1] ~ LogNormal(log(survival[0] sum_j daughters[j] numbers[t, j]), first_year_sd)
    numbers[t+1, j+1] ~ LogNormal(log(survival[j] numbers[t, j]), later_sd)

A plus group keeps its own survivors too. Without fecundities, the youngest age's centre is
`recruitment` times the last year's whole catch. An age that the gear takes only in part has
numbers / selectivity animals, and it is they that survive and breed.

With catch error, unrecorded effort and luck multiply each year's whole catch. That leaves no trace
in the next year, as a real change would. Without it the factor is 1, and k is infinite unless one
sample has many ages:

    catch_factor[year] ~ LogNormal(-catch_sd^2 / 2, catch_sd),    whose mean is 1

Fish of known age are counted:

    count ~ NegativeBinomial(mean = effort catch_factor[year] numbers[year, age], k)

A catch that was raised from an aged sample is instead lognormal, with the variance
raising mean + mean^2 / k, and is written as 0 below half the least catch.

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

from bayespop.core.variables import PriorOf, column, observe_counts, observed
from bayespop.families.cohorts.equations import possible_classes
from bayespop.families.cohorts.model import apart, observe_lengths
from bayespop.families.growth.data import Data
from bayespop.families.growth.equations import log_lambda, raised_log_sd

RATIOS = "catch_ratios"  # names what leads from the catch at one age to that at the next
_FIRST_SD = 1.5  # of the log of the first year's numbers
_FEWEST, _MOST = 1e-100, 1e15  # in a prior draw; NumPy's Poisson generator takes little more


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    census, dims = data.census, ("year", "age_class")
    sds = [prior(name) for name in ("first_year_sd", "later_sd") if name in data.priors]
    survival, caught = prior("survival"), _selectivity(data, prior)
    later = survival[1:] if data.yearly and census.fecund else survival
    staying = later[-1] if census.plus else pt.constant(0.0)
    ratios = (later[:-1] if census.plus else later) * caught[1:] / caught[:-1]

    if data.yearly:
        daughters = pm.Data("daughters", census.daughters, dims="age_class")
        young = survival[0] * caught[0] if census.fecund else prior("recruitment")
        numbers = pm.CustomDist(
            "numbers",
            pm.Data("first_catch", census.rough[0], dims="age_class"),
            daughters / caught if census.fecund else daughters,
            pt.concatenate([young[None], ratios]).copy(name=RATIOS),
            staying,
            *sds,
            pm.Data("years", census.years, dims="year"),
            logp=_chain_logp,
            random=_draw_chain,
            support_point=_level_numbers,
            signature="(age),(age),(age),(),(),(),(year)->(year,age)",
            transform=pm.distributions.transforms.log,
            dims=dims,
        )
    else:
        first = prior("first_numbers")
        if census.fecund:
            young = first / caught[0] / (eggs := prior("eggs"))
            if data.stable:
                growth = _stable_growth(data, young, later, staying)
                young, ratios, staying = young * growth, ratios / growth, staying / growth
            excess = pt.maximum(pt.log(young), 0)
            pm.Potential("no_more_fish_than_eggs", -0.5 * (excess / 0.05) ** 2)
        steps = pt.log(pt.concatenate([first[None], ratios]))[-1].inc(-pt.log1p(-staying))
        numbers = pm.Deterministic("numbers", pt.exp(steps.cumsum())[None], dims=dims)

    if data.catch_error:
        catch_sd = prior("catch_sd")
        factor = pm.LogNormal("catch_factor", -(catch_sd**2) / 2, catch_sd, dims="year")
        numbers = numbers * factor[:, None]

    year = column(rows, "group")
    if not census.bins:
        mean = numbers[
            year, pm.Data("age_index", rows["age"].to_numpy() - data.ages[0], dims="row")
        ]
        mean = mean if census.hatched is None else pt.where(column(rows, "age") > 0, mean, eggs)
        _observe_catches(
            data, rows, prior, mean * column(rows, "effort") if "effort" in rows else mean
        )
        return

    total, fish = numbers.sum(-1), data.frame.groupby("group")["weight"].sum().to_frame("catch")
    sampled = pm.Data("year_of_sample", fish.index.to_numpy(), dims="sampled_year")
    catch = observed(fish, "catch", int, "sampled_year")
    pm.Poisson("catch", total[sampled], observed=catch, dims="sampled_year")

    mean = prior("mean_length")
    sd = prior("cv") * mean
    pm.Potential("classes_apart", apart(mean, sd))
    share = (numbers / total[:, None])[year]
    observe_lengths(rows, census.bins, share, mean, sd, possible_classes(rows, len(data.ages), 1))


def _stable_growth(data: Data, young: Any, later: Any, staying: Any) -> Any:
    """Lambda, given the fish of age 1 for each egg."""
    steps = pt.log(pt.concatenate([young[None], later[:-1] if data.census.plus else later]))
    net = pm.Data("daughters", data.census.daughters, dims="age_class") * pt.exp(steps.cumsum())
    replaced = net.sum() + net[-1] * staying / (1 - staying)
    pm.Potential("no_decline", -0.5 * (pt.minimum(pt.log(replaced), 0) / 0.02) ** 2)
    return pt.exp(pm.Deterministic("log_lambda", log_lambda(net, staying, pt)))


def _selectivity(data: Data, prior: PriorOf) -> Any:
    shares = pm.Data("stated_selectivity", data.census.gear.shares, dims="age_class")
    if not data.census.gear.unknown:
        return shares
    young = prior("selectivity")
    return shares[: young.shape[0]].set(young)


def _observe_catches(data: Data, rows: pd.DataFrame, prior: PriorOf, mean: Any) -> None:
    if data.census.limit:
        log_sd = raised_log_sd(mean, prior("k"), prior("raising"), pt)
        observe_counts(rows, "lognormal", mean, log_sd, data.census.limit)
    elif "k" in data.priors:
        observe_counts(rows, "negbin", mean, prior("k"), None)
    else:
        observe_counts(rows, "poisson", mean, None, None)


def _chain_logp(
    numbers: Any,
    first: Any,
    daughters: Any,
    survival: Any,
    staying: Any,
    first_sd: Any,
    later_sd: Any,
    years: Any,
) -> Any:
    """Of each year and age, given the year before."""
    logs = pt.log(numbers)
    hatched = (numbers[:-1] * daughters).sum(-1, keepdims=True)
    survivors = pt.concatenate([hatched, numbers[:-1, :-1]], axis=1) * survival
    centre = pt.log(survivors[:, -1].inc(staying * numbers[:-1, -1]))
    sd = pt.full_like(first, later_sd)[0].set(first_sd)

    def log_normal(x: Any, mu: Any, sigma: Any) -> Any:
        return -0.5 * (((x - mu) / sigma) ** 2 + math.log(2 * math.pi)) - pt.log(sigma)

    terms = [log_normal(logs[:1], pt.log(first), _FIRST_SD), log_normal(logs[1:], centre, sd)]
    return pt.concatenate(terms) - logs


def _draw_chain(
    first: Any,
    daughters: Any,
    survival: Any,
    staying: Any,
    first_sd: Any,
    later_sd: Any,
    years: Any,
    rng: np.random.Generator,
    size: Any,
) -> np.ndarray:
    """In logs, as a wide prior can multiply numbers beyond any float within a few decades."""
    with np.errstate(divide="ignore"):
        log_daughters, log_survival = np.log(daughters), np.log(survival)
        kept = np.log(staying) - log_survival[-1]
    sd = np.r_[first_sd, np.full(len(first) - 1, later_sd)]
    logs = log_survival + sd * rng.standard_normal((len(years), len(first)))
    logs[0] = rng.normal(np.log(first), _FIRST_SD)
    for t in range(1, len(years)):
        logs[t, 0] += np.logaddexp.reduce(logs[t - 1] + log_daughters)
        logs[t, 1:-1] += logs[t - 1, :-2]
        logs[t, -1] += np.logaddexp(logs[t - 1, -2], kept + logs[t - 1, -1])
    # A year with too many is scaled down as a whole, which keeps its ages in proportion.
    logs -= np.maximum(logs.max(-1, keepdims=True) - math.log(_MOST), 0)
    return np.asarray(np.maximum(np.exp(logs), _FEWEST))


def _level_numbers(numbers: Any, size: Any, first: Any, *others: Any) -> Any:
    """Where PyMC starts: the first catch in every year."""
    return pt.ones_like(others[-1], dtype=first.dtype)[:, None] * first
