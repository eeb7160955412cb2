"""The compiled functions of one model structure, kept in memory and in the cache."""

import threading
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import pytensor
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_expression
from pytensor.compile import Mode
from pytensor.graph import clone_replace, rewrite_graph, vectorize_graph

from bayespop.backend import cache, native
from bayespop.backend.target import Target, shared_in

# Small graphs, and graphs over all draws at once, run faster in NumPy than they compile.
_NUMPY = Mode(linker="py", optimizer=None)
_PROGRAMS: dict[str, "Program"] = {}


def program_for(target: Target, on_compile: Callable[[], object]) -> "Program":
    if (key := target.fingerprint) not in _PROGRAMS:
        _PROGRAMS[key] = Program(target, on_compile)
    return _PROGRAMS[key]


class Program:
    """Every function takes the model's data last, in the order of `Target.data`, in any shapes."""

    def __init__(self, target: Target, on_compile: Callable[[], object]) -> None:
        self._target, self._model = target, target.model
        self._key = f"{cache.code_stamp()} {pytensor.config.floatX} {target.fingerprint}"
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
        rewrites = ["canonicalize", "stabilize", "local_remove_check_parameter"]
        density = rewrite_graph(self._target.log_density(), include=rewrites)
        coordinates = self._target.coordinates
        gradient = pt.concatenate([g.ravel() for g in pt.grad(density, coordinates)])
        function = self._function(coordinates, [density, gradient], "NUMBA")
        function.trust_input = True
        return function

    def _function(self, inputs: list[Any], outputs: list[Any], mode: Any) -> Any:
        data = {v.name: v.type(name=v.name) for v in self._target.data}
        return pytensor.function(
            [*inputs, *data.values()],
            clone_replace(outputs, {v: data[v.name] for v in shared_in(outputs)}),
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
        centre = self._target.to_coordinates(centre)
        return self._function([], centre, Mode(linker="py", optimizer="fast_compile"))

    def _expand(self) -> Any:
        model = self._model
        outputs = model.replace_rvs_by_values(model.free_RVs + model.deterministics)
        outputs += model.logp(model.free_RVs, jacobian=False, sum=False)
        outputs = rewrite_graph(outputs, include=["local_remove_check_parameter"])
        return self._batched(self._target.coordinates, self._target.from_coordinates(outputs))

    def _contract(self) -> Any:
        model = self._model
        transforms = {v: model.rvs_to_transforms[v] for v in model.free_RVs}
        outputs = [how.forward(v, *v.owner.inputs) if how else v for v, how in transforms.items()]
        given = {variable: variable.type() for variable in model.free_RVs}
        outputs = self._target.to_coordinates(clone_replace(outputs, given))
        return self._batched(list(given.values()), outputs)

    def _batched(self, inputs: list[Any], outputs: list[Any]) -> Any:
        batches = {v: pt.tensor(shape=(None, *v.type.shape)) for v in inputs}
        return self._function(list(batches.values()), vectorize_graph(outputs, batches), _NUMPY)
