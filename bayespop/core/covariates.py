"""Numbers and categories that act on a count, or on a date.

Each number is one term, and so is each level of a category, as 0 or 1. Terms are measured from
their means, so the rest of a model describes average conditions, and no level is the reference:

    shift = sum over terms of coefficient[term] (value - mean value)

On counts, exp(shift) is then divided by its mean over the rows, as good days add more than bad ones
take away. A number that was not recorded is taken to be average. A category has a level
for that.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import pandas as pd

from bayespop.base.errors import flag
from bayespop.core import style
from bayespop.tables.covariates import UNRECORDED
from bayespop.tables.table import Column, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LEVELS = 40
_MOST_USUAL = 200
_WELL_SEEN = 0.02  # the share of rows that a level needs to be named in the answer


def column(name: str, help: str) -> Column:
    return Column(name, "label", help, False, many=True, gaps=True, mixed=True, only_if_named=True)


class Term(NamedTuple):
    column: str
    header: str
    level: str | None  # None for a number
    mean: float
    sd: float  # 1 for a level

    @property
    def label(self) -> str:
        return self.header if self.level is None else f"{self.header},{self.level}"

    @property
    def step(self) -> float:
        """A round change in a number that is like its spread in the data."""
        return 1.0 if 0.3 <= self.sd < 5 else float(10 ** np.round(np.log10(self.sd)))


class Contrast(NamedTuple):
    """What one covariate does, in words and by draw."""

    words: str  # such as "for each 10 more in 'depth'"
    shift: np.ndarray


def factors(design: Any, usual: Any, shares: Any, coefficients: Any, xp: Any = np) -> Any:
    """On each row's count, for NumPy and PyTensor alike. They average 1 over the `usual` rows."""
    average = xp.exp(coefficients @ usual.T) @ shares
    return xp.exp(coefficients @ design.T - xp.log(average)[..., None])


@dataclass(frozen=True, eq=False)
class Covariates:
    terms: tuple[Term, ...]
    rows: pd.DataFrame

    @classmethod
    def of(cls, table: Table, name: str, rows: pd.DataFrame, unit: str = "row") -> Self:
        """Those of the flag `name`, with a value in each of `rows`. Raises InputError."""
        terms = []
        for header in table.labels(name):
            values = rows[own := f"{name}[{header}]"]
            fix = f"Leave it out of {flag(name)}"
            if (distinct := values.nunique()) < 2:
                raise table.error(f"it is the same in every {unit}. {fix}.", own)
            if values.dtype.kind == "f":
                if values.std() < 0.01:
                    raise table.error("it varies by less than 0.01. Use a smaller unit.", own)
                terms.append(Term(own, header, None, values.mean(), values.std()))
                continue
            if distinct > min(_MOST_LEVELS, len(values) / 2):
                raise table.error(
                    f"{distinct} labels in {len(values)} {unit}s are too many to tell apart. "
                    f"{fix}, or join some.",
                    own,
                )
            shares = values.value_counts(normalize=True).sort_index()
            terms += [Term(own, header, str(level), share, 1.0) for level, share in shares.items()]
        return cls(tuple(terms), rows)

    def __bool__(self) -> bool:
        return bool(self.terms)

    @property
    def labels(self) -> list[str]:
        return [term.label for term in self.terms]

    @property
    def listed(self) -> str:
        return ", ".join(dict.fromkeys(repr(term.header) for term in self.terms))

    def design(self, rows: pd.DataFrame) -> np.ndarray:
        """The (row, term) values less their means, and 0 for any that is missing."""
        values = np.full((len(rows), len(self.terms)), np.nan)
        for i, term in enumerate(self.terms):
            if term.column in rows:
                own = rows[term.column]
                values[:, i] = own if term.level is None else own == term.level
        return np.nan_to_num(values - [term.mean for term in self.terms])

    @cached_property
    def usual(self) -> tuple[np.ndarray, np.ndarray]:
        """The design's distinct rows, or an even sample of them, and the share of each."""
        distinct, counts = np.unique(self.design(self.rows), axis=0, return_counts=True)
        if len(distinct) <= _MOST_USUAL:
            return distinct, counts / counts.sum()
        places = (np.arange(_MOST_USUAL) + 0.5) / _MOST_USUAL
        picks = np.searchsorted(counts.cumsum(), places * counts.sum())
        return distinct[picks], np.full(_MOST_USUAL, 1 / _MOST_USUAL)

    def factors(self, rows: pd.DataFrame, coefficients: np.ndarray) -> np.ndarray:
        """By (draw, row). New rows, which lack the covariates, get the average of 1."""
        if not any(term.column in rows for term in self.terms):
            return np.ones((1, len(rows)))
        return np.asarray(factors(self.design(rows), *self.usual, coefficients))

    def ratios(self, coefficients: np.ndarray) -> np.ndarray:
        """As `effects`, but as ratios of counts."""
        each, numbers = np.exp(coefficients), [term.level is None for term in self.terms]
        return np.asarray(each / (each @ self._averaging + numbers))

    def effects(self, coefficients: np.ndarray) -> np.ndarray:
        """By (draw, term), the shift for 1 more of a number, or at a level against the average."""
        return np.asarray(coefficients - coefficients @ self._averaging)

    @cached_property
    def _averaging(self) -> np.ndarray:
        weights = [[a.mean * (a.column == b.column) for b in self.terms] for a in self.terms]
        return np.asarray(weights) * [term.level is not None for term in self.terms]

    def contrasts(self, effects: np.ndarray) -> Iterator[Contrast]:
        """For each covariate, a step of a number, or its highest level against its lowest."""
        for places in self._places.values():
            term = self.terms[places[0]]
            if term.level is None:
                words = f"for each {term.step:,.10g} more in {term.header!r}"
                yield Contrast(words, term.step * effects[:, places[0]])
                continue
            known = [i for i in places if self.terms[i].level != UNRECORDED]
            usual = [i for i in known if self.terms[i].mean >= _WELL_SEEN]
            places = next(each for each in (usual, known, places) if len(each) > 1)
            low, *_, high = sorted(places, key=lambda i: np.median(effects[:, i]))
            words = f"where {term.header!r} is {self.terms[high].level} as against "
            words += f"{self.terms[low].level}" + " (its two extremes)" * (len(places) > 2)
            yield Contrast(words, effects[:, high] - effects[:, low])

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for i, term in enumerate(self.terms):
            places.setdefault(term.column, []).append(i)
        return places

    def plot(
        self, effects: np.ndarray, shown: Callable[[np.ndarray], np.ndarray], figure: "Figure"
    ) -> None:
        """Each term's interval, with `shown` turning a shift into what the axis measures."""
        middle = np.median(effects, axis=0)
        order = [i for own in self._places.values() for i in sorted(own, key=lambda i: -middle[i])]
        terms = [self.terms[i] for i in order]
        steps = [term.step if term.level is None else 1 for term in terms]
        figure.set_size_inches(7, 1.2 + 0.28 * len(terms))
        axes = figure.add_subplot()
        axes.axvline(shown(np.zeros(1))[0], color=style.GREY, linewidth=1)
        style.intervals(axes, shown(effects[:, order] * steps), style.SERIES[0])
        names = [
            f"{term.header}: " + (f"{term.step:,.10g} more" if term.level is None else term.level)
            for term in terms
        ]
        axes.set_yticks(range(len(terms)), names)
        axes.set_ylim(len(terms) - 0.5, -0.5)
