"""Many sites in one posterior."""

import re

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from conftest import assert_recovers, converged
from internals import NUMPY, candidates, function, prepared, result_of
from pytensor import grad
from pytensor.graph import clone_replace
from scipy import special, stats

import bayespop as bp
from bayespop.core.draws import flatten
from bayespop.families.migration.network import equations, posterior, quantities, review, sampling
from bayespop.workflow.models import plain_model, target_of

MODEL, WEEKS = bp.Migration(), np.arange(1, 27)


def scheme(sizes=(1, 2, 0.5), sites=12, broods=(8, 18), seed=1, per_north=0.0):
    """Poisson counts of equal broods, at sites that miss a fifth of their weeks."""
    rng, tables = np.random.default_rng(seed), []
    level, north = rng.lognormal(4, 0.8, (sites, 1)), np.linspace(-2, 2, sites)
    later = (per_north * north + rng.normal(0, 0.4, sites))[:, None]
    for year, size in enumerate(sizes, 2001):
        curve = np.mean([stats.norm.pdf(WEEKS, peak + later, 1.5) for peak in broods], axis=0)
        counts = rng.poisson(size * level * rng.lognormal(0, 0.2, (sites, 1)) * curve)
        site, week = np.nonzero(rng.random(counts.shape) < 0.8)
        columns = {"site": [f"s{i}" for i in site], "season": year, "time": WEEKS[week]}
        tables.append(pd.DataFrame(columns | {"count": counts[site, week], "north": north[site]}))
    return pd.concat(tables, ignore_index=True)


def point(data, seed=0):
    """One draw of every variable of the plain model."""
    model = plain_model(MODEL._family, data)
    variables = model.free_RVs + model.deterministics
    drawn = pm.draw(variables, random_seed=seed, mode=NUMPY)
    return model, {v.name: np.asarray(each)[None] for v, each in zip(variables, drawn, strict=True)}


def plain_terms(model, draw):
    """By (site, step), the log probability of that step and of the site's counts with it."""
    step, counts = model["site_step"], model["count"]
    inputs = [v.type() for v in model.free_RVs]
    given = dict(zip(model.free_RVs, inputs, strict=True))

    own = given[step]
    logps = pm.logp(step, own, warn_rvs=False), pm.logp(counts, model["count_observed"], False)
    of, site = function(inputs, clone_replace(logps, given)), model["site_index"].get_value()
    terms = []
    for each in range(32):
        at = draw | {"site_step": np.full_like(draw["site_step"], each)}
        prior, rows = of(*(at[v.name][0] for v in model.free_RVs))
        terms.append(prior + np.bincount(site, rows))
    return np.array(terms).T


def busy(sizes):
    table = scheme(sizes, sites=6)
    extra = {"minutes": 30 + table.index % 40, "sun": np.where(table.index % 3, "full", "none")}
    flags = {"effort": "minutes", "covariates": "sun", "timing_covariates": "north"}
    return prepared(MODEL, table.assign(**extra), **flags)


@pytest.fixture(params=["one season", "one wave", "everything"])
def data(request):
    if request.param == "one wave":
        return prepared(MODEL, scheme(sites=6, broods=[12]))
    return busy([1] if request.param == "one season" else [1, 2])


@pytest.mark.slow
def test_the_fast_density_is_the_plain_one_summed_over_the_shifts(data):
    plain, draw = point(data)
    target = target_of(MODEL._family, data)

    free = target.model.free_RVs
    assert "site_step" not in [v.name for v in free]
    inputs = [v.type() for v in free]
    fast = clone_replace(target.hints.fused["count"], dict(zip(free, inputs, strict=True)))
    slopes = grad(fast, inputs, disconnected_inputs="ignore")
    value, *slopes = function(inputs, [fast, *slopes])(*(draw[v.name][0] for v in free))

    def summed(draw):
        return special.logsumexp(plain_terms(plain, draw), axis=1).sum()

    assert value == pytest.approx(summed(draw), rel=1e-10)
    rng = np.random.default_rng(1)
    moves = {v.name: 1e-6 * rng.normal(size=draw[v.name].shape) * draw[v.name] for v in free}
    up, down = (summed(draw | {n: draw[n] + sign * moves[n] for n in moves}) for sign in (1, -1))
    along = sum((slope * moves[v.name][0]).sum() for v, slope in zip(free, slopes, strict=True))
    assert along == pytest.approx((up - down) / 2, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("fitted", [True, False])
def test_shifts_are_drawn_with_their_exact_chances(fitted):
    data = busy([1, 2])
    plain, draw = point(data)
    draw["k"] = np.array([0.02])  # so noisy that several steps stay likely
    chances = special.softmax(plain_terms(plain, draw), axis=1)
    if not fitted:
        values = {v: draw[v.name][0] for v in plain.free_RVs if v.name != "site_step"}
        chances = (
            plain["site_step"].owner.inputs[-1].eval(values, mode=NUMPY, on_unused_input="ignore")
        )
    many = {name: np.repeat(values, 4000, axis=0) for name, values in draw.items()}
    steps = sampling._steps(data, many, np.full(len(data.frame), fitted))
    seen = (steps[..., None] == np.arange(32)).mean(0)
    assert (np.abs(seen - chances) < 4.5 * np.sqrt(chances * (1 - chances) / 4000) + 1e-3).all()
    assert chances.max(1).min() < 0.7


def test_numpy_scores_the_counts_as_pymc_does(data):
    plain, draw = point(data)
    values = {v: draw[v.name][0] for v in plain.free_RVs}
    scores = pm.logp(plain["count"], plain["count_observed"], warn_rvs=False)
    expected = scores.eval(values, mode=NUMPY, on_unused_input="ignore")
    assert posterior.likelihood(data, data.frame, draw).log_density(data.values)[
        0
    ] == pytest.approx(expected)


@pytest.mark.parametrize("broods", [[12], [8, 18], [5, 13, 21]])
def test_the_number_of_waves_is_that_of_the_broods(broods):
    [data] = candidates(MODEL, scheme(broods=broods))
    assert data.guess.typical.peak_time == pytest.approx(broods, abs=0.7)


def test_regions_that_peak_apart_are_not_two_broods():
    early, late = scheme(broods=[10]), scheme(broods=[16], seed=2)
    table = pd.concat([early, late.assign(site=late["site"] + " north")])
    assert prepared(MODEL, table).options["flocks"] == 1


def test_a_column_called_site_needs_its_flag():
    table = MODEL.check(scheme([1]))
    assert "site" not in table


def test_empty_and_sparse_sites_are_kept():
    table = scheme()
    table.loc[table["site"] == "s0", "count"] = 0
    table = table[(table["site"] != "s1") | ~table["site"].duplicated()]
    data = prepared(MODEL, table)
    assert (len(data.sites), len(data.frame)) == (12, len(table))
    assert not any("order" in str(note) or "repeated" in str(note) for note in data.table.notes)


def test_a_site_that_was_not_counted_enters_the_index_at_its_own_level():
    table = scheme([1, 1]).query("site != 's0' or season == 2001")
    data = prepared(MODEL, table)
    draw = point(data)[1]
    draw |= {name: draw[name][:, [0, 0]] for name in draw if name.endswith("_by_season")}
    levels = np.where(np.array(data.sites) == "s0", 9.0, 0.0)
    draw |= {"site_level": levels[None], "series_level": levels[None, data.site_of(data.series)]}
    draw |= {"season_level": np.zeros((1, 2)), "site_season_sd": np.zeros(1)}
    assert quantities.quantities(data, draw)["index_by_season"][1][0] == pytest.approx([1, 1])


@pytest.mark.parametrize("slip", [False, True])
def test_a_count_with_a_digit_too_many_is_named(slip):
    table = scheme([1], broods=[12])
    row = table["count"].idxmax()
    table.loc[row, "count"] *= 10 if slip else 1
    data = prepared(MODEL, table)
    levels, (peak_time, width, share) = sampling._own_levels(data)[0], data.guess.typical
    draw = {"peak_time": peak_time, "width": width, "share": share, "site_level": levels}
    draw |= {"site_step": np.full(12, 16), "k": 3, "background": 0.01, "lean": 0}
    findings = review.review(data, {name: np.array([each]) for name, each in draw.items()}).findings
    assert [f"row {data.frame['count'].idxmax()} " in each.text for each in findings] == [
        True
    ] * slip


@pytest.mark.parametrize(
    ("change", "options", "flags", "problem"),
    [
        (lambda t: t[t["site"] < "s10"], {}, {}, "--site needs 3 sites or more, not 2"),
        (
            lambda t: t.assign(site=t["site"] + (t["season"] == 2002).map({True: "x", False: ""})),
            {},
            {},
            "no site of season '2002'",
        ),
        (lambda t: t, {"curve": "gompertz"}, {}, "With --site, --curve can only be normal"),
        (lambda t: t, {"full_effort": 60}, {}, "--full-effort needs the column"),
        (lambda t: t.assign(count=0), {}, {}, "every count is 0"),
        (
            lambda t: t.assign(north=t["season"]),
            {},
            {"timing_covariates": "north"},
            "needs 4, not 3",
        ),
    ],
)
def test_what_cannot_be_fitted_is_explained(change, options, flags, problem):
    with pytest.raises(bp.InputError, match=problem):
        candidates(bp.Migration(**options), change(scheme()), **flags)


@pytest.mark.slow
def test_the_index_and_the_timing_are_recovered_though_poor_sites_drop_out(tmp_path):
    sizes = np.array([1, 2, 0.5, 1])
    table = scheme(sizes, sites=30, per_north=0.6)
    poor = table.groupby("site")["count"].transform("mean") < table["count"].mean()
    table = table[~poor | (table["season"] < 2003)]
    fit = MODEL.fit(table, site="site", timing_covariates="north", seed=1, progress=False)
    truth = {f"index[{year}]": size for year, size in enumerate(sizes, 2001)}
    truth |= {"peak_time[1]": 8, "peak_time[2]": 18, "share[1]": 0.5, "timing_effect[north]": 0.6}
    assert converged(fit)
    assert_recovers(fit.summary(), truth)
    assert fit.summary().loc["index[2003]", "upper"] < 0.65
    shift = result_of(fit).description.glance.figures[-1]
    step = float(re.search(r"later for each ([\d.]+) more in 'north'", shift.caption)[1])
    north = fit.summary().loc["timing_effect[north]", "median"]
    assert float(shift.value) == pytest.approx(step * north, abs=0.06)  # it is rounded
    assert flatten(fit.idata["posterior"].to_dataset())["site_step"].shape == (4000, 30)
    fit.save(tmp_path / "fit.nc")
    loaded = bp.load(tmp_path / "fit.nc")
    assert repr(loaded) == repr(fit)
    assert all(loaded.plot(kind).axes for kind in ("index", "fit", "sites", "timing_effects"))
    assert len(loaded.predict(season=2004)) == (table["season"] == 2004).sum()
    high, low = loaded.predict(time=8, season=[2002, 2003])["median"]
    assert 3 < high / low < 5.5


def test_a_list_of_sightings_without_its_visits_is_pointed_out():
    table = scheme()
    for rows, expected in (table, False), (table[table["count"] > 0], True):
        assert (
            any("--visits" in str(note) for note in prepared(MODEL, rows).table.notes) == expected
        )


def test_visits_whose_sites_have_another_header_are_refused(tmp_path):
    table = scheme([1])
    table.query("count > 0")[["site", "time", "count"]].to_csv(tmp_path / "seen.csv", index=False)
    visits = table[["site", "time"]].rename(columns={"site": "transect"})
    visits.to_csv(tmp_path / "visits.csv", index=False)
    with pytest.raises(bp.InputError, match="the visits have no column 'site'"):
        MODEL.check(tmp_path / "seen.csv", site="site", visits=tmp_path / "visits.csv")


@pytest.mark.parametrize("days_off", [0, 1.5])
def test_a_curve_that_misses_the_counts_is_named(days_off):
    data = prepared(MODEL, scheme([1], broods=[12]))
    levels, (peak_time, width, share) = sampling._own_levels(data)[0], data.guess.typical
    draw = {"peak_time": peak_time + days_off, "width": width, "share": share, "site_level": levels}
    draw |= {"site_step": np.full(12, 16), "k": 30, "background": 0.01, "lean": 0}
    draws = {name: np.array([each] * 20) for name, each in draw.items()}
    assert len(review._on_misfit(data, draws)) == bool(days_off)


def test_a_leaning_wave_keeps_its_area_and_its_dates():
    data = prepared(MODEL, scheme([1], broods=[12]))
    waves = equations.Waves(*np.array([[[12.0]], [[1.5]], [[1.0]]]))
    draws, time = (
        {"lean": np.array([0.6]), "background": np.array([0.1])},
        np.linspace(*data.window, 4001),
    )
    height = equations.curve(time, waves, draws["lean"], 0.1, data.length)
    run = quantities.run_of(data, waves, draws)
    assert run.total[0] == pytest.approx(np.trapezoid(height, time), rel=1e-4)
    assert run.date(0.5)[0] == pytest.approx(
        time[np.searchsorted(height.cumsum(), height.sum() / 2)], abs=0.03
    )
