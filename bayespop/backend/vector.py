"""Functions of plain arithmetic, so that a compiled loop can work on several numbers at once.

A call to the C library's log keeps a loop to one at a time, which is about four times slower.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from bayespop.backend.kernel import scalar

intrinsic: Any = extending.intrinsic  # its callers leave out the first argument
RUN = 32  # the numbers that `add_scaled` and `dot` take
_FRACTION = (1 << 52) - 1  # the bits of a float below its exponent
_ROOT_HALF, _ONE, _INTEGERS = map(int, np.array([math.sqrt(0.5), 1, 2.0**52]).view(np.int64))
_ODD = tuple(1 / n for n in range(21, 1, -2))


@scalar
def log(x: float) -> Any:
    """Within 2 units of the last place, but for numbers below 1e-307."""
    # x = fraction 2^exponent, with the fraction between the square roots of 1/2 and 2.
    bits: Any = np.float64(x).view(np.int64) + (_ONE - _ROOT_HALF)
    exponent = np.int64((bits >> 52) & 0x7FF | _INTEGERS).view(np.float64) - (2.0**52 + 1023)
    fraction = np.int64((bits & _FRACTION) + _ROOT_HALF).view(np.float64)
    s, series = (fraction - 1) / (fraction + 1), 0.0
    for term in _ODD:  # of log((1 + s) / (1 - s)) / 2s - 1
        series = (series + term) * (s * s)
    value = exponent * math.log(2) + 2 * (s + s * series)
    beyond = -np.inf if x == 0 else x if x > 0 else np.nan
    return value if (x > 0) & (x < np.inf) else beyond


@scalar
def log1p(x: float) -> Any:
    """For finite x. The second term restores what is lost in rounding 1 + x."""
    rounded = 1 + x
    return log(rounded) + (x - (rounded - 1)) / rounded


@scalar
def cube_root(x: float) -> float:
    """To 12 digits, from 1e-9 to 1e9."""
    fourth = math.sqrt(math.sqrt(x))
    root = fourth * math.sqrt(math.sqrt(fourth))
    for _ in range(3):  # Halley's method
        cube = root * root * root
        root *= (cube + 2 * x) / (2 * cube + x)
    return root


def _run(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    """A pointer to `RUN` floats of a contiguous array, which the processor takes several at a time.

    numba would first check, for each short loop, that its arrays do not overlap.
    """
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(
        builder.gep(data, [start]), ir.VectorType(ir.DoubleType(), RUN).as_pointer()
    )


def _signature(result: Any, first: Any, second: Any, *rest: Any) -> Any:
    floats = all(each.dtype == types.float64 and each.layout == "C" for each in (first, second))
    return result(first, types.intp, second, types.intp, *rest) if floats else None


@intrinsic
def add_scaled(typing: Any, target: Any, i: Any, source: Any, j: Any, factor: Any) -> Any:
    """target.flat[i : i + RUN] += factor * source.flat[j : j + RUN], with no check of the ends."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        to, of = (
            _run(context, builder, target, *args[:2]),
            _run(context, builder, source, *args[2:4]),
        )
        factors = ir.Constant(to.type.pointee, None)
        for lane in range(RUN):
            factors = builder.insert_element(factors, args[4], ir.IntType(32)(lane))
        scaled = builder.fmul(factors, builder.load(of, align=8))
        builder.store(builder.fadd(builder.load(to, align=8), scaled), to, align=8)

    return _signature(types.void, target, source, types.float64), generate


@intrinsic
def dot(typing: Any, first: Any, i: Any, second: Any, j: Any) -> Any:
    """first.flat[i : i + RUN] @ second.flat[j : j + RUN], likewise."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        runs = _run(context, builder, first, *args[:2]), _run(context, builder, second, *args[2:])
        terms = builder.fmul(*(builder.load(run, align=8) for run in runs))
        while half := terms.type.count // 2:
            lanes = ir.VectorType(ir.IntType(32), half)
            halves = (lanes(list(range(start, start + half))) for start in (0, half))
            terms = builder.fadd(*(builder.shuffle_vector(terms, terms, each) for each in halves))
        return builder.extract_element(terms, ir.IntType(32)(0))

    return _signature(types.float64, first, second), generate
