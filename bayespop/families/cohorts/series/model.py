"""Cohorts that move along a von Bertalanffy curve, seen in length samples through time.

A cohort is born each year, or twice a year, at about the time `birth`. At a given age it has

    numbers = exp(strength - mortality age)
    mean length = exp(size) l_infinity (1 - exp(-growth_k (age + the season's lead or lag)))
    length ~ Normal(mean length, about usual_sd (mean length / that of all)^sd_power)

and each cohort has its own strength, size and lateness, which are normal around 0. The gear takes a
logistic share of each length, half at `half_caught`. Each sample leans towards the small or the
large by its own `tilt`, as catches of schooling animals do, and a share `stray` of it may be of any
length. That gives the share of a sample in each bin, and

    frequency ~ NegativeBinomial(mean = the number measured times that share, k)

so a sample's size says nothing of the numbers in the water. equations.py has the steps.
"""

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.variables import PriorOf, column, observed
from bayespop.families.cohorts.series import equations
from bayespop.families.cohorts.series.data import Series
from bayespop.families.cohorts.series.equations import Layout


def build(data: Series, rows: pd.DataFrame, prior: PriorOf) -> None:
    names = ["growth_k", "l_infinity", "mortality", "birth", "usual_sd", "sd_power"]
    names += ["half_caught", "gear_width", "stray"] + ["swing"] * data.seasonal
    values = {name: prior(name) for name in names}
    values |= {
        "strength": pm.Normal("strength", 0, prior("strength_sd"), dims="cohort"),
        "size": pm.Normal("size", 0, prior("size_sd"), dims="cohort"),
        "lateness": pm.Normal("lateness", 0, prior("birth_sd"), dims="cohort"),
        "tilt": pm.Normal("tilt", 0, prior("tilt_sd"), dims="sampled_time"),
    }
    layout = Layout(*(pm.Data(f"layout_{name}", x) for name, x in data.layout._asdict().items()))
    share = equations.shares(values, layout, pt)
    share = share[
        pm.Data("sample_index", rows["sample"].to_numpy(), dims="row"), column(rows, "bin")
    ]
    counts = observed(rows, "frequency", int)
    mean = column(rows, "measured") * share
    pm.NegativeBinomial("frequency", mu=mean, alpha=prior("k"), observed=counts, dims="row")
