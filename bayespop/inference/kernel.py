"""The compiled inner loop of the mode-jumping sampler.

Each sweep is one Hamiltonian trajectory, then independence Metropolis proposals for each block
of coordinates. Both leave the posterior exactly invariant, however poor the proposals are.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from bayespop.backend.machine_code import cached

DEGREES = 7  # of the Student t proposals: tails heavier than the posterior's
DIVERGENCE = 1000.0  # the energy error at which nutpie and Stan call a trajectory divergent


class Metric(NamedTuple):
    """The nonzero entries of a square root of the inverse mass matrix."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray


class Proposals(NamedTuple):
    """A Student t mixture per block, padded to the widest block."""

    sizes: np.ndarray  # (block,)
    coordinates: np.ndarray  # (block, width)
    weights: np.ndarray  # (block, component)
    means: np.ndarray  # (block, component, width)
    roots: np.ndarray  # (block, component, width, width), lower Cholesky factors


@intrinsic
def _call(context: Any, address: Any, size: Any, x: Any, grad: Any, out: Any, table: Any) -> Any:
    # Calling through a plain address lets numba cache this module for every model.
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word, pointer = ir.IntType(64), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(word, [word] + [pointer] * 4)
        pointers = [builder.inttoptr(arg, pointer) for arg in args[2:]]
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), [args[1], *pointers])

    return types.int64(types.int64, types.int64, *[types.uintp] * 4), generate


@njit(nogil=True)
def _density(
    address: int, table: np.ndarray, x: np.ndarray, grad: np.ndarray, out: np.ndarray
) -> float:
    failed: int = _call(  # type: ignore[call-arg]
        address, x.size, x.ctypes.data, grad.ctypes.data, out.ctypes.data, table.ctypes.data
    )
    return -np.inf if failed else out[0]


@njit(nogil=True)
def _heights(mix: Proposals) -> np.ndarray:
    """Each component's density at its own mean, relative to the highest in its block."""
    logs = np.log(mix.weights)
    for block in range(len(logs)):
        for k in range(logs.shape[1]):
            for i in range(mix.sizes[block]):
                logs[block, k] -= np.log(mix.roots[block, k, i, i])
        top = logs[block].max()
        for k in range(logs.shape[1]):
            logs[block, k] -= top
    return np.exp(logs)


@njit(nogil=True, error_model="numpy")
def _log_proposal(
    mix: Proposals, heights: np.ndarray, block: int, x: np.ndarray, z: np.ndarray
) -> float:
    """Up to a constant for each block."""
    coordinates, means, roots = mix.coordinates, mix.means, mix.roots
    size, total = mix.sizes[block], 1e-300
    for k in range(heights.shape[1]):
        distance = 0.0
        for i in range(size):
            left = x[coordinates[block, i]] - means[block, k, i]
            for j in range(i):
                left -= roots[block, k, i, j] * z[j]
            z[i] = left / roots[block, k, i, i]
            distance += z[i] ** 2
        total += heights[block, k] * np.sqrt(DEGREES / (DEGREES + distance)) ** (DEGREES + size)
    return float(np.log(total))


@njit(nogil=True)
def _propose(mix: Proposals, block: int, x: np.ndarray, z: np.ndarray, rng: Any) -> None:
    k, left = 0, rng.random() - mix.weights[block, 0]
    while left > 0 and k < mix.weights.shape[1] - 1:
        k += 1
        left -= mix.weights[block, k]
    stretch = np.sqrt(DEGREES / rng.chisquare(DEGREES))
    for i in range(mix.sizes[block]):
        z[i] = stretch * rng.standard_normal()
        value = mix.means[block, k, i]
        for j in range(i + 1):
            value += mix.roots[block, k, i, j] * z[j]
        x[mix.coordinates[block, i]] = value


@njit(nogil=True)
def _copy(target: np.ndarray, source: np.ndarray) -> None:
    # Slice assignment takes numba seconds to compile.
    for i in range(source.size):
        target[i] = source[i]


@cached
@njit(nogil=True)
def sweep(
    address: int,
    tables: np.ndarray,
    x: np.ndarray,
    rng: Any,
    metric: Metric,
    step: float,
    most_steps: int,
    mix: Proposals,
    tries: int,
    thin: int,
    draws: np.ndarray,
    stats: np.ndarray,
) -> None:
    """Advance `x` in place, filling `draws` with every `thin`-th state.

    `tables` has one argument table per block, holding only the observations that the block
    affects; the first holds them all. The columns of `stats` receive the log density, the mean
    acceptance of the trajectories, the number of divergent ones, and the share of jumps accepted.
    """
    size, blocks = x.size, mix.sizes.size
    grad, new, held = np.empty(size), np.empty(size), np.empty(size)  # held: the gradient at x
    momentum, z, out = np.empty(size), np.empty(size), np.empty(1)
    rows, columns, values = metric
    table, heights = tables[0], _heights(mix)
    density = _density(address, table, x, held, out)
    for turn in range(draws.shape[0] * thin):
        kept = turn // thin
        _copy(new, x)
        _copy(grad, held)
        start = -density
        for i in range(size):
            momentum[i] = rng.standard_normal()
            start += 0.5 * momentum[i] ** 2
        error = new_density = 0.0
        for _ in range(1 + int(rng.random() * most_steps)):
            for e in range(values.size):
                momentum[columns[e]] += 0.5 * step * values[e] * grad[rows[e]]
            for e in range(values.size):
                new[rows[e]] += step * values[e] * momentum[columns[e]]
            new_density = _density(address, table, new, grad, out)
            for e in range(values.size):
                momentum[columns[e]] += 0.5 * step * values[e] * grad[rows[e]]
            error = -new_density - start
            for i in range(size):
                error += 0.5 * momentum[i] ** 2
            if not error < DIVERGENCE:
                error = np.inf
                stats[kept, 2] += 1
                break
        accept = np.exp(-max(error, 0.0))
        stats[kept, 1] += accept / thin
        if rng.random() < accept:
            density = new_density
            _copy(x, new)
            _copy(held, grad)

        for block in range(blocks):
            if block:  # until the last is done, `density` covers only the block's own rows
                density = _density(address, tables[block], x, grad, out)
            here = density - _log_proposal(mix, heights, block, x, z)
            for _ in range(tries):
                _copy(new, x)
                _propose(mix, block, new, z, rng)
                new_density = _density(address, tables[block], new, grad, out)
                there = new_density - _log_proposal(mix, heights, block, new, z)
                if np.log(rng.random()) < there - here:
                    here, density = there, new_density
                    _copy(x, new)
                    _copy(held, grad)
                    stats[kept, 3] += 1 / (thin * blocks * tries)
        if blocks > 1:
            density = _density(address, table, x, held, out)
        _copy(draws[kept], x)
        stats[kept, 0] = density
