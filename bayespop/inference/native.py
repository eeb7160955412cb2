"""The fast path from PyTensor to nutpie, and the only use of their non-public API.

``nutpie.compile_pymc_model`` fixes every shape and takes about ten seconds in each process.
Here one C callback reads all addresses and shapes from a table, so it serves any data set.
If either library changes, callers fall back to the public, slower path.
"""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass
from itertools import batched
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic
from nutpie.compiled_pyfunc import from_pyfunc

# status = callback(size, position, gradient, log density, argument table); nonzero rejects.
CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
NOT_FINITE = 3
_DOUBLES = types.CPointer(types.double)

_SOURCE = """
def callback(size, position, gradient, density, user):
    table = carray(user, ({entries},), np.int64)
    try:
        value, slope = function(*({arguments}))
    except Exception:
        return NOT_FINITE
    density[0] = total = value.item()
    for i in range(size):
        gradient[i] = slope[i]
        total += slope[i]
    return 0 if np.isfinite(total) else NOT_FINITE
"""


@intrinsic
def _pointer(context: Any, base: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = args[0] if base == types.int64 else builder.ptrtoint(args[0], cgutils.intp_t)
        return builder.inttoptr(builder.add(start, args[1]), cgutils.voidptr_t)

    return types.voidptr(base, types.int64), generate


def compile_callback(function: Any, free: int) -> Any:
    """Wrap a PyTensor function whose first `free` inputs are slices of the position."""
    arguments, entry = [], 1
    for i, variable in enumerate(item.variable for item in function.maker.inputs):
        start = f"pointer({'position' if i < free else 'np.int64(0)'}, table[{entry}])"
        shape = "".join(f"table[{entry + 1 + axis}], " for axis in range(variable.ndim))
        arguments.append(f"carray({start}, ({shape}), np.{variable.dtype})")
        entry += 1 + variable.ndim
    scope = {
        "carray": numba.carray,
        "function": function.vm.jit_fn,
        "np": np,
        "pointer": _pointer,
        "NOT_FINITE": NOT_FINITE,
    }
    # numba cannot read the bytecode of a call or tuple with more than 30 items.
    packed = " + ".join(f"({', '.join(part)},)" for part in batched(arguments, 25))
    # The source holds only positions and dtypes, never a user's text.
    exec(_SOURCE.format(entries=entry, arguments=packed), scope)
    signature = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr)
    return numba.cfunc(signature)(scope["callback"])


def argument_table(owner: int, shapes: list[tuple[int, ...]], data: list[np.ndarray]) -> np.ndarray:
    """Lay out what the callback reads, after `owner`. The caller must keep `data` alive."""
    table, offset = [owner], 0
    for shape in shapes:
        table += [offset, *shape]
        offset += 8 * int(np.prod(shape))
    for array in data:
        table += [array.ctypes.data, *array.shape]
    return np.array(table, dtype=np.int64)


@numba.cfunc(types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr))
def _copy(size: int, stored: int, position: Any, out: Any, user: Any) -> int:
    for i in range(size):
        out[i] = position[i]
    return 0


def native_model(density: Any, start: Callable[[int], np.ndarray]) -> Any:
    """A model for ``nutpie.sample`` that calls the C callback without Python."""
    from nutpie import _lib
    from nutpie.sample import CompiledModel

    size = density.size
    sizes: dict[str, int] = {}  # nutpie fills this in
    model = _lib.PyMcModel(
        _lib.LogpFunc(density.address, density.table.ctypes.data, density),
        _lib.ExpandFunc(size, size, _copy.address, 0, _copy),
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
