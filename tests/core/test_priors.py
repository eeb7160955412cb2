"""Priors given by users."""

import dataclasses
import pickle

import numpy as np
import pytest

import bayespop as bp
from bayespop.core import priors

PARAMETERS = bp.Migration._family.parameters


@pytest.mark.parametrize("spec", ["10..40", "10...40", (10, 40), [10.0, 40.0]])
@pytest.mark.parametrize(("name", "support"), [("peak_time", "real"), ("k", "positive")])
def test_a_range_is_the_central_95_percent(name, support, spec):
    assert priors.parse(name, spec, PARAMETERS).interval(support) == pytest.approx(
        (10, 40), rel=1e-5
    )


@pytest.mark.parametrize(
    ("name", "spec", "words"),
    [
        ("peak_tiem", "1..2", "Did you mean 'peak_time'"),
        ("k[1]", "1..2", "takes no index"),
        ("k", "5", "cannot be read"),
        ("peak_count", "1,500", "cannot be read"),
        ("k", "__import__('os').getcwd()", "cannot be read"),
        ("k", "normal(nan, 1)", "cannot be read"),
        ("k", "9..2", "lower value to a higher"),
        ("k", "0..2", "above 0"),
        ("k", "gama(2, 1)", "Did you mean 'gamma'"),
        ("k", "gamma(2)", r"gamma\(alpha, beta\)"),
        ("k", "normal(2, -1)", "sigma above 0"),
        ("peak_time", "gamma(2, 1)", "no distribution that suits"),
    ],
)
def test_bad_priors(name, spec, words):
    with pytest.raises(bp.InputError, match=words):
        bp.Migration(priors={name: spec})


@pytest.mark.parametrize("name", ["peak_time[3]", "peak_trend", "sigma"])
def test_a_prior_that_nothing_uses_is_refused(two_waves, name):
    with pytest.raises(bp.InputError, match="plays no part"):
        bp.Migration(flocks=2, priors={name: (1, 2)}).fit(two_waves)


def test_models_are_immutable_values():
    model = bp.Migration(flocks="1,2", priors={"k": (1, 9)})
    assert model.flocks == (1, 2)
    assert {pickle.loads(pickle.dumps(model)), dataclasses.replace(model)} == {model}
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.flocks = 3
    with pytest.raises(TypeError):
        model.priors["k"] = "2..3"


def test_prior_draws_follow_every_kind_of_prior(two_waves):
    import arviz as az

    given = {
        "peak_time[1]": "uniform(50, 60)",
        "peak_time[2]": "normal(200, 3)",
        "peak_count[1]": "halfnormal(100)",
        "peak_count[2]": "normal(50, 100)",
        "mean_stay": "gamma(4, 2)",
        "background": "exponential(0.5)",
        "k": (2, 20),
    }
    tree = bp.Migration(flocks=2, priors=given).prior_predictive(two_waves, seed=1)
    assert tree["prior_predictive"]["count"].sizes["row"] == len(two_waves)
    for key, spec in given.items():
        name, _, index = key.partition("[")
        draws = tree["prior"][name]
        draws = draws.sel(flock=int(index[0] if index else 1)) if "flock" in draws.dims else draws
        support = "real" if name == "peak_time" else "positive"
        low, high = priors.parse(key, spec, PARAMETERS).interval(support)
        outside = ((draws < low) | (draws > high)).values.astype(float)
        assert abs(outside.mean() - 0.05) < 4 * np.sqrt(0.05 / az.ess(outside, method="mean")), key


def test_a_range_for_a_share_is_its_central_95_percent():
    from bayespop.core.priors import Parameter, parse

    share = [Parameter("rho", "share", "")]
    for ends in [(0.5, 0.9), (0.001, 0.3), (0.9, 0.999)]:
        assert parse("rho", ends, share).interval("share") == pytest.approx(ends, rel=1e-3)
    with pytest.raises(bp.InputError, match="must end below 1"):
        parse("rho", "0.5..2", share)
