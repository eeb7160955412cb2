"""One candidate model bound to one table: the part of a family that the workflow calls."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
import pandas as pd
import xarray as xr

from bayespop.base.messages import Message, rounded
from bayespop.families import checks, priors
from bayespop.families.declaration import Family
from bayespop.families.noise import Noise
from bayespop.families.priors import Prior
from bayespop.families.settings import Settings
from bayespop.tables.table import Table, rows_named

if TYPE_CHECKING:
    import pymc as pm
    from matplotlib.figure import Figure

Draws = Mapping[str, np.ndarray]  # each with the draws of all chains on its first axis
Quantities = dict[str, tuple[tuple[str, ...], np.ndarray]]  # name -> (dims, values)
MOST_CHECKED = 5000


@dataclass(frozen=True)
class Plot:
    caption: str
    draw: Callable[["Figure"], None]


@dataclass(frozen=True)
class Folds:
    """Validation by refits alone, for models whose latent states defeat importance sampling."""

    method: str  # completes "cross-validation by ...", for the report
    # Per refit, the positions in the frame that it leaves out, and those among them it scores.
    splits: tuple[tuple[np.ndarray, np.ndarray], ...]


class Problem(ABC):
    """A subclass supplies the abstract methods; the others have usable defaults.

    A function that takes the problem first can serve as a method: ``answer = wording.answer``.

    The PyMC model must keep every number that depends on the data in ``pm.Data``, with the
    observations along the dimension ``row``. One compiled model then serves every refit.
    Where rows follow different laws, each kind has a dimension ``row_<kind>`` instead, whose
    coordinates are its positions in `frame`. Weights go in ``pm.Data("row_weight")``.
    """

    observed: ClassVar[str]  # the column that the likelihood explains
    meanings: ClassVar[Mapping[str, str]]  # of every quantity, by name
    headline: ClassVar[tuple[str, ...]] = ()  # quantities that must rest on data, not priors
    chances: ClassVar[tuple[str, ...]] = ()  # quantities that are 0 or 1 in each draw
    direct: ClassVar[tuple[str, ...]] = ()  # quantities that use the data even in a prior draw
    predictors: ClassVar[tuple[str, ...]] = ()  # the keywords that `predict` takes
    working: ClassVar[tuple[str, ...]] = ()  # columns of `new_rows` that users are not shown
    about_predict: ClassVar[str] = ""  # said to a user who gives it another
    about_priors: ClassVar[str] = "Priors were weakly informative and scaled to the data"
    advice: ClassVar[str] = "Try another --noise."  # when a predictive check fails
    unit: ClassVar[str] = "row"  # what cross-validation leaves out
    adaptation: ClassVar[str] = "diag"  # nutpie's; "low_rank" suits strong correlations
    # A "smooth" posterior is first tried with long steps; a "rugged" one goes straight to jumps.
    terrain: ClassVar[Literal["smooth", "mixed", "rugged"]] = "mixed"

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
        self.given = given
        self.frame = self.observations()
        self.values: np.ndarray = self.frame[self.observed].to_numpy(float)
        self.weights: np.ndarray = np.ones(len(self.frame), dtype=int)
        if "weight" in self.frame:
            self.weights = self.frame["weight"].to_numpy(int)
        self.parameters = {parameter.name: parameter for parameter in family.parameters}
        self.priors = (
            {key: priors.parse(key, spec, family.parameters) for key, spec in stored.items()}
            if stored
            else self.default_priors()
        )
        self.rivals: list[dict[str, Any]] = []  # as in Record; a finished fit sets them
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
    def quantities(self, draws: Draws) -> Quantities:
        """What the summary reports, per draw.

        A variable named ``x_by_season`` is listed as ``x[season]``. A quantity is NaN in draws
        where it does not exist, and is summarised over the rest.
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

    @classmethod
    @abstractmethod
    def simulate(
        cls, options: dict[str, Any], settings: Settings, rng: np.random.Generator
    ) -> pd.DataFrame:
        """A table drawn from stated parameters."""

    def new_rows(self, **values: Any) -> pd.DataFrame:
        """The rows at the `predictors` given. Supply this, or else replace `predict`."""
        raise NotImplementedError

    def predict(
        self, draws: Draws, prob: float, rng: np.random.Generator, **values: Any
    ) -> pd.DataFrame:
        rows = self.new_rows(**values)
        shown = rows.drop(columns=list(self.working), errors="ignore")
        return self.summarised(shown, self.noise(draws, rows), prob, rng)

    @staticmethod
    def summarised(
        rows: pd.DataFrame, noise: Noise, prob: float, rng: np.random.Generator
    ) -> pd.DataFrame:
        """`rows` with the columns that `predict` promises."""
        tails = [(1 - prob) / 2, (1 + prob) / 2]
        lower, upper = np.quantile(noise.mean, tails, axis=0)
        low, high = np.quantile(noise.draw(rng), tails, axis=0, method="nearest")
        return rows.assign(
            mean=noise.mean.mean(0),
            lower=lower,
            median=np.median(noise.mean, axis=0),
            upper=upper,
            predicted_lower=low,
            predicted_upper=high,
        )

    def observations(self) -> pd.DataFrame:
        """One row per observation, indexed by its row in the source, which may repeat.

        With a column ``weight``, a row stands for that many equal observations.
        """
        return self.table.frame

    @cached_property
    def checked(self) -> pd.DataFrame:
        """The single observations that predictive checks simulate: all, or a fixed sample."""
        if "weight" not in self.frame:
            return self.frame
        counts = self.weights
        if counts.sum() > MOST_CHECKED:
            rng = np.random.default_rng(0)
            picks = rng.choice(counts.sum(), MOST_CHECKED, replace=False)
            counts = np.diff(np.searchsorted(np.sort(picks), counts.cumsum()), prepend=0)
        return self.frame.iloc[np.repeat(np.arange(len(counts)), counts)].drop(columns="weight")

    def starts(self, prior: Draws, rng: np.random.Generator) -> Draws:
        """Starts, shaped like `prior`, for any free variables that the prior starts too badly."""
        return {}

    def assumed(self) -> tuple[str, ...]:
        """Quantities that this design cannot identify, even if the data narrow them somewhat."""
        return ()

    def supplied(self) -> tuple[str, ...]:
        """Quantities that the user gave as known, and need not be told rest on the prior."""
        return ()

    def stated(self) -> set[str]:
        """The free variables whose log density is the stated priors', rather than pooling."""
        return {*self.parameters, *map(priors.scalar_name, self.priors)}

    def where(self, rows: pd.DataFrame) -> str:
        """Tell the user where these rows of `frame` came from."""
        return rows_named(sorted(set(rows.index)))

    def quoted(self, rows: pd.DataFrame) -> list[str]:
        """The observed values of these rows, so that the user can find them in the source."""
        return [f"{value:,.10g}" for value in rows[self.observed]]

    def folds(self) -> Folds | None:
        """If any candidate gives folds, they validate every candidate, in place of LOO."""
        return None

    def grouping(self) -> str | None:
        """A dimension with many labels, whose quantities the report folds away."""
        return blocks[0] if (blocks := self.blocks()) else None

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

    def against(self) -> tuple[str, np.ndarray] | None:
        """A name and values for the horizontal axis of plots that show all of `frame`.

        None if nothing but its value sets a row apart. The rows are then shown in order.
        """
        return "Row", self.frame.index.to_numpy()

    @property
    def subject(self) -> str:
        """What was observed, in the user's words."""
        return self.table.headers.get(self.observed, self.observed)

    def rival_medians(self) -> list[tuple[dict[str, Any], dict[str, float]]]:
        """The options and median estimates of the other candidates that converged."""
        return [(r["options"], {n: q[1] for n, q in r["estimates"].items()}) for r in self.rivals]

    def rival_table(self, caption: str) -> dict[str, pd.DataFrame]:
        """For `tables`: what the other candidates estimate that this one does not."""
        rows = []
        for rival in self.rivals:
            for name, ends in rival["estimates"].items():
                # A chance is 0 or 1 in each draw, so its quantiles say nothing.
                if ends[0] == ends[2] or name.partition("[")[0] in self.chances:
                    continue
                if name not in self.priors or name in self.headline:
                    low, median, high = (self.show(name, end) for end in ends)
                    rows.append(
                        (self.family.label(rival["options"]), name, median, f"{low} to {high}")
                    )
        columns = ["Model", "Quantity", "Estimate", "95% interval"]
        return {caption: pd.DataFrame(rows, columns=columns)} if rows else {}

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
