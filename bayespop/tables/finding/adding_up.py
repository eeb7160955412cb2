"""Tell whether some rows hold the sums or means of other rows."""

from typing import NamedTuple

import numpy as np

from bayespop.tables import cells
from bayespop.tables.finding.usage import Body

# A sum of one term, or a whole mean, comes about by chance; a sum of zeros tells nothing.
DIFFERS, EMPTY, WEAK, STRONG = range(-1, 3)
_MOST_COLUMNS, _MOST_STATISTICS = 60, 8


class Sums:
    """A body's measures, to be added over any choice of its rows."""

    def __init__(self, body: Body) -> None:
        codes = body.codes[:, np.flatnonzero(body.usage.measures)[:_MOST_COLUMNS]]
        self.values = body.block.grid.book.each(cells.number_or_nan, codes, float).clip(-1e15, 1e15)

    def evidence(self, rows: np.ndarray, data: np.ndarray) -> np.ndarray:
        """How well each of `rows` sums up the `data` rows just above it, or else all of them."""
        values = np.where(data[:, None], self.values, np.nan)
        known, missed = np.nan_to_num(values), np.isnan(values) & data[:, None]
        terms = (known, known**2, ~np.isnan(values), values > 0, values % 1 > 0, missed)
        running = [np.cumsum(term, axis=0) for term in terms]
        # Rows that follow each other, as a mean follows a total, share their run.
        seen = np.cumsum(data)

        def since(bounds: np.ndarray) -> _Run:
            ends = bounds[np.unique(seen[bounds], return_index=True)[1]]
            run = np.searchsorted(seen[ends], seen[rows])
            return _Run(*(np.diff(each[ends], axis=0, prepend=0)[run] for each in running))

        own, outer = self.values[rows], np.isin(seen[rows], (0, seen[-1]))
        of_all = np.where(outer, _agreement(own, _Run(*(each[-1:] for each in running))), DIFFERS)
        of_runs = [_agreement(own, since(bounds)) for bounds in (rows, np.flatnonzero(~data))]
        evidence = np.max([of_all, *of_runs], axis=0)
        # The SD, least and most stand beside a mean, and are not checked.
        beside = np.isin(seen[rows], seen[rows][evidence >= WEAK]) & (evidence == DIFFERS)
        few = np.bincount(seen[rows])[seen[rows]] <= _MOST_STATISTICS
        return np.asarray(np.where(beside & few, EMPTY, evidence))


class _Run(NamedTuple):
    """Sums over some rows, for each column."""

    total: np.ndarray
    squares: np.ndarray
    size: np.ndarray
    positive: np.ndarray
    fractions: np.ndarray
    missed: np.ndarray


def _agreement(own: np.ndarray, run: _Run) -> np.ndarray:
    filled, mean = ~np.isnan(own), run.total / run.size.clip(1)
    summed = np.isclose(own, run.total, rtol=1e-9)
    summed |= (run.fractions > 0) & np.isclose(own, run.total, 0.002)
    rounding = 0.051 + 0.005 * abs(mean)
    averaged = (run.size > 1) & (abs(own - mean) <= rounding)
    # A total may include a count that has since been lost, or an estimate of it.
    unknown = (run.missed > 0) & (own > run.total) & ~summed & ~averaged
    telling = filled & ((own != 0) | (run.total != 0)) & ~unknown
    # One wrong sum among many is still a row of sums.
    is_sum = 2 * (summed & telling).sum(axis=1) > telling.sum(axis=1)
    is_mean = (averaged | ~filled).all(axis=1) & telling.any(axis=1)
    strong = is_sum & (summed & (run.positive > 1)).any(axis=1)
    strong |= is_mean & ((own % 1 > 0) & (run.fractions == 0)).any(axis=1)
    # About the chance that another observation would come as near to the mean.
    sd = np.sqrt((run.squares / run.size.clip(1) - mean**2).clip(0))
    near = np.maximum(rounding, 0.5 * (run.fractions == 0))
    strong |= is_mean & (np.where(filled, near / np.maximum(sd, near), 1).prod(axis=1) < 0.01)
    return np.select(
        [strong, is_sum | is_mean, ~telling.any(axis=1)], [STRONG, WEAK, EMPTY], DIFFERS
    )
