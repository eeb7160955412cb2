"""Development rate against temperature (Yamamura, spatial distribution of insects, ch. V).

A stage is complete once it has summed its degree_days above a threshold, so its rate, which is
1 / duration, is linear in the temperature T:

    heat = T - threshold                          linear curve
           min(T, upper_threshold) - threshold    plateau curve, with the corner rounded

    rate ~ Normal(heat / degree_days[stage], sqrt(scatter^2 + (cv heat)^2) / degree_days[stage])

Insects reared together are not independent tests of their temperature. So where a temperature has
several rows, T is its setting plus an error that they share:

    chamber_shift[setting] ~ Normal(0, chamber_sd)

Where many insects were reared, a row is the mean rate of one stage at one temperature, and the
square of its relative standard error is added to cv^2. The curve is then judged by how far those
means miss it, and not by the number of insects.

The stages share the threshold, as in the paper, or else each has its own.
"""

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.variables import PriorOf, column, observed
from bayespop.families.development.data import Data
from bayespop.families.development.equations import bend_for, rate


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    stage = pm.Data("stage_of_row", data.stage_of(rows), dims="row")
    values = {name: prior(name) for name in data.parameters}
    values["degree_days"] = values["degree_days"][stage]
    if data.separate:
        values["threshold"] = values["threshold"][stage]
    if data.averaged:
        values["error"] = column(rows, "error")
    bend = pm.Data("bend", bend_for(data.temperature))
    temperature = column(rows, "temperature", float)
    if data.chambers:
        shift = pm.Normal("chamber_shift", 0, values["chamber_sd"], dims="chamber")
        temperature += shift[pm.Data("chamber_of_row", data.chamber_of(rows), dims="row")]
    mean, sd = rate(temperature, values, bend, pt)
    pm.Normal("rate", mean, sd, observed=observed(rows, "rate"), dims="row")
