"""PyMC and ArviZ, given `fit.pymc_model` and `fit.idata`, agree with bayespop in every layout.

Compiling a hundred gradients would take an hour, so the chains here are stand-ins, scattered
around a pinned point. All that follows sampling is real, and agreement must hold at any draws.
"""

import warnings

import arviz as az
import matplotlib
import numpy as np
import pymc as pm
import pytest
from internals import NUMPY, named, result_of
from layouts import LAYOUTS, case, pin
from pinned import Densities
from scipy import stats
from stored_fits import load

from bayespop.api.registry import MODELS
from bayespop.backend import native, program
from bayespop.families.competition import posterior as competition
from bayespop.inference.chains import Chains
from bayespop.inference.sampling import Sampler

matplotlib.use("agg")
UNCOMPILED = {"compile_kwargs": {"mode": NUMPY}}
FIRST = {next(name for name in LAYOUTS if name.startswith(family)) for family in MODELS}
EVERY = [pytest.param(n, marks=[] if n in FIRST else pytest.mark.slow) for n in LAYOUTS]
pytestmark = pytest.mark.filterwarnings("ignore:The effect of Potentials", "ignore:Do not use")


@pytest.fixture
def unsampled(monkeypatch):
    """Fit a layout with stand-ins for the chains."""
    monkeypatch.setattr(program, "_PROGRAMS", {})
    monkeypatch.setattr(program.Program, "_compile", lambda self: None)
    monkeypatch.setattr(native.Callback, "load", lambda key: None)

    def fit(name):
        model, table = case(name)
        densities = Densities(model, table)
        centre = np.concatenate(densities.position(densities.points(pin(name))[0]), axis=None)

        def scattered(sampler, *ignored):
            positions = sampler.rng.normal(centre, 0.02, (2, 150, len(centre)))
            return Chains(positions, {"diverging": np.zeros((2, 150), bool)}, 0, 300, "nuts")

        def posterior(sampler, starts, draws, judge):
            judge(chains := scattered(sampler))
            return chains

        def prior(sampler, hard_walls):
            return sampler.density.positions(sampler.density.draw_prior(300, sampler.rng))[None]

        for method, stand_in in {
            "posterior": posterior,
            "refit": scattered,
            "prior": prior,
        }.items():
            monkeypatch.setattr(Sampler, method, stand_in)
        return model.fit(table, seed=1, progress=False, **named(model, table))

    return fit


def by_draw(values):
    return values.values.reshape(-1, values.sizes["row"])


def assert_alike(ours, theirs):
    """Two (draw, row) samples agree in place and spread, row by row and over all rows.

    Each contrast is a mean over independent draws, so 5 standard errors are passed by chance
    less than once in a million. Ranks tame the tails.
    """
    assert ours.shape == theirs.shape
    assert np.isfinite(theirs).all()
    both = np.vstack([ours, theirs]).astype(np.float32)
    ranks = stats.rankdata(both, axis=0) / len(both) - 0.5
    for statistic in (ranks, np.abs(ranks)):
        contrasts = statistic[: len(ours)] - statistic[len(ours) :]
        contrasts = np.c_[contrasts, contrasts.mean(1)]
        error = contrasts.std(0) / np.sqrt(len(contrasts))
        assert (np.abs(contrasts.mean(0)) <= 5 * error + 1e-12).all()


def as_pymc_has_it(result, rows):
    """bayespop's likelihood, given the same latent states as PyMC's."""
    data, draws = result.data, result.draws
    if data.options.get("process_noise") == "yes":
        which = data.design.which(rows)
        populations = competition.states(data, draws)[:, rows["node"].to_numpy(), which]
        return competition.counting(data, draws, populations, which, rows.get("known_error"))
    return result.family.likelihood(data, rows, draws)


def assert_generative(fit):
    """Also for a saved fit, whose own groups may list the observations in another order."""
    result, model = result_of(fit), fit.pymc_model
    name, rows = result.data.observed, result.data.observations.singles
    y, likelihood = rows[name].to_numpy(float), as_pymc_has_it(result, rows)
    assert len(rows) == result.data.weights.sum()
    assert model.named_vars_to_dims[name] == ("row",)
    assert list(np.floor(model.coords["row"])) == list(np.floor(rows.index))
    assert len(set(model.coords["row"])) == len(rows)
    np.testing.assert_array_equal(model.rvs_to_values[model[name]].eval(mode=NUMPY), y)
    for variable in model.free_RVs + model.deterministics:
        dims = model.named_vars_to_dims.get(variable.name, ())
        assert fit.idata["posterior"][variable.name].dims == ("chain", "draw", *dims)

    settings = {"model": model, "progressbar": False, **UNCOMPILED}
    theirs = pm.compute_log_likelihood(fit.idata, extend_inferencedata=False, **settings)[name]
    np.testing.assert_allclose(by_draw(theirs), likelihood.log_density(y), 1e-6, 1e-6)
    drawn = pm.sample_posterior_predictive(fit.idata, random_seed=1, **settings)
    drawn = drawn["posterior_predictive"][name]
    assert_alike(likelihood.simulate(np.random.default_rng(1)), by_draw(drawn))
    return theirs, drawn


def assert_labelled_rightly(means, posterior):
    for name, variable in posterior.data_vars.items():
        if variable.ndim > 3:
            own = variable.mean(("chain", "draw"), skipna=False).to_series().dropna()
            labels = [f"{name}[{', '.join(map(str, key))}]" for key in own.index]
            np.testing.assert_allclose(means[labels], own, 1e-5, 1e-9, err_msg=name)


@pytest.mark.parametrize("name", EVERY)
def test_pymc_and_arviz_agree_with_bayespop(name, unsampled, tmp_path):
    fit = unsampled(name)
    idata, observed = fit.idata, result_of(fit).data.observed
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*(changed|frozen|resampled)")
        log_likelihood, drawn = assert_generative(fit)
    assert list(idata["log_likelihood"].data_vars) == [observed]
    assert list(idata["observed_data"]["row"].values) == list(drawn["row"].values)
    assert set(fit.loo().elpd_i["row"].values) <= set(drawn["row"].values)
    if result_of(fit).data.options.get("process_noise") != "yes":  # see docs/competition.md
        np.testing.assert_allclose(idata["log_likelihood"][observed], log_likelihood, 1e-5, 1e-5)
        assert_alike(by_draw(idata["posterior_predictive"][observed]), by_draw(drawn))

    prior = pm.sample_prior_predictive(300, model=fit.pymc_model, random_seed=1, **UNCOMPILED)
    assert_alike(*(by_draw(each["prior_predictive"][observed]) for each in (idata, prior)))

    for group in ("posterior", "posterior_predictive", "log_likelihood", "observed_data"):
        assert set(idata[group].dims) <= set(idata[group].coords), group
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of these chains, which are no posterior
        theirs = az.summary(idata, kind="stats", round_to="none")
        assert len(theirs) >= len(fit.summary())
        assert_labelled_rightly(theirs["mean"], idata["posterior"].dataset)
        assert az.loo(idata).n_data_points == idata["observed_data"].sizes["row"]
        az.plot_ppc_dist(idata, num_samples=3)
        az.plot_ppc_interval(idata, coords={"row": idata["observed_data"]["row"].values[:5]})
        if drawn.dtype.kind == "i":
            assert idata["observed_data"][observed].dtype.kind == "i"
            assert idata["posterior_predictive"][observed].dtype.kind == "i"
            if drawn.max() < 500:  # it draws a bar for every count
                az.plot_ppc_rootogram(idata)
    matplotlib.pyplot.close("all")
    fit.save(tmp_path / "fit.nc")
    assert fit._repr_html_()


@pytest.mark.slow
@pytest.mark.parametrize("family", MODELS)
def test_a_fit_of_format_1_is_generative_too(family):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pm.exceptions.ImplicitFreezeWarning)
        assert_generative(load(family))


@pytest.mark.slow
def test_a_real_fit_is_generative(fit):
    assert_generative(fit)
