"""Write the source of one Dormand-Prince 5(4) step, with forward sensitivities.

Written out, the stages stay in registers, which is several times faster than loops over arrays.
"""

from collections.abc import Sequence

from bayespop.backend.ode.tracing import Rates, trace

# The first axis of the work array. Its others are the state, and then a column for the
# sensitivity to each starting state and parameter; the last column holds the state itself.
NOW, TRIAL, ERROR, _FORCING = 0, 1, 2, 3
LAYERS = _FORCING + 7

_TABLEAU = (
    (),
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
_ERROR = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)


def step_source(rates: Rates, n: int, m: int) -> str:
    """A function that fills the work array's TRIAL and ERROR from its NOW, for a step `h`.

    The work array must start as zeros. A state whose `moving` is 0 is held still.
    """
    own, each = n + m, range(n)
    lines = [f"p{j} = p[{j}]" for j in range(m)]
    lines += [f"y{i}, h{i} = work[{NOW}, {i}, {own}], h * moving[{i}]" for i in each]
    column = [f"s{i} = work[{NOW}, {i}, j]" for i in each]
    for stage, weights in enumerate(_TABLEAU):
        lines.append(f"t{stage} = t + {sum(weights)!r} * h")
        for i in each:
            lines.append(f"y{stage}_{i} = y{i} + {_sum(weights, 'k', i)}")
            column.append(f"s{stage}_{i} = s{i} + {_sum(weights, 'd', i)}")
        states, parameters = [f"y{stage}_{i}" for i in each], [f"p{j}" for j in range(m)]
        for i, (rate, slopes) in enumerate(trace(rates, lines, f"t{stage}", states, parameters)):
            forcing = f"work[{_FORCING + stage}, {i}, {{}}]"
            lines.append(f"k{stage}_{i} = {rate}")
            lines += [f"{forcing.format(j)} = {slope}" for j, slope in slopes.items() if j >= n]
            through = [f"{slope} * s{stage}_{j}" for j, slope in slopes.items() if j < n]
            column.append(f"d{stage}_{i} = {' + '.join([forcing.format('j'), *through])}")
    for i in each:
        lines.append(f"work[{TRIAL}, {i}, {own}] = y6_{i}")
        lines.append(f"work[{ERROR}, {i}, {own}] = {_sum(_ERROR, 'k', i)}")
        column.append(f"work[{TRIAL}, {i}, j] = s6_{i}")
        column.append(f"work[{ERROR}, {i}, j] = {_sum(_ERROR, 'd', i)}")
    lines += [f"for j in range({own}):", *(f"    {line}" for line in column)]
    return "\n    ".join(["def step(key, t, h, work, p, moving):", *lines])


def _sum(weights: Sequence[float], slope: str, i: int) -> str:
    terms = [f"{weight!r} * {slope}{stage}_{i}" for stage, weight in enumerate(weights) if weight]
    return f"h{i} * ({' + '.join(terms)})" if terms else "0.0"
