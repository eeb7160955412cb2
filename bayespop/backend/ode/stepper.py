"""The compiled solver: adaptive steps, restarted at every node.

Each interval carries only its own sensitivities, to its starting state and its parameters.
`pull_back` chains them, so a gradient costs the same however often the parameters change.
"""

import hashlib
from functools import cache
from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import overload

from bayespop.backend.machine_code import cached
from bayespop.backend.ode.scheme import ERROR, LAYERS, NOW, TRIAL

_TINY = 1e-200  # as good as 0; much lower, arithmetic turns slow and inexact
_LOOSER = 100.0  # the sensitivities' tolerance, over the states'
_SOURCES: dict[int, str] = {}
_INLINED: dict[str, Any] = {
    "error_model": "numpy",
    "forceinline": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def _step(key: int, t: float, h: float, work: Any, p: Any, moving: Any) -> None:
    """Stands for the generated function numbered `key`.

    numba can cache a closure over that number, but not one over a compiled function.
    """


@overload(_step, prefer_literal=True, jit_options=_INLINED, strict=False)  # type: ignore[arg-type]
def _generated(key: Any, t: Any, h: Any, work: Any, p: Any, moving: Any) -> Any:
    if not isinstance(key, types.IntegerLiteral):
        return None
    scope: dict[str, Any] = {"np": np, "__name__": __name__}
    exec(_SOURCES[key.literal_value], scope)  # only numbers and operators, from `scheme`
    scope["step"].__qualname__ += f"_{key.literal_value}"
    return scope["step"]


@njit(**_INLINED)
def _error(work: np.ndarray, n: int, own: int, rtol: float, atol: float) -> float:
    """The largest local error relative to its tolerance; inf if it is not a number.

    Sensitivities to the start count too: at an equilibrium the states alone would allow steps
    so long that the gradient blows up.
    """
    worst = total = 0.0
    for i in range(n):
        size = abs(work[NOW, i, own]) + abs(work[TRIAL, i, own])
        ratio = abs(work[ERROR, i, own]) / (atol + rtol * size / 2 + _TINY)
        worst, total = max(worst, ratio), total + ratio
        for j in range(n):
            unit = abs(work[NOW, j, own])
            allowed = atol + _LOOSER * rtol * (size + unit * abs(work[TRIAL, i, j])) + _TINY
            ratio = unit * abs(work[ERROR, i, j]) / allowed
            worst, total = max(worst, ratio), total + ratio
    return worst if total < np.inf else np.inf


@njit(**_INLINED)
def _above_zero(work: np.ndarray, n: int, own: int) -> float:
    """The share of the trial step before the first state falls through zero."""
    share = 1.0
    for i in range(n):
        if work[TRIAL, i, own] < 0:
            share = min(share, work[NOW, i, own] / (work[NOW, i, own] - work[TRIAL, i, own]))
    return share


@njit(**_INLINED)
def _absorb(work: np.ndarray, moving: np.ndarray, n: int, own: int) -> None:
    """Hold at zero any state that has reached it.

    The other rates are continuous there, so their sensitivities need no jump.
    """
    for i in range(n):
        if work[NOW, i, own] <= _TINY:
            moving[i] = 0.0
            for j in range(own + 1):
                work[NOW, i, j] = 0.0


@cache
def solver(source: str, n: int, m: int, absorbing: bool) -> Any:
    """Compile the solver around the source of a step, for `n` states and `m` parameters."""
    key = int(hashlib.sha256(f"{source}{absorbing}".encode()).hexdigest()[:15], 16)
    _SOURCES[key] = source
    own = n + m  # the column of the work array that holds the states

    def solve(
        initial: np.ndarray,
        parameters: np.ndarray,
        times: np.ndarray,
        regimes: np.ndarray,
        power: np.ndarray,
        factor: np.ndarray,
        rtol: float,
        atol: float,
        most_steps: int,
    ) -> tuple[np.ndarray, np.ndarray]:
        _check(initial, parameters, times, regimes, power, factor, n, m)
        states, jacobians = np.empty((len(times), n)), np.empty((len(times), n, own))
        work, p, moving = np.zeros((LAYERS, n, own + 1)), np.empty(m), np.empty(n)
        series, step = -1, np.inf
        for node in range(len(times)):
            span = 0.0
            if regimes[node] < 0:
                series, step = series + 1, np.inf
                for i in range(n):
                    work[NOW, i, own] = initial[series, i]
            else:
                span = times[node] - times[node - 1]
                for j in range(m):
                    p[j] = parameters[regimes[node], j]
            for i in range(n):
                moving[i] = 1.0
                for j in range(own):
                    work[NOW, i, j] = i == j
            if absorbing:
                _absorb(work, moving, n, own)

            left, steps = span, 0
            while left != 0:
                steps += 1
                if steps > most_steps or not left > 0:
                    _give_up(states, jacobians, node)
                    return states, jacobians
                h = left if step >= left else min(step, left / 2)
                _step(key, times[node] - left, h, work, p, moving)
                error = _error(work, n, own, rtol, atol)
                step = h * min(5.0, max(0.1, 0.9 * error**-0.2))
                if error > 1:
                    continue
                share = _above_zero(work, n, own) if absorbing else 1.0
                if (1 - share) * h > rtol * span:
                    step = share * h + rtol * span / 2  # aim just past the crossing
                    continue
                left -= h
                for i in range(n):
                    for j in range(own + 1):
                        work[NOW, i, j] = work[TRIAL, i, j]
                if absorbing:
                    _absorb(work, moving, n, own)

            for i in range(n):
                states[node, i] = work[NOW, i, own]
                for j in range(own):
                    jacobians[node, i, j] = work[NOW, i, j]
                if len(power):
                    work[NOW, i, own] = factor[node, i] * states[node, i] ** power[node, i]
        return states, jacobians

    solve.__qualname__ = f"solve_{key}"  # each system gets its own symbols
    return cached(njit(solve, nogil=True, error_model="numpy"))


@njit(**_INLINED)
def _give_up(states: np.ndarray, jacobians: np.ndarray, node: int) -> None:
    for later in range(node, len(states)):
        for i in range(states.shape[1]):
            states[later, i] = np.nan
            for j in range(jacobians.shape[2]):
                jacobians[later, i, j] = np.nan


@njit(**_INLINED)
def _check(
    initial: Any, parameters: Any, times: Any, regimes: Any, power: Any, factor: Any, n: int, m: int
) -> None:
    """Compiled code checks no index, so a wrong shape would read stray memory."""
    series, fits = 0, len(regimes) == len(times) and power.shape == factor.shape
    for node in range(len(regimes)):
        series += regimes[node] < 0
        fits = fits and series > 0 and regimes[node] < len(parameters)
    fits = fits and initial.shape == (series, n) and parameters.shape[1] == m
    if not (fits and (len(power) == 0 or power.shape == (len(times), n))):
        raise ValueError("The shapes of the solver's arguments do not agree.")


@cached
@njit(nogil=True, error_model="numpy")
def pull_back(
    initial: np.ndarray,
    parameters: np.ndarray,
    regimes: np.ndarray,
    power: np.ndarray,
    factor: np.ndarray,
    states: np.ndarray,
    jacobians: np.ndarray,
    cotangent: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """From a gradient in the states, those in `initial`, `parameters`, `power` and `factor`."""
    nodes, n, width = jacobians.shape
    d_initial, d_parameters = np.zeros(initial.shape), np.zeros(parameters.shape)
    d_power, d_factor = np.zeros(power.shape), np.zeros(power.shape)
    arriving, leaving = np.zeros(n), np.zeros(n)
    series = len(initial)
    for node in range(nodes - 1, -1, -1):
        for i in range(n):
            onward, state = leaving[i], states[node, i]
            if len(power) and state != 0:
                d_factor[node, i] = onward * state ** power[node, i]
                d_log = d_factor[node, i] * factor[node, i]
                d_power[node, i] = d_log * np.log(abs(state))
                onward = d_log * power[node, i] / state
            arriving[i] = cotangent[node, i] + onward
        starts = regimes[node] < 0
        series -= starts
        for j in range(n if starts else width):
            total = 0.0
            for i in range(n):
                total += arriving[i] * jacobians[node, i, j]
            if starts:
                d_initial[series, j], leaving[j] = total, 0.0
            elif j < n:
                leaving[j] = total
            else:
                d_parameters[regimes[node], j - n] += total
    return d_initial, d_parameters, d_power, d_factor
