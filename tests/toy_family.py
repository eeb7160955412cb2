"""A whole family in one file: the mean of normal values of sd 1, with a known posterior."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from bayespop.families.declaration import Family
from bayespop.families.model import Model
from bayespop.families.noise import Normal
from bayespop.families.priors import Parameter, normal
from bayespop.families.problem import Plot, Problem
from bayespop.tables.table import Column


@dataclass(frozen=True, kw_only=True)
class Average(Model):
    _family: ClassVar[Family] = Family(
        name="average",
        question="What is the mean?",
        columns=(Column("size", "amount", "a measurement", response=True),),
        options=(),
        parameters=(Parameter("centre", "real", "the mean"),),
        settings={"centre": "the mean"},
        template={"size": [None]},
        problem="toy_family:AverageProblem",
    )


class AverageProblem(Problem):
    observed = "size"
    meanings: ClassVar = {}
    headline = ("centre",)

    def default_priors(self):
        return {"centre": normal(0, 100)}

    def build(self):
        Normal(self.variable("centre"), 1.0).observe("size", self.values)

    def noise(self, draws, frame):
        return Normal(draws["centre"][:, None] + np.zeros(len(frame)), 1.0)

    def quantities(self, draws):
        return {"centre": ((), draws["centre"])}

    def answer(self, draws):
        return [f"The mean is {draws['centre'].mean():.1f}."]

    def plots(self, draws):
        return {"fit": Plot("The values.", lambda figure: figure.subplots().hist(self.values))}

    def methods(self):
        return "Values were normal."

    def new_rows(self):
        return self.frame[[]]

    @classmethod
    def simulate(cls, options, settings, rng):
        return pd.DataFrame({"size": rng.normal(settings.one("centre", 20, signed=True), 1, 12)})
