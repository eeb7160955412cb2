"""A PyMC model as a fast log density, compiled once for all data of the same structure.

A model may give the sampler easier coordinates with an attribute ``warp``. Its ``to_model`` and
``to_sampler`` each take the value variables by name and return those they change, and its
``log_jacobian`` is that of ``to_model``.
"""

import ctypes
import hashlib
import threading
import warnings
from collections.abc import Callable, Mapping
from copy import copy
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import xarray as xr
from pymc.initial_point import make_initial_point_expression
from pytensor.compile import Mode, SharedVariable
from pytensor.graph import Constant, ancestors, clone_replace, rewrite_graph, vectorize_graph

from bayespop.inference import native

ROW, WEIGHT = "row", "row_weight"
# Small graphs, and graphs over all draws at once, run faster in NumPy than they compile.
_NUMPY = Mode(linker="py", optimizer=None)
_PROGRAMS: dict[str, "Program"] = {}
_BY_ID: WeakValueDictionary[int, "Density"] = WeakValueDictionary()


class Program:
    """The compiled functions of one model structure. Data and shapes are arguments."""

    # With fast math, fresh and cached code round differently, so a seed would not repeat a fit.
    @pytensor.config.change_flags(numba__fastmath=False)
    def __init__(self, model: pm.Model) -> None:
        self._model = model
        self.inputs = {v.name: v.type(name=v.name) for v in _shared(_outputs(model))}
        density = rewrite_graph(
            model.logp(), include=["canonicalize", "stabilize", "local_remove_check_parameter"]
        )
        if hasattr(model, "warp"):
            named = {variable.name: variable for variable in model.value_vars}
            density = _from_sampler(model, [density])[0] + model.warp.log_jacobian(named)
        gradient = pt.concatenate([g.ravel() for g in pt.grad(density, model.value_vars)])
        self.density = self._function(model.value_vars, [density, gradient], "NUMBA")
        self.density.trust_input = True
        self.lock = threading.Lock()
        centre = make_initial_point_expression(
            free_rvs=model.free_RVs,
            rvs_to_transforms=model.rvs_to_transforms,
            initval_strategies={},
            return_transformed=True,
        )
        centre = _warped(model, "to_sampler", centre)
        self.centre = self._function([], centre, Mode(linker="py", optimizer="fast_compile"))
        try:
            self.callback = native.compile_callback(self.density, len(model.value_vars))
        except Exception as error:
            warnings.warn(f"Sampling will be slower than usual: {error!r}", stacklevel=2)
            self.callback = None

    def _function(self, inputs: list[Any], outputs: list[Any], mode: Any) -> Any:
        data = {v: self.inputs[v.name] for v in _shared(outputs)}
        return pytensor.function(
            [*inputs, *self.inputs.values()],
            clone_replace(outputs, data),
            mode=mode,
            on_unused_input="ignore",
        )

    @cached_property
    def expand(self) -> Any:
        """Map batches of positions to the named variables, then to their log priors."""
        model = self._model
        outputs = model.replace_rvs_by_values(model.free_RVs + model.deterministics)
        outputs += model.logp(model.free_RVs, jacobian=False, sum=False)
        outputs = rewrite_graph(outputs, include=["local_remove_check_parameter"])
        outputs = _from_sampler(model, outputs)
        batches = {v: pt.tensor(shape=(None, *v.type.shape)) for v in model.value_vars}
        return self._function(list(batches.values()), vectorize_graph(outputs, batches), _NUMPY)

    @cached_property
    def contract(self) -> Any:
        """Map batches of the free variables to the unconstrained scale."""
        model = self._model
        batches = {v: pt.tensor(shape=(None, *v.type.shape)) for v in model.free_RVs}
        transforms = {v: model.rvs_to_transforms[v] for v in model.free_RVs}
        outputs = [how.forward(v, *v.owner.inputs) if how else v for v, how in transforms.items()]
        outputs = _warped(model, "to_sampler", outputs)
        return self._function(list(batches.values()), vectorize_graph(outputs, batches), _NUMPY)


class Density:
    """The log posterior of one model and its data, on the sampler's unconstrained scale."""

    def __init__(self, model: pm.Model, on_compile: Callable[[], object] = lambda: None) -> None:
        key = _structure(model)
        if key not in _PROGRAMS:
            on_compile()
            _PROGRAMS[key] = Program(model)
        self.model, self.program = model, _PROGRAMS[key]
        shared = {v.name: v for v in _shared(_outputs(model))}
        self._shared = [shared[name] for name in self.program.inputs]
        rows = len(model.coords[ROW])
        self.keep = model[WEIGHT].get_value() if WEIGHT in model else np.ones(rows, dtype=int)
        self._data = [_value(model, variable, self.keep) for variable in self._shared]
        parts = self.program.centre(*self._data)
        self.centre = np.concatenate([np.ravel(part) for part in parts]).astype(float)
        self.size = self.centre.size
        self._shapes = [np.shape(part) for part in parts]
        self._lay_out()
        callback = self.program.callback
        self.address: int = callback.address if callback else _SLOW_ADDRESS

    def given(self, keep: np.ndarray) -> "Density":
        """The density given this many of each row: none for the prior, most for a refit."""
        other = copy(self)
        other.keep = keep
        other._data = [_value(self.model, variable, other.keep) for variable in self._shared]
        other._lay_out()
        return other

    def _lay_out(self) -> None:
        _BY_ID[id(self)] = self
        self.table = native.argument_table(id(self), self._shapes, self._data)

    def __call__(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        parts = [np.array(part, order="C") for part in self._split(position)]
        with self.program.lock:
            value, gradient = self.program.density(*parts, *self._data)
            return float(value), gradient.copy()

    def _split(self, positions: np.ndarray) -> list[np.ndarray]:
        ends = np.cumsum([int(np.prod(shape)) for shape in self._shapes])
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

    def expand(self, positions: np.ndarray) -> tuple[xr.Dataset, xr.Dataset]:
        """Turn (chain, draw, coordinate) positions into named draws and their log priors."""
        chains, draws, _ = positions.shape
        model = self.model
        values = self.program.expand(*self._split(positions.reshape(-1, self.size)), *self._data)

        def dataset(variables: list[Any], arrays: list[np.ndarray]) -> xr.Dataset:
            found = xr.Dataset(coords={"chain": range(chains), "draw": range(draws)})
            for variable, array in zip(variables, arrays, strict=True):
                dims = model.named_vars_to_dims.get(variable.name, ())
                shape = array.shape[array.ndim - variable.ndim :]
                array = np.broadcast_to(array, (chains * draws, *shape))
                found[variable.name] = (
                    ("chain", "draw", *dims),
                    array.reshape(chains, draws, *shape).copy(),
                )
                found = found.assign_coords({dim: list(model.coords[dim]) for dim in dims})
            return found

        named = model.free_RVs + model.deterministics
        return dataset(named, values[: len(named)]), dataset(model.free_RVs, values[len(named) :])


def _python_callback(size: int, position: int, gradient: int, out: int, table: int) -> int:
    """Stands in for the C callback when that cannot be compiled."""

    def view(address: int, length: int) -> np.ndarray:
        return np.frombuffer((ctypes.c_double * length).from_address(address))

    value, slope = _BY_ID[ctypes.c_int64.from_address(table).value](view(position, size))
    view(out, 1)[0], view(gradient, size)[:] = value, slope
    return 0 if np.isfinite(value + slope.sum()) else native.NOT_FINITE


_SLOW = native.CALLBACK(_python_callback)
_SLOW_ADDRESS = ctypes.cast(_SLOW, ctypes.c_void_p).value or 0


def _warped(model: pm.Model, way: str, values: list[Any]) -> list[Any]:
    named = {variable.name: value for variable, value in zip(model.value_vars, values, strict=True)}
    changed = getattr(model.warp, way)(named) if hasattr(model, "warp") else {}
    return list((named | changed).values())


def _from_sampler(model: pm.Model, outputs: list[Any]) -> list[Any]:
    """Rewrite graphs so that their value variables stand for the sampler's coordinates."""
    if not hasattr(model, "warp"):
        return outputs
    # Going through fresh variables keeps each replacement from being applied to the others.
    fresh = [variable.type() for variable in model.value_vars]
    outputs = clone_replace(outputs, dict(zip(model.value_vars, fresh, strict=True)))
    values = _warped(model, "to_model", model.value_vars)
    return list(clone_replace(outputs, dict(zip(fresh, values, strict=True))))


def _outputs(model: pm.Model) -> list[Any]:
    observed = [model.rvs_to_values[rv] for rv in model.observed_RVs]
    warp = _warped(model, "to_model", model.value_vars)
    return [*model.basic_RVs, *model.potentials, *model.deterministics, *observed, *warp]


def _shared(outputs: list[Any]) -> list[Any]:
    """The data and dimension lengths, but not the random generators."""
    return [
        v
        for v in ancestors(outputs)
        if isinstance(v, SharedVariable) and isinstance(v.type, pt.TensorType)
    ]


def _value(model: pm.Model, variable: Any, keep: np.ndarray) -> np.ndarray:
    value = keep if variable.name == WEIGHT else variable.get_value()
    dims = model.named_vars_to_dims.get(variable.name, ())
    for dim, coords in model.coords.items():
        if dim == ROW or dim.startswith(f"{ROW}_"):
            kept = (keep if dim == ROW else keep[list(coords)]) > 0
            if variable is model.dim_lengths[dim]:
                value = kept.sum()
            elif dim in dims:
                value = np.compress(kept, value, axis=dims.index(dim))
    return np.array(value, dtype=variable.dtype, order="C")


def _structure(model: pm.Model) -> str:
    """A fingerprint of the model's graph that ignores the values in ``pm.Data``."""
    graph = list(ancestors(_outputs(model)))
    number = {variable: i for i, variable in enumerate(graph)}
    digest = hashlib.sha256(str([v.name for v in model.value_vars]).encode())
    for variable in graph:
        digest.update(f"{variable.name} {variable.type}".encode())
        if variable.owner:
            inputs = [number[v] for v in variable.owner.inputs]
            digest.update(f"{variable.owner.op} {variable.index} {inputs}".encode())
        elif isinstance(variable, Constant):
            data = variable.data
            digest.update(data.tobytes() if isinstance(data, np.ndarray) else repr(data).encode())
    return digest.hexdigest()
