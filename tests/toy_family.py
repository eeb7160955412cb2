"""The mean of normal values of sd 1, whose posterior is known."""

import numpy as np
import pandas as pd
import pymc as pm

from bayespop.api.model import Model
from bayespop.core.description import Description, Plot
from bayespop.core.family import Family, Quantity
from bayespop.core.likelihoods import Normal
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Parameter, normal
from bayespop.core.variables import observed
from bayespop.tables.table import Column


def prepare(table, options):
    sizes, priors = Observations(table.frame, "size"), {"centre": normal(0, 100)}
    return Prepared(table=table, options=options, observations=sizes, priors=priors)


def build(data, rows, prior):
    pm.Normal("size", prior("centre"), 1.0, observed=observed(rows, "size"), dims="row")


def describe(data, draws, blend):
    return Description(
        answer=[f"The mean is {draws['centre'].mean():.1f}."],
        methods="Values were normal.",
        plots={"fit": Plot("The values.", lambda figure: figure.subplots().hist(data.values))},
    )


def simulate(options, settings, rng):
    return pd.DataFrame({"size": rng.normal(settings.one("centre", 20, signed=True), 1, 12)})


AVERAGE = Family(
    name="average",
    question="What is the mean?",
    columns=(Column("size", "amount", "a measurement", response=True),),
    parameters=(Parameter("centre", "real", "the mean"),),
    reported=(Quantity("centre", headline=True),),
    settings={"centre": "the mean"},
    template={"size": [None]},
    prepare=prepare,
    build=build,
    likelihood=lambda data, rows, draws: Normal(
        draws["centre"][:, None] + np.zeros(len(rows)), 1.0
    ),
    quantities=lambda data, draws: {"centre": ((), draws["centre"])},
    describe=describe,
    simulate=simulate,
)


class Average(Model):
    """Not registered, so that other tests do not meet it."""

    _family = AVERAGE
