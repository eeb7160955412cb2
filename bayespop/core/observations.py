"""A table's observations, one by one and tallied."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

MOST_CHECKED = 5000


@dataclass(frozen=True, eq=False)
class Observations:
    """What the likelihood explains: the column `name` of `rows`.

    `rows` is indexed by each observation's row in the source, which may repeat. With a column
    ``weight``, a row stands for that many equal observations, as in a frequency table.

    Rows that agree in the columns `alike` must have the same value and the same distribution.
    Sampling and cross-validation then score them once, times their number.
    """

    rows: pd.DataFrame
    name: str
    alike: tuple[str, ...] = ()
    links: tuple[str, ...] = ()  # columns that tie a row to earlier ones; a new row has none
    # For a model too slow to refit: how many rows, picked at random, are checked and scored.
    most: int | None = None

    @cached_property
    def tally(self) -> pd.DataFrame:
        """The first of each set of alike rows, with their ``weight``; in order of `alike`."""
        if not self.alike:
            return self.rows
        firsts = np.unique(self.tallied_as, return_index=True)[1]
        weights = np.bincount(self.tallied_as, _weights(self.rows)).astype(int)
        return self.rows.iloc[firsts].assign(weight=weights)

    @cached_property
    def weights(self) -> np.ndarray:
        return _weights(self.tally)

    @cached_property
    def places(self) -> np.ndarray:
        """The position in `tally` of each of `singles`."""
        return np.repeat(self.tallied_as, _weights(self.rows))

    @cached_property
    def singles(self) -> pd.DataFrame:
        """One row for each observation, in the order of `rows`."""
        return _repeated(self.rows, _weights(self.rows))

    @cached_property
    def scored(self) -> np.ndarray:
        """The positions in `tally` that cross-validation scores."""
        rows = len(self.tally)
        return np.sort(np.random.default_rng(0).permutation(rows)[: self.most or rows])

    @property
    def is_sampled(self) -> bool:
        """Whether `checked` leaves some out."""
        return bool(len(self.checked) < self.weights.sum())

    @cached_property
    def checked(self) -> pd.DataFrame:
        """The single observations that predictive checks simulate, in the order of `tally`.

        From a large tally they are a fixed random sample.
        """
        if self.most:
            return self.tally.iloc[self.scored]
        counts = self.weights
        if "weight" in self.tally and counts.sum() > MOST_CHECKED:
            picks = np.random.default_rng(0).choice(counts.sum(), MOST_CHECKED, replace=False)
            counts = np.diff(np.searchsorted(np.sort(picks), counts.cumsum()), prepend=0)
        return _repeated(self.tally, counts)

    @cached_property
    def tallied_as(self) -> np.ndarray:
        """The position in `tally` of each of `rows`."""
        if not self.alike:
            return np.arange(len(self.rows))
        return np.asarray(self.rows.groupby(list(self.alike), dropna=False).ngroup())


def row_labels(rows: pd.DataFrame) -> np.ndarray:
    """Each one's row in the source. ArviZ needs unique labels, so repeats get .0, .1, .2, ..."""
    if rows.index.is_unique:
        return np.asarray(rows.index)
    source = np.floor(rows.index.to_numpy(float))
    repeat = rows.groupby(source).cumcount().to_numpy()
    scale = 10 ** len(str(repeat.max()))
    return np.asarray((source * scale + repeat) / scale)


def _weights(rows: pd.DataFrame) -> np.ndarray:
    return rows["weight"].to_numpy(int) if "weight" in rows else np.ones(len(rows), dtype=int)


def _repeated(rows: pd.DataFrame, counts: np.ndarray) -> pd.DataFrame:
    if "weight" not in rows:
        return rows
    return rows.iloc[np.repeat(np.arange(len(rows)), counts)].drop(columns="weight")
