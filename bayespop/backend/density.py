"""A PyMC model and its data as a fast log density."""

import ctypes
import math
import warnings
from collections.abc import Callable, Mapping
from copy import copy
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import pymc as pm
import xarray as xr
from pytensor.compile import Mode

from bayespop.backend import native
from bayespop.backend.program import program_for
from bayespop.backend.target import OTHER_WEIGHT, ROW, ROW_WEIGHT, Target, is_rows
from bayespop.core.draws import in_chunks

_BY_ID: WeakValueDictionary[int, "Density"] = WeakValueDictionary()


class Density:
    """The log posterior of one model and its data, on the sampler's unconstrained scale."""

    def __init__(self, target: Target, on_compile: Callable[[], object] = lambda: None) -> None:
        self.model = model = target.model
        self.program, self._shared = program_for(target, on_compile), target.data
        self._coordinates_use_rows = target.coordinates_use_rows
        self._summed_out = target.hints.summed_out
        rows = len(model.coords[ROW])
        self.keep = model[ROW_WEIGHT].get_value() if ROW_WEIGHT in model else np.ones(rows, int)
        self._data = [_value(model, variable, self.keep) for variable in self._shared]
        parts = self.program.centre(*self._data)
        self.centre = np.concatenate([np.ravel(part) for part in parts]).astype(float)
        self.size = self.centre.size
        self._shapes = [np.shape(part) for part in parts]
        callback = self.program.callback
        self.address: int = callback.address if callback else _SLOW_ADDRESS
        self._lay_out()

    def given(self, keep: np.ndarray) -> "Density":
        """The density given this many of each row: none for the prior, most for a refit."""
        other = copy(self)
        other.keep = keep
        other._data = [_value(self.model, variable, other.keep) for variable in self._shared]
        other._lay_out()
        return other

    def converted(self, positions: np.ndarray, other: "Density") -> np.ndarray:
        """The positions here of (chain, draw, coordinate) positions in a `given` density."""
        if not self._coordinates_use_rows:
            return positions
        draws = other.draws(positions.reshape(-1, self.size))
        return self.positions(draws).reshape(positions.shape)

    def _lay_out(self) -> None:
        _BY_ID[id(self)] = self
        target = self.program.callback.target if self.program.callback else id(self)
        self.table = native.argument_table(target, self._shapes, self._data)

    def __call__(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        if self.program.callback:
            values, gradients = self.at_each(position[None])
            return float(values[0]), gradients[0]
        parts = [np.array(part, order="C") for part in self._split(position)]
        with self.program.lock:
            value, gradient = self.program.density(*parts, *self._data)
            return float(value), gradient.copy()

    def at_each(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log density and its gradient at each of (draw, coordinate) positions."""
        positions = np.ascontiguousarray(positions, float).reshape(len(positions), self.size)
        values, gradients = np.full(len(positions), np.nan), np.full_like(positions, np.nan)
        x, slope, value, table = (a.ctypes.data for a in (positions, gradients, values, self.table))
        call, step = native.CALLBACK(self.address), 8 * self.size
        for i in range(len(positions)):
            call(self.size, x + i * step, slope + i * step, value + 8 * i, table)
        return values, gradients

    def _split(self, positions: np.ndarray) -> list[np.ndarray]:
        ends = np.cumsum([math.prod(shape) for shape in self._shapes])
        parts = np.split(positions, ends[:-1], axis=-1)
        lead = positions.shape[:-1]
        return [p.reshape(lead + shape) for p, shape in zip(parts, self._shapes, strict=True)]

    def for_nutpie(self, start: Callable[[int], np.ndarray]) -> Any:
        """Wrap this density for ``nutpie.sample``; `start` maps a seed to a position."""
        if self.program.callback:
            try:
                return native.native_model(self, start)
            except (AttributeError, ImportError, TypeError) as error:
                warnings.warn(f"Sampling will be slower than usual: {error!r}", stacklevel=2)
        return native.public_model(self, start)

    def blocks(self, dim: str | None) -> list[np.ndarray]:
        """Group coordinates: first those without `dim`, then one block per label of `dim`."""
        group = []
        for rv, shape in zip(self.model.free_RVs, self._shapes, strict=True):
            dims = self.model.named_vars_to_dims.get(rv.name, ())
            group.append(np.indices(shape)[dims.index(dim)] if dim in dims else np.full(shape, -1))
        flat = np.concatenate([part.ravel() for part in group])
        return [np.flatnonzero(flat == label) for label in np.unique(flat)]

    def draw_prior(self, draws: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Independent draws of the free variables, which ignore any potential."""
        variables = self.model.free_RVs
        mode = Mode(linker="py", optimizer="fast_compile")
        drawn = pm.draw(variables, draws, random_seed=rng, mode=mode)
        return {variable.name: values for variable, values in zip(variables, drawn, strict=True)}

    def positions(self, draws: Mapping[str, np.ndarray]) -> np.ndarray:
        """Turn draws of the free variables into (draw, coordinate) positions."""
        parts = self.program.contract(*(draws[v.name] for v in self.model.free_RVs), *self._data)
        return np.hstack([part.reshape(len(part), -1) for part in parts])

    def draws(self, positions: np.ndarray) -> dict[str, np.ndarray]:
        """Turn (draw, coordinate) positions into named draws."""
        return self._completed(self._expanded(positions)[0], self.keep > 0)

    def _completed(self, named: dict[str, np.ndarray], fitted: np.ndarray) -> dict[str, np.ndarray]:
        return named | {name: draw(named, fitted) for name, draw in self._summed_out.items()}

    def expand(self, positions: np.ndarray, prior: bool = False) -> tuple[xr.Dataset, xr.Dataset]:
        """Turn (chain, draw, coordinate) positions into named draws and their log priors."""
        model, lead = self.model, positions.shape[:2]

        def dataset(arrays: dict[str, np.ndarray]) -> xr.Dataset:
            dims = {name: model.named_vars_to_dims.get(name, ()) for name in arrays}
            coords = {"chain": np.arange(lead[0]), "draw": np.arange(lead[1])}
            coords |= {dim: list(model.coords[dim]) for each in dims.values() for dim in each}
            variables = {
                name: (("chain", "draw", *dims[name]), array.reshape(*lead, *array.shape[1:]))
                for name, array in arrays.items()
            }
            return xr.Dataset(variables, coords)

        named, log_priors = self._expanded(positions.reshape(-1, self.size))
        return dataset(self._completed(named, (self.keep > 0) & (not prior))), dataset(log_priors)

    def _expanded(self, positions: np.ndarray) -> tuple[dict[str, np.ndarray], ...]:
        """A part of the draws at a time, as each step of the graph holds all that it is given."""
        free = self.model.free_RVs
        named: dict[str, np.ndarray] = {}
        log_priors: dict[str, np.ndarray] = {}
        for part in in_chunks(len(positions), 1 + self.size // 4):
            values = iter(self.program.expand(*self._split(positions[part]), *self._data))
            for arrays, variables in (
                (named, free + self.model.deterministics),
                (log_priors, free),
            ):
                for v, each in zip(variables, values, strict=False):
                    shape = each.shape[each.ndim - v.ndim :]
                    if v.name not in arrays:
                        arrays[v.name] = np.empty((len(positions), *shape), each.dtype)
                    arrays[v.name][part] = each
        return named, log_priors


def _python_callback(size: int, position: int, gradient: int, out: int, table: int) -> int:
    """Stands in for the C callback when that cannot be compiled."""

    def view(address: int, length: int) -> np.ndarray:
        return np.frombuffer((ctypes.c_double * length).from_address(address))

    value, slope = _BY_ID[ctypes.c_int64.from_address(table).value](view(position, size))
    view(out, 1)[0], view(gradient, size)[:] = value, slope
    return 0 if np.isfinite(value + slope.sum()) else native.NOT_FINITE


_SLOW = native.CALLBACK(_python_callback)
_SLOW_ADDRESS = ctypes.cast(_SLOW, ctypes.c_void_p).value or 0


def _value(model: pm.Model, variable: Any, keep: np.ndarray) -> np.ndarray:
    weights: dict[str, Any] = {ROW_WEIGHT: keep, OTHER_WEIGHT: keep.any()}
    value = weights.get(variable.name, variable.get_value())
    dims = model.named_vars_to_dims.get(variable.name, ())
    for dim, coords in model.coords.items():
        if is_rows(dim):
            kept = (keep if dim == ROW else keep[list(coords)]) > 0
            if variable is model.dim_lengths[dim]:
                value = kept.sum()
            elif dim in dims:
                value = np.compress(kept, value, axis=dims.index(dim))
    return np.array(value, dtype=variable.dtype, order="C")
