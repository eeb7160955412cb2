"""A system of differential equations, and its solution in NumPy."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayespop.backend.ode.scheme import step_source
from bayespop.backend.ode.tracing import Rates

START = -1  # in `regimes`, marks the first node of a series


@dataclass(frozen=True)
class System:
    """``rates(t, states, parameters)`` gives each state's rate of change.

    It may use arithmetic and NumPy's exp, log, sqrt, sin and cos; its derivatives are derived.
    With `absorbing`, a state that starts at 0, or falls to it, stays there. The default
    tolerance is purely relative, so that it means the same in any unit.

    Examples
    --------
    >>> decay = System(lambda t, y, p: [-p[0] * y[0]], states=1, parameters=1)
    >>> decay.solve([[8.0]], [[np.log(2)]], [0, 1, 3]).round(4).ravel().tolist()
    [8.0, 4.0, 1.0]
    """

    rates: Rates
    states: int
    parameters: int
    absorbing: bool = False
    rtol: float = 1e-6
    atol: float = 0.0
    most_steps: int = 2000  # between two nodes; past it, the rest of the solution is NaN

    @cached_property
    def source(self) -> str:
        return step_source(self.rates, self.states, self.parameters)

    @property
    def compiled(self) -> Any:
        from bayespop.backend.ode import stepper

        return stepper.solver(self.source, self.states, self.parameters, self.absorbing)

    @property
    def limits(self) -> tuple[float, float, int]:
        return float(self.rtol), float(self.atol), int(self.most_steps)

    def solve(
        self, initial: Any, parameters: Any, times: Any, regimes: Any = None, jumps: Any = None
    ) -> np.ndarray:
        """The states on arrival at each node, as (..., node, state).

        Parameters
        ----------
        initial : (..., series, state)
        parameters : (..., regime, parameter)
        times : (node,)
            In order within each series.
        regimes : (node,), optional
            The row of `parameters` that holds on the way to each node, or `START` where the next
            series begins. Default: one series under one regime.
        jumps : pair of (..., node, state), optional
            A power and a factor: a state leaves each node as ``factor * state ** power``.
        """
        times = np.array(times, float)
        if regimes is None:
            regimes = np.where(np.arange(len(times)), 0, START)
        regimes = np.array(regimes, np.int64)
        power, factor = np.empty((2, 0, self.states)) if jumps is None else jumps
        given = [np.asarray(each, float) for each in (initial, parameters, power, factor)]
        batch = np.broadcast_shapes(*(each.shape[:-2] for each in given))
        start, values, power, factor = (
            np.array(np.broadcast_to(each, batch + each.shape[-2:]), order="C") for each in given
        )
        solve, limits = self.compiled, self.limits
        states = np.empty((*batch, len(times), self.states))
        for i in np.ndindex(batch):
            states[i] = solve(start[i], values[i], times, regimes, power[i], factor[i], *limits)[0]
        return states
