"""Posterior or prior draws as plain arrays."""

import math
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

Draws = Mapping[str, np.ndarray]  # each with the draws of all chains on its first axis
# By name, the dimensions after the draws, and the values. ``x_by_season`` is listed as
# ``x[season]``. A quantity is NaN in draws where it does not exist, and summarised over the rest.
Quantities = dict[str, tuple[tuple[str, ...], np.ndarray]]
_CELLS = 250_000  # draws x rows held at once


def flatten(dataset: "xr.Dataset") -> dict[str, np.ndarray]:
    """Join the chains of each variable."""
    return {str(name): v.values.reshape(-1, *v.shape[2:]) for name, v in dataset.data_vars.items()}


def outer_dimensions_first(dataset: "xr.Dataset") -> "xr.Dataset":
    """Order the variables so that dimensions first appear in the order that each variable has.

    ``az.summary`` lists values in the one order and labels in the other, and says nothing if they
    differ (ArviZ 1.3).
    """
    before = TopologicalSorter({dim: () for dim in dataset.dims})
    for variable in dataset.data_vars.values():
        for outer, inner in pairwise(variable.dims):
            before.add(inner, outer)
    try:
        rank = {dim: i for i, dim in enumerate(before.static_order())}
    except CycleError:  # a user has added a variable whose dimensions run the other way
        return dataset
    ranks = {name: [rank[dim] for dim in v.dims] for name, v in dataset.data_vars.items()}
    return dataset[sorted(ranks, key=lambda name: (max(ranks[name], default=0), -len(ranks[name])))]


def thinned(draws: Draws, most: int) -> Draws:
    return {name: values[:: 1 + (len(values) - 1) // most] for name, values in draws.items()}


def in_chunks(count: int, cells_each: int) -> list[np.ndarray]:
    """The positions up to `count`, in parts small enough to hold."""
    return np.array_split(np.arange(count), min(count, math.ceil(count * cells_each / _CELLS)))


def in_parts(draws: Draws, rows: int) -> Iterator[Draws]:
    """The draws in order, few enough at a time to hold a value for every row."""
    for part in in_chunks(len(next(iter(draws.values()))), rows):
        yield {name: values[part] for name, values in draws.items()}
