"""Posterior or prior draws as plain arrays."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

Draws = Mapping[str, np.ndarray]  # each with the draws of all chains on its first axis
# By name, the dimensions after the draws, and the values. ``x_by_season`` is listed as
# ``x[season]``. A quantity is NaN in draws where it does not exist, and summarised over the rest.
Quantities = dict[str, tuple[tuple[str, ...], np.ndarray]]


def flatten(dataset: "xr.Dataset") -> dict[str, np.ndarray]:
    """Join the chains of each variable."""
    return {str(name): v.values.reshape(-1, *v.shape[2:]) for name, v in dataset.data_vars.items()}


def thinned(draws: Draws, most: int) -> Draws:
    return {name: values[:: 1 + (len(values) - 1) // most] for name, values in draws.items()}
