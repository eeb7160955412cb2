"""The log likelihood of sites that share a curve, each shifted in time by an unknown step.

    count ~ NegativeBinomial(mean = scale shape, k = shape),    shape = shapes[cell + step]
    scale = levels[series] exposure

The steps are summed out. That is cheap, as the log probability of a count n is

    log(shape (shape + 1) ... (shape + n - 1)) - shape log(1 + scale) + terms without the shape

and the first term is looked up in a table that all sites share.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numba import njit

from bayespop.backend import counts, vector
from bayespop.backend.kernel import Kernel, scalar
from bayespop.backend.machine_code import cached

STEPS = vector.RUN


class Lookup(NamedTuple):
    """The pairs of a cell and a count that the table holds."""

    cells: np.ndarray
    counts: np.ndarray
    of_row: np.ndarray  # the first of a row's entries, one for each step; unused for a zero

    @classmethod
    def of(cls, cell: np.ndarray, count: np.ndarray) -> Self:
        width = cell.max() + STEPS
        keys = count.astype(np.int64) * width + cell
        needed = np.unique(np.unique(keys[count > 0])[:, None] + np.arange(STEPS))
        return cls(needed % width, (needed // width).astype(float), np.searchsorted(needed, keys))


@scalar
def _table(shapes: Any, cells: Any, count: Any) -> tuple[Any, Any]:
    """Each entry's log of rising factors, and its derivative in the shape."""
    own, by_own = counts.log_gammas(shapes)
    raised = np.empty(len(cells))
    for entry in range(len(cells)):
        raised[entry] = shapes[cells[entry]] + count[entry]
    value, slope = counts.log_gammas(raised)
    for entry in range(len(cells)):
        value[entry] -= own[cells[entry]]
        slope[entry] -= by_own[cells[entry]]
    return value, slope


@scalar
def _summed(shapes: Any, table: Any, scale: Any, log_prior: Any, rows: Any) -> Any:
    """The log likelihood, each site's chance of each step, and each row's log(1 + scale)."""
    count, cell, entry, site = rows
    assert log_prior.shape[1] == STEPS
    widening, total = np.empty(len(count)), 0.0
    for i in range(len(count)):
        widening[i] = vector.log1p(scale[i])
    chance = log_prior.copy()
    for i in range(len(count)):
        vector.add_scaled(chance, site[i] * STEPS, shapes, cell[i], -widening[i])
        if count[i]:
            vector.add_scaled(chance, site[i] * STEPS, table, entry[i], 1.0)
            total += count[i] * (math.log(scale[i]) - widening[i]) - counts.log_factorial(count[i])
    for own in chance:
        top, whole = -np.inf, 0.0
        for log in own:
            top = max(top, log)
        for step in range(STEPS):
            own[step] = math.exp(own[step] - top) if own[step] > top - 40 else 0.0
            whole += own[step]
        for step in range(STEPS):
            own[step] /= whole
        total += top + math.log(whole)
    return total, chance, widening


@scalar
def _slopes(shapes: Any, entries: int, scale: Any, widening: Any, chance: Any, rows: Any) -> Any:
    """The gradient of `_summed` in the shapes, the table and the log of each scale."""
    count, cell, entry, site = rows
    by_shape, by_table, by_log = np.zeros(len(shapes)), np.zeros(entries), np.empty(len(count))
    for i in range(len(count)):
        own = site[i] * STEPS
        vector.add_scaled(by_shape, cell[i], chance, own, -widening[i])
        by_log[i] = (count[i] - vector.dot(chance, own, shapes, cell[i]) * scale[i]) / (
            1 + scale[i]
        )
        if count[i]:
            vector.add_scaled(by_table, entry[i], chance, own, 1.0)
    return by_shape, by_table, by_log


@scalar
def _scales(levels: Any, exposure: Any, series: Any) -> Any:
    scale = np.empty(len(series))
    for i in range(len(series)):
        scale[i] = levels[series[i]] * exposure[i]
    return scale


def _log_likelihood(*arguments: Any) -> Any:
    """`log_prior` is by site and step."""
    (shapes, levels, exposure, log_prior), (cells, entry_counts, series) = (
        arguments[:4],
        arguments[4:7],
    )
    shapes = shapes.copy()  # which lies in a row, unlike a view
    rows, scale = arguments[7:], _scales(levels, exposure, series)
    table, slope = _table(shapes, cells, entry_counts)
    total, chance, widening = _summed(shapes, table, scale, log_prior, rows)
    by_shape, by_table, by_log = _slopes(shapes, len(table), scale, widening, chance, rows)
    for entry in range(len(cells)):
        by_shape[cells[entry]] += by_table[entry] * slope[entry]
    by_level = np.zeros(len(levels))
    for i in range(len(series)):
        by_level[series[i]] += by_log[i]
    return np.array(total), by_shape, by_level / levels, by_log / exposure, chance


@cached
@njit(error_model="numpy", nogil=True)
def drawn_steps(uniform: Any, *arguments: Any) -> Any:
    """A step for each site, given the counts, from a uniform number for each."""
    (shapes, levels, exposure, log_prior), (cells, entry_counts, series) = (
        arguments[:4],
        arguments[4:7],
    )
    table, scale = _table(shapes, cells, entry_counts)[0], _scales(levels, exposure, series)
    chance = _summed(shapes, table, scale, log_prior, arguments[7:])[1]
    steps = np.zeros(len(chance), np.int16)
    for site in range(len(chance)):
        left = uniform[site] - chance[site, 0]
        while left > 0 and steps[site] < chance.shape[1] - 1:
            steps[site] += 1
            left -= chance[site, steps[site]]
    return steps


LOG_LIKELIHOOD = Kernel(_log_likelihood, varying=4, ndim=0)
