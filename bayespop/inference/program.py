"""The compiled functions of one model structure, kept in memory and in the cache.

A model may give the sampler easier coordinates with an attribute ``warp``. Its ``to_model`` and
``to_sampler`` each take the value variables by name and return those they change, and its
``log_jacobian`` is that of ``to_model``.
"""

import hashlib
import threading
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_expression
from pytensor.compile import Mode, SharedVariable
from pytensor.graph import Constant, ancestors, clone_replace, rewrite_graph, vectorize_graph

from bayespop import cache
from bayespop.inference import native

# Small graphs, and graphs over all draws at once, run faster in NumPy than they compile.
_NUMPY = Mode(linker="py", optimizer=None)
_PROGRAMS: dict[str, "Program"] = {}


def program_for(model: pm.Model, on_compile: Callable[[], object]) -> "Program":
    if (key := _structure(model)) not in _PROGRAMS:
        _PROGRAMS[key] = Program(model, key, on_compile)
    return _PROGRAMS[key]


class Program:
    """Every function takes the model's data last, in the order of `data_of`, in any shapes."""

    def __init__(self, model: pm.Model, key: str, on_compile: Callable[[], object]) -> None:
        self._model, self._key = model, f"{cache.code_stamp()} {pytensor.config.floatX} {key}"
        self.lock = threading.Lock()
        self.callback = native.Callback.load(self._key)
        if self.callback is None:
            on_compile()
            self.callback = self._compile()

    # With fast math, fresh and cached code round differently, so a seed would not repeat a fit.
    @pytensor.config.change_flags(numba__fastmath=False)
    def _compile(self) -> native.Callback | None:
        # The second try does without PyTensor's own cache, in case that is damaged.
        for reuse in (pytensor.config.numba__cache, False):
            with pytensor.config.change_flags(numba__cache=reuse):
                self.density = self._density()
                try:
                    free = len(self._model.value_vars)
                    return native.compile_callback(self.density, free, self._key)
                except Exception as error:
                    reason = error
        warnings.warn(f"Sampling will be slower than usual: {reason!r}", stacklevel=2)
        return None

    def _density(self) -> Any:
        model = self._model
        density = rewrite_graph(
            model.logp(), include=["canonicalize", "stabilize", "local_remove_check_parameter"]
        )
        if hasattr(model, "warp"):
            named = {variable.name: variable for variable in model.value_vars}
            density = _from_sampler(model, [density])[0] + model.warp.log_jacobian(named)
        gradient = pt.concatenate([g.ravel() for g in pt.grad(density, model.value_vars)])
        function = self._function(model.value_vars, [density, gradient], "NUMBA")
        function.trust_input = True
        return function

    def _function(self, inputs: list[Any], outputs: list[Any], mode: Any) -> Any:
        data = {v.name: v.type(name=v.name) for v in data_of(self._model)}
        return pytensor.function(
            [*inputs, *data.values()],
            clone_replace(outputs, {v: data[v.name] for v in _shared(outputs)}),
            mode=mode,
            on_unused_input="ignore",
        )

    def _kept(self, build: Callable[[], Any]) -> Any:
        if (function := cache.load(key := f"{self._key} {build.__name__}")) is None:
            cache.save(key, fresh := build())
            # A stored function can round differently, and a seed must repeat the first run too.
            function = cache.load(key) or fresh
        return function

    @cached_property
    def centre(self) -> Any:
        """A central position, as one array per value variable."""
        return self._kept(self._centre)

    @cached_property
    def expand(self) -> Any:
        """Map batches of positions to the named variables, then to their log priors."""
        return self._kept(self._expand)

    @cached_property
    def contract(self) -> Any:
        """Map batches of the free variables to the unconstrained scale."""
        return self._kept(self._contract)

    def _centre(self) -> Any:
        centre = make_initial_point_expression(
            free_rvs=self._model.free_RVs,
            rvs_to_transforms=self._model.rvs_to_transforms,
            initval_strategies={},
            return_transformed=True,
        )
        centre = _warped(self._model, "to_sampler", centre)
        return self._function([], centre, Mode(linker="py", optimizer="fast_compile"))

    def _expand(self) -> Any:
        model = self._model
        outputs = model.replace_rvs_by_values(model.free_RVs + model.deterministics)
        outputs += model.logp(model.free_RVs, jacobian=False, sum=False)
        outputs = rewrite_graph(outputs, include=["local_remove_check_parameter"])
        return self._batched(model.value_vars, _from_sampler(model, outputs))

    def _contract(self) -> Any:
        model = self._model
        transforms = {v: model.rvs_to_transforms[v] for v in model.free_RVs}
        outputs = [how.forward(v, *v.owner.inputs) if how else v for v, how in transforms.items()]
        return self._batched(model.free_RVs, _warped(model, "to_sampler", outputs))

    def _batched(self, inputs: list[Any], outputs: list[Any]) -> Any:
        batches = {v: pt.tensor(shape=(None, *v.type.shape)) for v in inputs}
        return self._function(list(batches.values()), vectorize_graph(outputs, batches), _NUMPY)


def data_of(model: pm.Model) -> list[Any]:
    """The model's data and dimension lengths."""
    return _shared(_outputs(model))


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
    if hasattr(model, "warp"):
        warp.append(model.warp.log_jacobian({v.name: v for v in model.value_vars}))
    return [*model.basic_RVs, *model.potentials, *model.deterministics, *observed, *warp]


def _shared(outputs: list[Any]) -> list[Any]:
    """Shared variables, but not the random generators."""
    return [
        v
        for v in ancestors(outputs)
        if isinstance(v, SharedVariable) and isinstance(v.type, pt.TensorType)
    ]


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
