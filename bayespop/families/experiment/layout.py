"""The design of a trial: its treatments, blocks and plots, as columns of a linear model."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from bayespop.families.experiment import factors
from bayespop.tables.cells import folded
from bayespop.tables.table import Table

_CONTROLS = ("control", "ctrl", "untreated", "none", "check", "reference", "0")
BEFORE = "before"  # the term for the level on that date, when no treatment has acted
_MOST_PLANTED = 12  # more different densities than this were probably counted
_FEWEST_POOLED = 4  # effects; fewer cannot show their spread, and make a funnel


class DensityFit(NamedTuple):
    """The regression of a counted log2 density on treatments, blocks and seasons."""

    coefficients: np.ndarray
    errors: np.ndarray  # standard errors of the coefficients, per unit of residual sd
    squares: float
    freedom: int


@dataclass(frozen=True)
class Layout:
    """Methods that take a frame treat a column that it lacks as being at its average."""

    table: Table
    options: Mapping[str, Any]

    @cached_property
    def frame(self) -> pd.DataFrame:
        frame = self.table.frame
        frame = frame.assign(**{n: "all" for n in ("treatment", "season") if n not in frame})
        if self.before:  # a treatment's plots may differ from the others whatever is done to them
            frame["allotted"] = frame["treatment"]
        if self.options["revisited"] == "yes" and (unit := self._further_unit(frame)):
            frame[unit] = frame.groupby(self._keys(frame, unit), sort=False).ngroup()
        return frame

    def _keys(self, frame: pd.DataFrame, unit: str) -> list[str]:
        """The columns that tell one "lasting_plot", or one "visit" to a plot, from another."""
        keys = ["treatment", *self.blocks] + ["density"] * (self.kind == "planted")
        return keys + ["plot"] * ("plot" in frame) + ["season"] * (unit == "visit")

    def _further_unit(self, frame: pd.DataFrame) -> str | None:
        """Over several seasons, `plots` are either whole plots or visits. This is the other."""
        if self.kind == "counted" or not (self.blocks or "plot" in frame):
            return None
        visits = frame.drop_duplicates(self._keys(frame, "visit"))
        if not visits.duplicated(self._keys(frame, "lasting_plot")).any():
            return None
        return (
            "lasting_plot" if "plot" not in frame else "visit" if len(visits) < len(frame) else None
        )

    @cached_property
    def before(self) -> str | None:
        """The label of the season before treatment, however its number or date was written."""
        if (given := self.options["before"]) is None:
            return None
        labels = self.table.frame.get("season", pd.Series()).unique()
        return next((label for label in labels if folded(label) == folded(given)), str(given))

    def is_before(self, frame: pd.DataFrame) -> np.ndarray:
        return np.asarray(
            frame["season"] == self.before if "season" in frame else [False] * len(frame)
        )

    @cached_property
    def after(self) -> pd.DataFrame:
        """The rows in which the treatments act."""
        return self.frame[~self.is_before(self.frame)]

    def labels(self, column: str) -> list[str]:
        return self.seasons if column == "season" else list(self.frame[column].unique())

    @cached_property
    def treatments(self) -> list[str]:
        """With the reference first."""
        labels = self.labels("treatment")
        controls = [label for word in _CONTROLS for label in labels if label.casefold() == word]
        if self.table.labels("factors"):
            controls = [factors.untreated(self.table, _CONTROLS)]
        reference = self.options["reference"] or (controls or labels)[0]
        return [reference, *(label for label in labels if label != reference)]

    def treatment_of(self, frame: pd.DataFrame) -> np.ndarray:
        return np.asarray(pd.Index(self.treatments).get_indexer(frame["treatment"]))

    @cached_property
    def seasons(self) -> list[str]:
        """Those in which the treatments act."""
        return [label for label in self.frame["season"].unique() if label != self.before]

    @cached_property
    def blocks(self) -> list[str]:
        columns = [f"block[{label}]" for label in self.table.labels("block")]
        return [column for column in columns if self.table.frame[column].nunique() > 1]

    @cached_property
    def law(self) -> str:
        if "trials" in self.frame:
            return "trials"
        if self.options["noise"] == "auto":
            return "lognormal" if (self.frame["response"] % 1).any() else "negbin"
        return str(self.options["noise"])

    @cached_property
    def kind(self) -> str | None:
        """Of density: "planted", "counted" with error, or "exact" beside a number of trials."""
        if "density" not in self.table.frame:
            return None
        if "trials" in self.table.frame:
            return "exact"
        if self.options["density_is"] != "auto":
            return str(self.options["density_is"])
        repeats = self.table.frame["density"].value_counts()
        if repeats.min() > 1 and len(repeats) <= _MOST_PLANTED:
            return "planted"
        return "counted"

    @cached_property
    def nested(self) -> bool:
        """Whether each treatment has one density, so that the treatments carry its effect."""
        if self.kind in (None, "counted"):
            return False
        return bool(self.frame.groupby("treatment")["density"].nunique().max() == 1)

    @property
    def offset(self) -> float:
        """What is added to the density before its log is taken."""
        return 0.5 if self.kind == "counted" and not (self.frame["density"] % 1).any() else 0

    @cached_property
    def plots(self) -> np.ndarray:
        """Each row's plot, numbered from 0. Unnamed, it is a treatment's rows in a block."""
        keys = ["treatment", *self.blocks]
        keys += ["density"] if self.kind == "planted" else []
        if "plot" in self.frame:
            keys.append("plot")
        elif self.blocks and self.kind != "counted":
            keys.append("season")
        else:
            return np.arange(len(self.frame))
        return np.asarray(self.frame.groupby(keys, sort=False).ngroup())

    @cached_property
    def replicates(self) -> np.ndarray:
        """Each row's plot, counting all visits to it as one."""
        return np.asarray(self.frame.get("lasting_plot", self.plots))

    @cached_property
    def sampled(self) -> bool:
        """Whether some plots have several rows."""
        return bool(self.plots.max() + 1 < len(self.frame))

    @cached_property
    def plot_treatments(self) -> np.ndarray:
        return np.asarray(
            self.treatment_of(self.frame)[np.unique(self.plots, return_index=True)[1]]
        )

    def by_plot(self, values: np.ndarray) -> np.ndarray:
        """Average (row, column) values over each plot."""
        return np.asarray(pd.DataFrame(values).groupby(self.plots).mean())

    def _contrasts(self, frame: pd.DataFrame, column: str) -> np.ndarray:
        """Columns that sum to 0 over the labels, so that no effect competes with the baseline."""
        labels = self.labels(column)
        if column not in frame:
            return np.zeros((len(frame), len(labels) - 1))
        codes = pd.Index(labels).get_indexer(frame[column])
        return np.asarray(scipy.linalg.helmert(len(labels)).T[codes] * (codes >= 0)[:, None])

    def surroundings(self, frame: pd.DataFrame) -> dict[str, np.ndarray]:
        """The columns of the blocks and seasons."""
        names = {c: f"block_{c[6:-1]}".replace("block_block", "block") for c in self.blocks}
        return {
            name: self._contrasts(frame, c) for c, name in (names | {"season": "season"}).items()
        }

    def without_density(self, frame: pd.DataFrame) -> np.ndarray:
        """The columns of the baseline and other treatments, then of the blocks and seasons."""
        treated = np.eye(len(self.treatments))[self.treatment_of(frame)]
        treated[:, 0] = 1
        return np.hstack([treated, *self.surroundings(frame).values()])

    def _log_density(self, frame: pd.DataFrame) -> np.ndarray:
        return np.asarray(np.log2(frame["density"].to_numpy() + self.offset))

    @cached_property
    def density_fit(self) -> DensityFit:
        columns, x = self.without_density(self.frame), self._log_density(self.frame)
        inverse = np.linalg.pinv(columns)
        squares = float(np.sum((x - columns @ (inverse @ x)) ** 2))
        freedom = len(x) - int(np.linalg.matrix_rank(columns))
        return DensityFit(inverse @ x, np.linalg.norm(inverse, axis=1), squares, freedom)

    def doublings(self, frame: pd.DataFrame) -> np.ndarray:
        """How far the density is above average; if counted, for its treatment, block and season."""
        if "density" not in frame:
            return np.zeros(len(frame))
        if self.kind == "counted":
            usual = self.without_density(frame) @ self.density_fit.coefficients
        else:
            usual = self._log_density(self.frame).mean()
        return np.asarray(self._log_density(frame) - usual)

    def studied(self, frame: pd.DataFrame) -> dict[str, np.ndarray]:
        """The columns of the treatments and of density."""
        treatment, acts = frame["treatment"].to_numpy(), ~self.is_before(frame)
        parts = {label: 1.0 * (acts & (treatment == label)) for label in self.treatments[1:]}
        if self.kind and not self.nested:
            x = parts["per_doubling"] = self.doublings(frame)
            if self.kind != "counted" and self.frame["density"].nunique() > 2:
                tried = self.doublings(self.frame)
                parts["curvature"] = x**2 - np.polyval(np.polyfit(tried, tried**2, 1), x)
        return parts

    @cached_property
    def seasonal(self) -> bool:
        """Whether treatments get an effect per season, which needs replicates within seasons."""
        plots = self.frame.assign(plot=self.plots).groupby(["treatment", "season"])["plot"]
        several = min(len(self.seasons), len(self.treatments)) > 1
        return several and self.kind != "counted" and bool(plots.nunique().max() > 1)

    def sources(self, frame: pd.DataFrame) -> dict[str, np.ndarray]:
        """The columns of each other source of variation."""
        parts, treated = self.surroundings(frame), self._contrasts(frame, "treatment")
        if self.seasonal:
            crossed = treated[:, :, None] * parts["season"][:, None]
            parts["treatment_by_season"] = crossed.reshape(len(frame), -1)
        if self.kind and not self.nested:
            parts["treatment_by_density"] = treated * self.doublings(frame)[:, None]
        for unit in self.frame.columns.intersection(["lasting_plot", "visit"]):
            parts[unit] = self._contrasts(frame, unit)
        return {name: columns for name, columns in parts.items() if columns.size}

    def fixed(self, frame: pd.DataFrame) -> dict[str, np.ndarray]:
        """The columns with a prior of their own, which include those too few to pool."""
        parts = self.studied(frame)
        if self.before:
            parts[BEFORE] = 1.0 * self.is_before(frame)
            allotted = self._contrasts(frame, "allotted").T
            parts |= {f"head_start_{i}": column for i, column in enumerate(allotted, 1)}
        for name, columns in self.sources(frame).items():
            if columns.shape[1] < _FEWEST_POOLED:
                parts |= {f"{name}_{i}": column for i, column in enumerate(columns.T, 1)}
        return parts

    @cached_property
    def terms(self) -> list[str]:
        return list(self.fixed(self.frame))

    def pooled(self, frame: pd.DataFrame) -> dict[str, np.ndarray]:
        """The columns of each source whose effects share a spread."""
        return {n: c for n, c in self.sources(frame).items() if c.shape[1] >= _FEWEST_POOLED}

    def design(self, frame: pd.DataFrame) -> np.ndarray:
        """The baseline's column, the fixed ones, and the pooled ones."""
        # A column of zeros stands for no pooled effects, so that one compiled model serves both.
        pooled = list(self.pooled(frame).values()) or [np.zeros(len(frame))]
        return np.column_stack([np.ones(len(frame)), *self.fixed(frame).values(), *pooled])
