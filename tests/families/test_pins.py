"""Every model structure against its recorded densities and quantities, without compiling.

After a deliberate change to a model, rewrite its pins with scripts/make_pins.py.
"""

import re
from dataclasses import replace

import numpy as np
import pytensor.tensor as pt
import pytest
from internals import function
from layouts import LAYOUTS, PINS, case, pin
from pinned import Densities

from bayespop.backend.target import Target

# The densities in these pins lack constants, so only their differences between points count.
UP_TO_A_CONSTANT = ("allometry", "canopy", "growth")
# The pins hold these roots only as closely as a fixed number of bisections found them.
ROOTS = {
    r"migration.*/(passage_|trend)": 1e-5,
}


def assert_same(actual, pinned, where):
    if isinstance(pinned, dict):
        assert set(actual) == set(pinned), where
        for name in pinned:
            assert_same(actual[name], pinned[name], f"{where}/{name}")
    elif where.endswith("/dims"):
        assert actual == pinned, where
    elif isinstance(pinned, str):
        (kind, *args), (pinned_kind, *pinned_args) = (
            re.findall(r"[^(), ]+", s) for s in (actual, pinned)
        )
        assert kind == pinned_kind, where
        assert_same(args, pinned_args, where)
    else:
        actual, pinned = np.array(actual, float), np.array(pinned, float)
        slack = max([1e-11, *(gap for pattern, gap in ROOTS.items() if re.match(pattern, where))])
        np.testing.assert_allclose(actual, pinned, 1e-8, slack, err_msg=where, strict=True)


@pytest.fixture(scope="module", params=LAYOUTS)
def layout(request):
    return request.param, Densities(*case(request.param)), pin(request.param)


def test_the_model_gives_its_pinned_values(layout):
    name, densities, pinned = layout
    actual = densities.measured(densities.points(pinned))
    for section in ("priors", "quantities", "observations"):
        assert_same(actual[section], pinned[section], f"{name}/{section}")
    if name.startswith("growth") and "survival" in pinned["deterministics"]:
        # In the pins, this variable has the name of a quantity.
        actual["deterministics"]["survival"] = actual["deterministics"]["sampled_survival"]
    kept = pinned["deterministics"].keys() - densities.free
    assert_same(
        *({key: each["deterministics"][key] for key in kept} for each in (actual, pinned)), name
    )
    # The sampler's density includes every Jacobian, so it holds whichever variables are free.
    same_variables = set(pinned["points"]) == set(densities.free)
    for section in ["sampler_density", *["log_density", "log_prior"] * same_variables]:
        gaps = np.subtract(actual[section], pinned[section])
        gaps -= gaps[0] * name.startswith(UP_TO_A_CONSTANT)
        assert gaps == pytest.approx(0, abs=1e-8 * max(1, *np.abs(pinned[section]))), section


def test_the_samplers_density_is_the_plain_models(layout):
    """Whatever was tallied, fused or reparameterised. Finite differences give the Jacobian."""
    _, densities, pinned = layout
    target, plain = densities.target, densities.plain
    to_model = function(target.coordinates, target.from_coordinates(target.model.value_vars))
    point = densities.points(pinned)[-1]
    position, values = densities.position(point), densities.unconstrained(point)
    if summed := target.hints.summed_out:  # test_network.py holds the sum to the plain model
        direct = Target(target.model, replace(target.hints, reparameterisations=(), summed_out={}))
        log_density = function(direct.coordinates, direct.log_density())
        values = [x for name, x in zip(densities.free, values, strict=True) if name not in summed]
    else:
        log_density = function(plain.value_vars, plain.logp())

    def joined(arrays):
        return np.concatenate(arrays, axis=None)

    def moved(step):
        parts = np.split(joined(position) + step, np.cumsum([p.size for p in position])[:-1])
        return joined(to_model(*(p.reshape(q.shape) for p, q in zip(parts, position, strict=True))))

    np.testing.assert_allclose(moved(0), joined(values), 1e-7, 1e-7)
    steps = 1e-5 * np.eye(len(joined(position)))
    log_jacobian = np.linalg.slogdet([(moved(s) - moved(-s)) / 2e-5 for s in steps])[1]
    expected = log_density(*values) + log_jacobian
    assert densities.sampler_density(*position) == pytest.approx(expected, rel=1e-8, abs=1e-5)


@pytest.mark.slow
def test_the_samplers_gradient_is_that_of_its_density(layout):
    """Kernels and the ODE solver work out their own derivatives."""
    _, densities, pinned = layout
    target, position = densities.target, densities.position(densities.points(pinned)[-1])
    gradient = function(target.coordinates, pt.grad(target.log_density(), target.coordinates))
    rng = np.random.default_rng(1)
    for i, slope in enumerate(gradient(*position)):
        step = 1e-6 * rng.normal(size=slope.shape)
        up, down = (
            densities.sampler_density(*position[:i], position[i] + s, *position[i + 1 :])
            for s in (step, -step)
        )
        assert (slope * step).sum() == pytest.approx((up - down) / 2, rel=1e-3, abs=1e-8)


def test_every_pin_has_a_layout():
    assert {path.stem for path in PINS.iterdir()} == set(LAYOUTS)
