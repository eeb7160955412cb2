"""The solver as a PyTensor Op, which numba compiles into the model's gradient."""

import hashlib
import inspect
from typing import Any

import numpy as np
import pytensor.tensor as pt
from numba import njit
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import register_funcify_and_cache_key

from bayespop.backend.ode import stepper
from bayespop.backend.ode.system import START, System


def solve(
    system: System,
    initial: Any,
    parameters: Any,
    times: Any,
    regimes: Any = None,
    jumps: Any = None,
) -> Any:
    """`System.solve` for tensors, without leading axes. It is differentiable once, but not in time.

    Where the solver gives up, the states and the gradient are NaN, which a sampler rejects.
    """
    times = pt.as_tensor(times)
    if regimes is None:
        regimes = pt.where(pt.arange(times.shape[0]) > 0, 0, START)
    power, factor = np.empty((2, 0, system.states)) if jumps is None else jumps
    return _Solve(system)(initial, parameters, times, regimes, power, factor)[0]


def _fingerprint(*facts: object) -> str:
    """PyTensor's disk cache never expires, so the key covers the solver's own code."""
    code = inspect.getsource(stepper) + inspect.getsource(inspect.getmodule(solve) or solve)
    return hashlib.sha256(f"{code}{facts}".encode()).hexdigest()


class _Solve(Op):
    __props__ = ("key",)

    def __init__(self, system: System) -> None:
        self.system = system
        self.key = _fingerprint(system.source, system.absorbing, system.limits)

    def __str__(self) -> str:
        # Compiled models are told apart by the names of their Ops.
        return f"Solve{{{self.key[:16]}}}"

    def make_node(self, *given: Any) -> Apply:
        kinds = ("float64", "float64", "float64", "int64", "float64", "float64")
        inputs = [pt.as_tensor(each).astype(kind) for each, kind in zip(given, kinds, strict=True)]
        if [each.ndim for each in inputs] != [2, 2, 1, 1, 2, 2]:
            raise ValueError("times and regimes must be vectors, and the rest matrices.")
        return Apply(self, inputs, [pt.dmatrix(), pt.dtensor3()])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        arrays = (np.array(each, order="C") for each in inputs)
        outputs[0][0], outputs[1][0] = self.system.compiled(*arrays, *self.system.limits)

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[connected] * 2 for connected in (True, True, True, False, True, True)]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        if not isinstance(cotangents[1].type, DisconnectedType):
            raise NotImplementedError("The solver has no second derivatives.")
        initial, parameters, times, regimes, power, factor = inputs
        slopes = _PullBack()(initial, parameters, regimes, power, factor, *outputs, cotangents[0])
        return [
            *slopes[:2],
            grad_not_implemented(self, 2, times),
            DisconnectedType()(),
            *slopes[2:],
        ]


class _PullBack(Op):
    __props__ = ()

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, list(inputs), [pt.dmatrix() for _ in range(4)])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        slopes = stepper.pull_back(*(np.array(each, order="C") for each in inputs))
        for output, values in zip(outputs, slopes, strict=True):
            output[0] = values


@register_funcify_and_cache_key(_Solve)
def _compile_solve(op: _Solve, **context: Any) -> tuple[Any, str]:
    compiled, (rtol, atol, most_steps) = op.system.compiled, op.system.limits

    @njit
    def solve(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any) -> Any:
        # Copies have one type whatever the graph supplies, so one cached solver serves all.
        return compiled(
            a.copy(), b.copy(), c.copy(), d.copy(), e.copy(), f.copy(), rtol, atol, most_steps
        )

    return solve, op.key


@register_funcify_and_cache_key(_PullBack)
def _compile_pull_back(op: _PullBack, **context: Any) -> tuple[Any, str]:
    return stepper.pull_back, _fingerprint("pull back")
