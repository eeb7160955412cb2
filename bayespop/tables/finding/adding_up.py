"""Tell whether some rows hold the sums or means of other rows."""

import numpy as np

from bayespop.tables import cells
from bayespop.tables.finding.usage import Body

# A sum of one term, or a whole mean, comes about by chance; a sum of zeros tells nothing.
DIFFERS, EMPTY, WEAK, STRONG = range(-1, 3)
_MOST_COLUMNS = 60


class Sums:
    """A body's measures, to be added over any choice of its rows."""

    def __init__(self, body: Body) -> None:
        codes = body.codes[:, np.flatnonzero(body.usage.measures)[:_MOST_COLUMNS]]
        self.values = body.block.grid.book.each(cells.number_or_nan, codes, float).clip(-1e15, 1e15)

    def evidence(self, rows: np.ndarray, data: np.ndarray) -> np.ndarray:
        """How well each of `rows` sums up the `data` rows just above it, or else all of them."""
        values = np.where(data[:, None], self.values, np.nan)
        terms = (np.nan_to_num(values), ~np.isnan(values), values > 0, values % 1 > 0)
        running = [np.cumsum(term, axis=0) for term in terms]
        # Rows that follow each other, as a mean follows a total, share their run.
        seen = np.cumsum(data)

        def since(bounds: np.ndarray) -> list[np.ndarray]:
            ends = bounds[np.unique(seen[bounds], return_index=True)[1]]
            run = np.searchsorted(seen[ends], seen[rows])
            return [np.diff(each[ends], axis=0, prepend=0)[run] for each in running]

        own, outer = self.values[rows], np.isin(seen[rows], (0, seen[-1]))
        of_all = np.where(outer, _agreement(own, *(each[-1:] for each in running)), DIFFERS)
        of_runs = [_agreement(own, *since(bounds)) for bounds in (rows, np.flatnonzero(~data))]
        return np.asarray(np.max([of_all, *of_runs], axis=0))


def _agreement(
    own: np.ndarray, total: np.ndarray, size: np.ndarray, terms: np.ndarray, fractions: np.ndarray
) -> np.ndarray:
    filled = ~np.isnan(own)
    summed = np.isclose(own, total, rtol=1e-9) | ((fractions > 0) & np.isclose(own, total, 0.002))
    averaged = (size > 1) & np.isclose(own, total / size.clip(1), rtol=0.005, atol=0.051)
    telling = filled & ((own != 0) | (total != 0))
    # One wrong sum among many is still a row of sums.
    is_sum = 2 * (summed & telling).sum(axis=1) > telling.sum(axis=1)
    is_mean = (averaged | ~filled).all(axis=1) & telling.any(axis=1)
    strong = is_sum & (summed & (terms > 1)).any(axis=1)
    strong |= is_mean & ((own % 1 > 0) & (fractions == 0)).any(axis=1)
    return np.select(
        [strong, is_sum | is_mean, ~telling.any(axis=1)], [STRONG, WEAK, EMPTY], DIFFERS
    )
