"""One candidate model bound to one table: the part of a family that the workflow calls."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayespop.families import checks, priors
from bayespop.families.declaration import Family
from bayespop.families.noise import Noise
from bayespop.families.priors import Prior
from bayespop.messages import Message, rounded
from bayespop.tables.table import Table

if TYPE_CHECKING:
    import pymc as pm
    from matplotlib.figure import Figure

Draws = Mapping[str, np.ndarray]  # each with the draws of all chains on its first axis


@dataclass(frozen=True)
class Plot:
    caption: str
    draw: Callable[["Figure"], None]


class Problem(ABC):
    """A subclass supplies the abstract methods; the others have usable defaults.

    The PyMC model must keep every number that depends on the data in ``pm.Data``, with the
    observations along the dimension ``row``. One compiled model then serves every refit.
    """

    observed: ClassVar[str]  # the column that the likelihood explains
    meanings: ClassVar[Mapping[str, str]]  # of every quantity, by name
    headline: ClassVar[tuple[str, ...]] = ()  # quantities that must rest on data, not priors

    def __init__(
        self,
        family: Family,
        table: Table,
        options: Mapping[str, Any],
        given: Mapping[str, str],
        stored: Mapping[str, str] | None = None,
    ) -> None:
        """`given` holds the user's priors; `stored` a saved fit's, in place of the defaults."""
        self.family, self.table, self.options = family, table, dict(options)
        self.frame = table.frame
        self.values: np.ndarray = self.frame[self.observed].to_numpy(float)
        self.parameters = {parameter.name: parameter for parameter in family.parameters}
        self.priors = (
            {key: priors.parse(key, spec, family.parameters) for key, spec in stored.items()}
            if stored
            else self.default_priors()
        )
        self.replaced = {}  # prior -> the name under which the user gave it
        for key in self.priors:
            for name in (key.partition("[")[0], key):
                if name in given:
                    self.priors[key] = priors.parse(name, given[name], family.parameters)
                    self.replaced[key] = name

    @abstractmethod
    def default_priors(self) -> dict[str, Prior]:
        """The priors that this candidate uses, keyed ``name`` or ``name[label]``."""

    @abstractmethod
    def build(self) -> None:
        """Add the priors and likelihood to the current PyMC model."""

    @abstractmethod
    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        """The law of each row of `frame` under each draw."""

    @abstractmethod
    def quantities(self, draws: Draws) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
        """What the summary reports, per draw: name -> (dims, values).

        A variable named ``x_by_season`` is listed as ``x[season]``.
        """

    @abstractmethod
    def answer(self, draws: Draws) -> list[str]:
        """The answer to the family's question, in sentences."""

    @abstractmethod
    def plots(self, draws: Draws) -> dict[str, Plot]:
        """The family's figures. The one named ``fit`` shows the data with fitted bands."""

    @abstractmethod
    def methods(self) -> str:
        """The model, as a paper's methods section would describe it."""

    @abstractmethod
    def new_rows(self, **values: Any) -> pd.DataFrame:
        """The rows that ``Fit.predict`` was asked for."""

    @classmethod
    @abstractmethod
    def simulate(
        cls,
        options: dict[str, Any],
        given: set[str],
        settings: dict[str, np.ndarray],
        rng: np.random.Generator,
    ) -> pd.DataFrame:
        """A table drawn from stated parameters. `given` names the options the user set."""

    def coords(self) -> dict[str, list[Any]]:
        return {}

    def blocks(self) -> tuple[str, np.ndarray] | None:
        """A dimension whose parameters each affect only their own rows, and each row's index."""
        return None

    def checks(self) -> list[checks.Check]:
        return [checks.SCATTER, checks.ZEROS, checks.LARGEST]

    def findings(self, draws: Draws) -> list[Message]:
        """Warnings and notes that only this family can give."""
        return []

    def tables(self, draws: Draws) -> dict[str, pd.DataFrame]:
        """Extra tables for the report, as text, by caption."""
        return {}

    def show(self, quantity: str, value: float) -> str:
        """Write a value of the quantity with this label, for people."""
        return rounded(value)

    def against(self) -> tuple[str, np.ndarray]:
        """A name and values for the horizontal axis of plots that show every row."""
        return "Row", self.frame.index.to_numpy()

    def variable(self, name: str) -> Any:
        """Add a declared parameter, with its prior, to the current PyMC model."""
        return priors.variable(self.parameters[name], self.priors)

    @cached_property
    def pymc_model(self) -> "pm.Model":
        import pymc as pm

        with pm.Model(coords={"row": list(self.frame.index), **self.coords()}) as model:
            self.build()
        return model


def flatten(dataset: xr.Dataset) -> dict[str, np.ndarray]:
    """Join the chains of each variable."""
    return {str(name): v.values.reshape(-1, *v.shape[2:]) for name, v in dataset.data_vars.items()}


def thinned(draws: Draws, most: int) -> Draws:
    return {name: values[:: 1 + (len(values) - 1) // most] for name, values in draws.items()}
