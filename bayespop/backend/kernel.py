"""Put a numba function that returns its own gradient into a PyTensor graph."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor.tensor as pt
from numba import njit
from pytensor.gradient import DisconnectedType
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import register_funcify_and_cache_key

from bayespop.backend import cache

# For the scalar functions that a kernel calls. As in NumPy, a division by 0 raises nothing.
scalar: Callable[[Any], Any] = njit(error_model="numpy", forceinline=True)


class Kernel(Op):
    """`function` returns a value, then its derivative in each of its first `varying` arguments.

    The value has `ndim` 0, or else 1, with each element depending only on the same element of
    those arguments. The rest of the arguments are data.
    """

    __props__ = ("name",)

    def __init__(self, function: Callable[..., Any], varying: int, ndim: int) -> None:
        self.name = f"{function.__module__}.{function.__name__}"
        self.compiled, self.varying, self.ndim = njit(function, error_model="numpy"), varying, ndim

    def __str__(self) -> str:
        return self.name  # compiled models are told apart by the names of their Ops

    def value(self, *arguments: Any) -> Any:
        return self.make_node(*arguments).outputs[0]

    def make_node(self, *arguments: Any) -> Apply:
        inputs = [pt.as_tensor(each) for each in arguments]
        inputs[: self.varying] = [each.astype("float64") for each in inputs[: self.varying]]
        ranks = [self.ndim, *(each.ndim for each in inputs[: self.varying])]
        return Apply(self, inputs, [pt.tensor(dtype="float64", shape=(None,) * n) for n in ranks])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        results = self.compiled(*(np.array(each, order="C") for each in inputs))
        for output, result in zip(outputs, results, strict=True):
            output[0] = result

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[i < self.varying] * len(node.outputs) for i in range(len(node.inputs))]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        if not all(isinstance(each.type, DisconnectedType) for each in cotangents[1:]):
            raise NotImplementedError(f"{self} has no second derivatives.")
        slopes = [
            pt.specify_shape(cotangents[0] * slope, argument.type.shape)
            for argument, slope in zip(inputs, outputs[1:], strict=False)
        ]
        return slopes + [DisconnectedType()() for _ in inputs[self.varying :]]


@register_funcify_and_cache_key(Kernel)
def _compile(op: Kernel, **context: Any) -> tuple[Any, str]:
    # PyTensor's disk cache never expires, so the key covers the code.
    return op.compiled, f"{op.name} {cache.code_stamp()}"
