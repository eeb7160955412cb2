"""The solver against SciPy, finite differences, closed forms and a reference posterior."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from arviz_stats.base import array_stats
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from bayespop.backend import native
from bayespop.backend.density import Density
from bayespop.backend.ode import op
from bayespop.backend.ode.system import START, System
from bayespop.backend.target import Target
from bayespop.base.progress import Progress
from bayespop.families.competition import equations
from bayespop.families.competition.equations import RESPONSES, SYSTEM
from bayespop.inference import nuts
from bayespop.inference.chains import Convergence, mixing
from bayespop.inference.jumps import Blocks
from bayespop.inference.sampling import Sampler

TIGHT = replace(SYSTEM, rtol=1e-11)
NUMPY = pytensor.compile.Mode(linker="py", optimizer=None)
PAPER = [1, 1.2, 1.2, 1, 0.9, 0.7]  # the coefficients, without the quota


def paper_rates(t, state, response, harvest, p, n):
    """The paper's equations 1 to 25, written out apart from the package's."""
    x, y = state
    r_x, r_y, beta_x, beta_y, alpha_xy, alpha_yx, g1, g2, g3, g4 = p
    s = 1 / (1 + harvest**n)
    a, b, r, removal = {
        "none": (alpha_xy, beta_y, r_y, 0),
        "proportional": (alpha_xy, beta_y, r_y, harvest * y),
        "evasion": (alpha_xy, beta_y, r_y, g1 * s * harvest * y),
        "separation": (g2 * s * alpha_xy, beta_y, r_y, g1 * s * harvest * y),
        "dispersal": (g2 * s * alpha_xy, g3 * s * beta_y, r_y, g1 * s * harvest * y),
        "foraging": (g2 * s * alpha_xy, g3 * s * beta_y, g4 * s * r_y, g1 * s * harvest * y),
        "quota": (alpha_xy, beta_y, r_y, harvest),
        "quota-evasion": (s * alpha_xy, s * beta_y, r_y, s * harvest),
    }[response]
    return x * (r_x - beta_x * x - a * y), (y * (r - b * y - alpha_yx * x) - removal) * (y != 0)


def by_scipy(response, start, times, harvest, p, n):
    def extinct(t, state, *rest):
        return state[1] or 1

    extinct.terminal = True
    states, tight = [np.array(start)], {"method": "DOP853", "rtol": 1e-12, "atol": 1e-14}
    for begin, end, level in zip(times, times[1:], harvest, strict=False):
        args = (response, level, p, n)
        run = solve_ivp(paper_rates, (begin, end), states[-1], args=args, events=extinct, **tight)
        if run.status:
            run = solve_ivp(paper_rates, (run.t[-1], end), [run.y[0, -1], 0], args=args, **tight)
        states.append(run.y[:, -1])
    return np.array(states)


def floats(low, high, size):
    return st.lists(st.floats(low, high), min_size=size, max_size=size).map(np.array)


POPULATION = st.floats(0.02, 2) | st.floats(0.5, 1) | st.just(0.0)
CASES = {
    "p": floats(0.3, 2, 10),
    "start": st.tuples(POPULATION, POPULATION).map(np.array),
    "gaps": floats(0.01, 3, 5),
    "harvest": floats(0, 1.2, 5),
    "n": st.integers(1, 3),
}


def options(response, n):
    return {"response": response, "exponent": n, "half_harvest": None}


@pytest.mark.parametrize("response", RESPONSES)
@settings(max_examples=25, deadline=None, derandomize=True)
@given(**CASES)
def test_solutions_match_scipy(response, p, start, gaps, harvest, n):
    times = np.append(0, gaps.cumsum())
    values = {"r": p[None, :2], "capacity": p[None, :2] / p[2:4], "alpha": p[None, 4:6]}
    values |= {g: p[None, 6 + i] for i, g in enumerate(RESPONSES[response].factors)}
    parameters = np.stack(equations.under(values, options(response, n), harvest), -1)[0]
    arguments = [start], parameters, times, [START, *range(5)]
    expected = by_scipy(response, start, times, harvest, p, n)
    np.testing.assert_allclose(TIGHT.solve(*arguments), expected, rtol=1e-8, atol=1e-9)
    np.testing.assert_allclose(SYSTEM.solve(*arguments), expected, rtol=1e-4, atol=1e-4)


@pytest.fixture(scope="module")
def weighted_sum():
    """A function of two series with jumps, and its gradient, by the tight and the usual solver."""
    theta, times, scale, rate = pt.dvector(), pt.dvector(), pt.dmatrix(), pt.dmatrix()
    values = {"r": theta[:2], "capacity": theta[2:4], "alpha": theta[4:6], "g1": theta[6]}
    parameters = equations.coefficients(values, equations.Effects(scale, rate), pt)
    present = pt.dmatrix()
    jumps = theta[11:25].reshape((7, 2)), theta[25:].reshape((7, 2))
    arguments = theta[7:11].reshape((2, 2)) * present, parameters, times
    totals = [
        (op.solve(system, *arguments, [START, 0, 1, 2, START, 3, 4], jumps).ravel())
        @ np.cos(np.arange(14))
        for system in (TIGHT, SYSTEM)
    ]
    inputs = [theta, times, present, scale, rate]
    gradients = [pt.grad(total, theta) for total in totals]
    return [pytensor.function(inputs, out, mode=NUMPY) for out in (totals[0], gradients)]


@pytest.mark.parametrize("response", RESPONSES)
@settings(max_examples=10, deadline=None, derandomize=True)
@given(**CASES, jumps=floats(0.8, 1, 28))
def test_gradients_match_finite_differences(
    weighted_sum, response, p, start, gaps, harvest, n, jumps
):
    value, gradients = weighted_sum
    theta = np.concatenate([p[:7], start + (start == 0), p[7:9], jumps])
    times = np.concatenate([[0], gaps[:3].cumsum(), [0], gaps[3:].cumsum()])
    rest = times, [1.0 * (start > 0), [1, 1]], *equations.effects(options(response, n), harvest)
    steps = 1e-6 * np.eye(len(theta))
    expected = [(value(theta + h, *rest) - value(theta - h, *rest)) / 2e-6 for h in steps]
    tight, usual = gradients(theta, *rest)
    size = np.abs(expected).max()
    np.testing.assert_allclose(tight, expected, atol=1e-5 * size + 1e-8)
    np.testing.assert_allclose(usual, expected, atol=1e-3 * size + 1e-8)


def test_a_quota_ends_at_the_exact_time_and_the_species_stays_gone():
    # Alone, dy/dt = y (1 - y) - 1/2 takes y from 1 to 0 in pi.
    parameters = [[1, 1, 1, 1, 0, 0, 0.5], [1, 1, 1, 1, 0, 0, 0]]
    times = [0, np.pi - 1e-3, np.pi + 1e-3, 50]
    y = SYSTEM.solve([[0, 1]], parameters, times, [START, 0, 0, 1])[:, 1]
    assert y[1] == pytest.approx(0.5e-3, rel=0.01)
    assert y[2] == y[3] == 0


def test_the_gradient_stays_right_at_an_equilibrium():
    start = pt.dmatrix()
    end = op.solve(SYSTEM, start, [[*PAPER, 0]], np.arange(0, 50.0, 10))[-1, 1]
    # The start is forgotten as exp(-1.2 t), but a step of 10 would amplify it.
    slope = pt.grad(end, start).eval({start: [[0, 1.2]]}, mode=NUMPY)
    assert abs(slope[0, 1]) < 1e-8


def test_any_arithmetic_right_hand_side_is_differentiated():
    def rates(t, y, p):
        forcing = np.sin(p[0] * t) ** 2 + np.cos(p[1]) * 2 ** -y[0] + np.log(1 + np.exp(y[0]))
        return [forcing - np.sqrt(y[0]) * y[0] ** p[1] / (1 + p[0] / y[0]) + (1 - 1 / p[0])]

    def by_scipy(theta):
        tight = {"rtol": 1e-12, "atol": 1e-12, "args": (theta[1:],), "method": "DOP853"}
        return solve_ivp(rates, (1, 4), theta[:1], **tight).y[0, -1]

    theta, point = pt.dvector(), np.array([0.7, 1.3, 0.8])
    end = op.solve(System(rates, 1, 2, rtol=1e-10), theta[None, :1], theta[None, 1:], [1.0, 4])[
        -1, 0
    ]
    value, slope = pytensor.function([theta], [end, pt.grad(end, theta)], mode=NUMPY)(point)
    assert value == pytest.approx(by_scipy(point), rel=1e-8)
    expected = [(by_scipy(point + h) - by_scipy(point - h)) / 2e-5 for h in 1e-5 * np.eye(3)]
    assert slope == pytest.approx(expected, rel=1e-5)


def test_branches_and_wrong_shapes_are_refused():
    with pytest.raises(TypeError, match="cannot branch"):
        System(lambda t, y, p: [p[0] if y[0] == 1 else 0], 1, 1).solve([[1]], [[1]], [0, 1])
    for regimes in ([START, 1], [0, 0], [START, START], [START]):
        with pytest.raises(ValueError, match="shapes"):
            SYSTEM.solve([[1, 1]], [[*PAPER, 0]], [0, 1], regimes)


@pytest.mark.parametrize("r_x", [1e9, 1e300, np.inf, np.nan])
def test_what_cannot_be_integrated_is_nan(r_x):
    found = SYSTEM.solve([[1, 1]], [[r_x, *PAPER[1:], 0]], [0, 1, 2])
    assert np.isnan(found[1:]).all()


def test_the_step_limit_and_backward_times_give_nan():
    arguments = [[0.1, 0.1]], [[*PAPER, 0]]
    assert np.isfinite(SYSTEM.solve(*arguments, [0, 30])).all()
    assert np.isnan(replace(SYSTEM, most_steps=5).solve(*arguments, [0, 30])[1]).all()
    assert np.isnan(SYSTEM.solve(*arguments, [1, 0])[1]).all()


def predation(t, state, p):
    (hare, lynx), (alpha, beta, gamma, delta) = state, p
    return (alpha - beta * lynx) * hare, (delta * hare - gamma) * lynx


@pytest.fixture(scope="module")
def lynx_hare(field_data):
    pelts = pd.read_csv(field_data / "competition" / "hudson_lynx_hare.csv")
    with pm.Model(coords={"row": pelts.index}) as model:
        theta = pm.TruncatedNormal("theta", [1, 0.05] * 2, [0.5, 0.05] * 2, lower=0)
        start = pm.LogNormal("start", np.log(10), 1, shape=2)
        sigma = pm.LogNormal("sigma", -1, 1, shape=2)
        states = op.solve(System(predation, 2, 4), start[None], theta[None], pelts["t"].to_numpy())
        pm.Normal("pelts", pt.log(states), sigma, observed=np.log(pelts[["hare", "lynx"]].values))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # object mode and the slow path both warn
        return Density(Target(model))


def test_lynx_hare_matches_the_reference_posterior(lynx_hare, field_data):
    # Chains start from the prior, so some pilot chains find the model's poor second mode.
    blocks, rng = Blocks(lynx_hare.blocks(None)), np.random.default_rng(1)
    sampler = Sampler(lynx_hare, blocks, rng, Progress(shown=False), "low_rank")
    chains = sampler.posterior(
        sampler.prior()[0], 1000, lambda chains: Convergence.of(chains, mixing(chains.positions))
    )
    draws = np.exp(np.moveaxis(chains.positions, -1, 0))
    reference = pd.read_csv(field_data / "competition" / "lynx_hare_reference_posterior.csv")
    error = np.hypot(array_stats.mcse(draws, method="mean"), reference["mcse_mean"])
    missed = np.abs(draws.mean((1, 2)) - reference["mean"]) / error
    ratio = draws.std((1, 2)) / reference["sd"]
    print(f"means within {missed.max():.2f} errors; sds {ratio.min():.3f} to {ratio.max():.3f}")
    assert chains.divergences == 0
    assert missed.max() < 4
    assert np.abs(ratio - 1).max() < 0.1


def test_the_sampler_is_told_to_reject_what_cannot_be_integrated(lynx_hare):
    def status(position):
        x, slope, value = np.log(position), np.empty(8), np.empty(1)
        addresses = (each.ctypes.data for each in (x, slope, value, lynx_hare.table))
        return native.CALLBACK(lynx_hare.address)(8, *addresses)

    assert status([0.5, 0.03, 0.8, 0.02, 30, 6, 0.3, 0.3]) == 0
    assert status([1e7, 1e6, 1e7, 1e6, 30, 6, 0.3, 0.3]) == native.NOT_FINITE


def test_nutpie_runs_the_solver_without_python(lynx_hare, monkeypatch):
    for owner, method in ((op._Solve, "perform"), (op._PullBack, "perform"), (Density, "__call__")):
        monkeypatch.setattr(owner, method, None)
    start = np.log([[0.5, 0.03, 0.8, 0.02, 30, 6, 0.3, 0.3]])
    chains = nuts.run(lynx_hare, start, np.random.default_rng(1), chains=1, tune=50, draws=20)
    assert np.ptp(chains.pooled, axis=0).all()
