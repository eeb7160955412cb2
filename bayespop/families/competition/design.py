"""A table as the solver sees it: series of nodes, each node a time with its harvest."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from bayespop.backend.ode.system import START
from bayespop.core import standard_errors

_IN_STEP = 0.9  # a rank correlation


def count_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame if name.startswith("species[")]


def pairs(species: list[str]) -> list[str]:
    """The labels of alpha: the species affected, then the one that affects it."""
    return [",".join(species), ",".join(species[::-1])]


@dataclass(frozen=True)
class Design:
    species: list[str]
    series: list[str]
    present: np.ndarray  # (series, species)
    of_node: np.ndarray  # each node's series
    times: np.ndarray
    harvest: np.ndarray  # from each node on
    rows: pd.DataFrame  # one per count of a species that is present

    @classmethod
    def of(cls, frame: pd.DataFrame) -> Self:
        """From a frame in order of series and time."""
        columns = count_columns(frame)
        species = [name[len("species[") : -1] for name in columns]
        of_row, series = pd.factorize(frame["series"])
        first = ~frame.duplicated(["series", "time"]).to_numpy()
        present = (frame[columns] > 0).groupby(of_row).any().to_numpy()
        shared = frame[["series", "time"]].assign(node=first.cumsum() - 1)
        parts = [shared.assign(species=species[i], count=frame[columns[i]]) for i in range(2)]
        for part, name in zip(parts, (c for c in frame if c.startswith("se[")), strict=False):
            part["known_error"] = standard_errors.log_variance(part["count"], frame[name])
        parts = [part[present[of_row, i]] for i, part in enumerate(parts)]
        times, harvest = (frame[name].to_numpy(float)[first] for name in ("time", "harvest"))
        rows = pd.concat(parts).dropna(subset="count")
        return cls(species, list(series), present, of_row[first], times, harvest, rows)

    @cached_property
    def first(self) -> np.ndarray:
        return np.diff(self.of_node, prepend=-1) > 0

    @cached_property
    def last(self) -> np.ndarray:
        """Each series' last node."""
        return np.flatnonzero(np.roll(self.first, -1))

    @cached_property
    def interval(self) -> float:
        """The usual time between surveys."""
        gaps = np.diff(self.times)[~self.first[1:]]
        return float(np.median(gaps)) if len(gaps) else 1.0

    @cached_property
    def gaps(self) -> np.ndarray:
        """The time over which each node's process noise builds up.

        A shock at the first survey too keeps `initial` out of a funnel with the counting error.
        """
        return np.where(self.first, self.interval, np.diff(self.times, prepend=0))

    @cached_property
    def span(self) -> float:
        return float((self.times[self.last] - self.times[self.first]).max())

    @cached_property
    def levels(self) -> np.ndarray:
        return np.unique(self.harvest)

    @cached_property
    def regimes(self) -> np.ndarray:
        """The position in `levels` of the harvest on the way to each node."""
        return np.where(self.first, START, np.roll(np.searchsorted(self.levels, self.harvest), 1))

    @cached_property
    def tested(self) -> np.ndarray:
        """The levels of harvest whose effect on the second species a later count could show."""
        counted = self.rows[self.rows["species"] == self.species[1]]
        end = counted.groupby("series")["time"].max().reindex(self.series).to_numpy()
        return np.unique(self.harvest[self.times < end[self.of_node]])

    @cached_property
    def mixed(self) -> list[int]:
        """The series that hold both species."""
        return list(np.flatnonzero(self.present.all(1)))

    @cached_property
    def paired(self) -> pd.DataFrame:
        """Each node's mean count of each species: 0 if it is absent, NaN if it was missed."""
        counts = self.rows.pivot_table("count", "node", "species")[self.species]
        return counts.where(self.present[self.of_node[counts.index]], 0.0)

    @cached_property
    def in_step(self) -> bool:
        """Whether the two species only ever rose or fell with, or against, each other."""
        contrast = len(self.mixed) < len(self.series) or len(self.tested) > 1
        return not contrast and bool(abs(self.paired.corr("spearman").iloc[0, 1]) > _IN_STEP)

    @cached_property
    def starts(self) -> list[str]:
        """A label for each population that is present."""
        several = len(self.series) > 1
        return [
            f"{self.series[s]},{self.species[i]}" if several else self.species[i]
            for s, i in np.argwhere(self.present)
        ]

    @cached_property
    def start_of(self) -> np.ndarray:
        """(series, species) positions in `starts`; any valid one for an absent species."""
        return np.maximum(self.present.cumsum().reshape(-1, 2) - 1, 0)

    def which(self, rows: pd.DataFrame) -> np.ndarray:
        """Each row's species, as 0 or 1."""
        return (rows["species"] == self.species[1]).to_numpy(np.int64)

    def cells(self, rows: pd.DataFrame) -> np.ndarray:
        """Each row's position in a flattened (node, species) array."""
        return np.asarray(2 * rows["node"].to_numpy() + self.which(rows))
