"""The fast path from PyTensor to nutpie, through their non-public API and numba's.

``nutpie.compile_pymc_model`` fixes every shape and takes about ten seconds in each process.
Here one C callback reads all addresses and shapes from a table, so it serves any data set.
If either library changes, callers fall back to the public, slower path.
"""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any, Self

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic
from nutpie.compiled_pyfunc import from_pyfunc

from bayespop.backend import machine_code

# status = callback(size, position, gradient, log density, argument table); nonzero rejects.
CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
NOT_FINITE = 3
_DOUBLES = types.CPointer(types.double)
_FOR_C: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": False}
_SIGNATURE = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr)


@dataclass(frozen=True)
class Callback:
    """A C callback, and the function that it calls at the address that heads the table."""

    caller: Any
    function: Any

    @classmethod
    def load(cls, key: str) -> Self | None:
        parts = [machine_code.load(f"{key} {part}") for part in ("caller", "function")]
        return cls(*parts) if all(parts) else None

    @property
    def address(self) -> int:
        name = self.caller.fndesc.llvm_cfunc_wrapper_name
        return int(self.caller.library.get_pointer_to_function(name))

    @property
    def target(self) -> int:
        name = self.function.fndesc.llvm_func_name
        return int(self.function.library.get_pointer_to_function(name))


def compile_callback(function: Any, free: int, key: str) -> Callback:
    """Wrap a PyTensor function whose first `free` inputs are slices of the position."""
    # A function from PyTensor's own cache could not be saved again, so this one is new.
    jitted = numba.njit(function.vm.jit_fn.py_func, **_FOR_C)
    inputs = [item.variable for item in function.maker.inputs]
    kinds = tuple(types.Array(numba.from_dtype(np.dtype(v.dtype)), v.ndim, "C") for v in inputs)
    resolved = jitted.typingctx.resolve_function_type(types.Dispatcher(jitted), kinds, {})
    evaluate = _caller(kinds, free, resolved)

    @numba.njit(**_FOR_C)
    def callback(size: int, position: Any, gradient: Any, density: Any, table: Any) -> int:
        try:
            value, slope = evaluate(position, table)
        except Exception:
            return NOT_FINITE
        density[0] = total = value.item()
        for i in range(size):
            gradient[i] = slope[i]
            total += slope[i]
        return 0 if np.isfinite(total) else NOT_FINITE

    callback.compile(_SIGNATURE)
    compiled = Callback(callback.overloads[_SIGNATURE.args], jitted.overloads[resolved.args])
    if not compiled.address or not compiled.target:
        raise AttributeError("numba gave no address for the compiled functions")
    machine_code.save(f"{key} function", compiled.function)
    machine_code.save(f"{key} caller", compiled.caller)
    return compiled


def _caller(kinds: tuple[Any, ...], free: int, resolved: Any) -> Any:
    """Call the compiled function where it lies, on arrays laid out as the table says.

    This is written in LLVM because numba takes seconds to compile a call with many arrays, and
    would optimise the whole function again on linking it in.
    """
    result, taken = resolved.return_type, resolved.args

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = cgutils.intp_t
        position, table = (
            builder.ptrtoint(args[0], word),
            builder.bitcast(args[1], word.as_pointer()),
        )
        entries = (builder.load(builder.gep(table, [word(i)])) for i in count())
        address, values = next(entries), []
        for i, kind in enumerate(kinds):
            start = builder.add(next(entries), position if i < free else word(0))
            shape = [next(entries) for _ in range(kind.ndim)]
            steps = [word(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
            for length in reversed(shape):
                steps.insert(0, builder.mul(steps[0], length))
            array = context.make_array(kind)(context, builder)
            data = builder.inttoptr(start, array.data.type)
            layout = {"shape": shape, "strides": steps[1:], "itemsize": steps[-1]}
            context.populate_array(array, data=data, meminfo=None, **layout)
            values.append(array._getvalue())
        if taken != kinds:  # the function takes *args
            values = [context.make_tuple(builder, taken[0], values)]
        convention = context.call_conv
        pointer = convention.get_function_type(result, taken).as_pointer()
        target = builder.inttoptr(address, pointer)
        status, returned = convention.call_function(builder, target, result, taken, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return returned

    @intrinsic
    def call(context: Any, position: Any, table: Any) -> Any:
        return result(_DOUBLES, types.voidptr), generate

    # `try` catches only what a called function raises, so the intrinsic needs one around it.
    return numba.njit(lambda position, table: call(position, table))  # type: ignore[call-arg]


def argument_table(
    target: int, shapes: list[tuple[int, ...]], data: list[np.ndarray]
) -> np.ndarray:
    """Lay out what the callback reads, after `target`. The caller must keep `data` alive."""
    table, offset = [target], 0
    for shape in shapes:
        table += [offset, *shape]
        offset += 8 * int(np.prod(shape))
    for array in data:
        table += [array.ctypes.data, *array.shape]
    return np.array(table, dtype=np.int64)


@machine_code.cached
@numba.njit(**_FOR_C)
def _copy(size: int, stored: int, position: Any, out: Any, user: Any) -> int:
    for i in range(size):
        out[i] = position[i]
    return 0


def native_model(density: Any, start: Callable[[int], np.ndarray]) -> Any:
    """A model for ``nutpie.sample`` that calls the C callback without Python."""
    from nutpie import _lib
    from nutpie.sample import CompiledModel

    _copy.compile(
        kind := types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr)
    )
    size, copier = density.size, Callback(_copy.overloads[kind.args], None)
    sizes: dict[str, int] = {}  # nutpie fills this in
    model = _lib.PyMcModel(
        _lib.LogpFunc(density.address, density.table.ctypes.data, density),
        _lib.ExpandFunc(size, size, copier.address, 0, _copy),
        _lib.PyVariable.new_variables(["position"], ["float64"], [(size,)], sizes, {}),
        size,
        sizes,
        {},
        start,
        None,
    )

    @dataclass(frozen=True)
    class Native(CompiledModel):
        n_dim = size
        coords = property(lambda self: {})

        def _make_sampler(self, settings: Any, mean: Any, cores: int, *rest: Any) -> Any:
            return _lib.PySampler.from_pymc(settings, cores, model, *rest)

    return Native(dims={})


def public_model(density: Any, start: Callable[[int], np.ndarray]) -> Any:
    """The same through nutpie's documented interface, several times slower."""
    return from_pyfunc(
        density.size,
        lambda: density,
        lambda *seeds: lambda position: {"position": position.copy()},
        [np.dtype("float64")],
        [(density.size,)],
        ["position"],
        make_initial_point_fn=start,
    )
