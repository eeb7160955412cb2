"""The competition family: reading, the density, and fits to simulated and real counts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from conftest import assert_recovers, converged, says
from internals import candidates, prepared, result_of
from pytensor.graph import ancestors
from scipy import integrate, stats

import bayespop as bp
from bayespop.backend import native
from bayespop.backend.density import Density
from bayespop.backend.ode import op
from bayespop.base.progress import Progress
from bayespop.core.draws import flatten
from bayespop.core.likelihoods import LogNormal, NegativeBinomial, Poisson
from bayespop.families.competition import FAMILY, posterior
from bayespop.families.competition.posterior import widened
from bayespop.workflow.candidate import Candidate
from bayespop.workflow.models import plain_model, target_of

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
X, Y = "species[x]", "species[y]"
TRUTH = {"r[x]": 1, "r[y]": 1.2, "capacity[x]": 500 / 1.2, "capacity[y]": 600}
TRUTH |= {"alpha[x,y]": 0.9 / 500, "alpha[y,x]": 0.7 / 500}


def small(**changes):
    columns = {"time": range(6), X: [3, 5, 9, 12, 13, 14], Y: [2, 4, 4, 7, 8, 8]}
    return pd.DataFrame(columns | changes)


@pytest.mark.parametrize(
    ("options", "table", "words"),
    [
        ({}, small().drop(columns=Y), "names 1 column"),
        ({}, small(**{Y: 0}), r"column 'species\[y\]': this species was never seen"),
        ({}, small().head(4), "too few surveys"),
        (
            {},
            small(harvest=[0, None, 0, 0, 0, None]),
            "row 2, column 'harvest': the harvest is miss",
        ),
        (
            {},
            small(time=[0, 0, 1, 2, 3, 4], harvest=[0, 1] * 3),
            "row 2, column 'harvest': 1 differs",
        ),
        ({}, small(harvest=[0, 40] * 3), "row 2, column 'harvest': as a rate per head, 40"),
        ({"response": "quota"}, small(), "y was never harvested"),
        ({"noise": "poisson"}, small(**{X: [1, 2.5] * 3}), "row 2, .* not a whole number"),
        ({"process_noise": True}, small(), "10 or more surveys"),
        ({"priors": {"g2": (1, 2)}, "response": "dispersal"}, small(harvest=0.2), "plays no part"),
    ],
)
def test_bad_tables_are_explained(options, table, words):
    with pytest.raises(bp.InputError, match=words):
        bp.Competition(**options).fit(table, progress=False)


def test_blanks_zeros_and_absence_are_told_apart():
    table = pd.concat(
        [
            small(series="both", **{X: [None, 5, 0, None, 13, 14], Y: [None, 4, 4, 7, 8, 8]}),
            small(series="zeros", **{X: 0}),
            small(series="blanks", **{Y: None}),
        ]
    )
    data = prepared(bp.Competition(), table.reset_index(drop=True))
    assert data.design.starts == ["both,x", "both,y", "zeros,y", "blanks,x"]
    assert data.frame.query("series == 'both' and species == 'x'")["count"].tolist() == [
        5,
        0,
        13,
        14,
    ]
    notes = " ".join(data.table.notes)
    assert "Skipped row 1:" in notes
    assert "x has no count in row 4:" in notes


def test_a_misspelt_series_is_noticed():
    notes = bp.Competition().check(small(series=["North", *["north"] * 5])).attrs["notes"]
    assert any("only one survey in series 'North'" in note for note in notes)


def test_dates_become_years_and_a_last_blank_harvest_carries_on():
    dates = [f"{year}-07-02" for year in range(2019, 2025)]
    frame = bp.Competition().check(small(time=dates, harvest=[0, 0, 0, 0.1, 0.2, None])[::-1])
    assert frame["time"].tolist() == pytest.approx(np.arange(2019.5, 2025), abs=0.002)
    assert frame["harvest"].tolist() == [0, 0, 0, 0.1, 0.2, 0.2]


def test_the_usual_models_follow_the_table():
    def usual(table):
        return [FAMILY.label(data.options) for data in candidates(bp.Competition(), table)]

    assert usual(small()) == ["unharvested"]
    assert usual(small(harvest=0.2, **{X: [1, 2.5] * 3})) == ["proportional, lognormal noise"]
    assert len(usual(small(harvest=[0, 0.2, 0.4] * 2))) == 5


def test_the_example_is_what_its_script_simulates(cli):
    flags = [
        "--response",
        "evasion",
        "--harvest",
        "0,0.25,1,2.5",
        "--initial",
        "30,20",
        "--k",
        "100",
    ]
    years = ",".join(map(str, range(2010, 2025)))
    cli("simulate", "competition", *flags, "--time", years, "--seed", "1", "--out", "made.csv")
    example = pd.read_csv(ROOT / "data" / "serow_deer_simulated.csv")
    assert (pd.read_csv("made.csv").iloc[:, 1:].to_numpy() == example.iloc[:, 1:].to_numpy()).all()


@pytest.mark.parametrize(
    ("law", "tolerance"),
    [(LogNormal(40.0, 0.2), 1e-6), (NegativeBinomial(40.0, 30.0), 0.01), (Poisson(40.0), 0.02)],
)
def test_a_count_after_a_shock_follows_the_widened_law(law, tolerance):
    y, shock = np.arange(20.0, 80, 5), np.linspace(-1.5, 1.5, 601)[:, None]
    given = type(law)(law.mean * np.exp(shock), law.spread).cdf(y)
    exact = integrate.trapezoid(given * stats.norm.pdf(shock, 0, 0.2), shock, axis=0)
    assert widened(law, np.array(0.04)).cdf(y) == pytest.approx(exact, abs=tolerance)


def test_folds_never_show_a_refit_the_future():
    table = bp.Competition().simulate(initial=[50, 50, 90, 20], seed=1).drop(index=range(30, 42))
    data = prepared(bp.Competition(process_noise=True), table)
    frame, splits = data.frame, data.folds.splits
    scored = frame.iloc[np.concatenate([rows for _, rows in splits])]
    assert scored.groupby("series")["time"].agg(["min", "size"]).values.tolist() == [
        [11, 20],
        [5, 8],
    ]
    for hidden, rows in splits:
        shown = (
            frame.iloc[np.setdiff1d(np.arange(len(frame)), hidden)].groupby("series")["time"].max()
        )
        assert (frame.iloc[rows]["time"] == shown[frame.iloc[rows]["series"]].to_numpy() + 1).all()


def test_the_samplers_density_is_the_plain_state_space_model():
    """Both changes of variables, against a density written in the model's own terms."""
    table = bp.Competition(noise="lognormal").simulate(time=[0, 1, 2.5, 3, *range(4, 11)], seed=1)
    table.loc[3, X], table.loc[5, Y] = np.nan, 0
    data = prepared(bp.Competition(process_noise=True), pd.concat([table, table[7:8] * [1, 2, 1]]))
    density, design, rng = Density(target_of(FAMILY, data)), data.design, np.random.default_rng(1)
    names = ("r", "capacity", "pressure", "initial", "log_sigma", "process_sd")

    def plain(position):
        draws = density.expand(position[None])[0].isel(chain=0)
        draws = {name: values.to_numpy() for name, values in draws.items()}
        return draws, np.log(
            np.hstack(
                [
                    *(draws[n] for n in names),
                    posterior.states(data, draws).reshape(len(position), -1),
                ]
            )
        )

    def by_hand(position):
        _, logs = plain(np.vstack([position, position + 1e-6 * np.eye(len(position))]))
        (r, capacity, pressure, initial, sd, shock), states = np.split(
            np.exp(logs[0]).reshape(-1, 2), [6]
        )
        total = np.linalg.slogdet((logs[1:] - logs[0]) / 1e-6)[1]
        keys = [key for name in names for key in data.priors if key.startswith(f"{name}[")]
        for key, log in zip(keys, logs[0, :12], strict=True):
            if key.startswith("pressure"):
                total += stats.halfnorm.logpdf(np.exp(log), scale=1.5) + log
            else:
                total += stats.norm.logpdf(log, *data.priors[key].args)

        def rates(t, n):
            return r * n * (1 - n / capacity - pressure * (n / capacity)[::-1])

        gaps = np.diff(design.times)
        ahead = [
            integrate.solve_ivp(rates, (0, gap), n, rtol=1e-9).y[:, -1]
            for gap, n in zip(gaps, states, strict=False)
        ]
        spread = shock * np.sqrt([1, *gaps])[:, None]
        total += stats.norm.logpdf(np.log(states), np.log([initial, *ahead]), spread).sum()
        which, limit = design.which(data.frame), data.limits[design.which(data.frame)]
        mean = states[data.frame["node"], which] + 1e-3 * limit
        law = stats.lognorm(sd[which], scale=mean * np.exp(-(sd[which] ** 2) / 2))
        return total + np.where(data.values, law.logpdf(data.values), law.logcdf(limit)).sum()

    for position in density.centre + rng.normal(0, 0.2, (3, density.size)):
        assert density(position)[0] == pytest.approx(by_hand(position), abs=2e-3)
        draws = plain(position[None])[0]
        assert density.positions(draws)[0] == pytest.approx(position)


@pytest.fixture(scope="module")
def shocked():
    model = bp.Competition(noise="lognormal", process_noise=True)
    return prepared(model, model.simulate(seed=1))


def test_the_samplers_density_solves_the_equations_once(shocked):
    graph = ancestors([target_of(FAMILY, shocked).log_density()])
    assert len({v.owner for v in graph if v.owner and isinstance(v.owner.op, op._Solve)}) == 1


def test_a_refit_sees_nothing_of_the_counts_that_it_leaves_out(shocked):
    hidden, keep = shocked.folds.splits[2][0], shocked.weights.copy()
    keep[hidden] = 0
    target = target_of(FAMILY, shocked)
    before = Density(target).given(keep)
    counts = target.model["count_observed"]
    counts.set_value(np.where(keep, 1, 3) * counts.get_value())
    after = Density(target).given(keep)
    position = before.centre + np.random.default_rng(1).normal(0, 0.2, before.size)
    np.testing.assert_equal(after(position), before(position))
    np.testing.assert_equal(after.draws(position[None]), before.draws(position[None]))


def test_the_priors_shocks_ignore_the_counts_and_the_starts_follow_them(shocked):
    candidate = Candidate(FAMILY, shocked, np.random.default_rng(1), Progress(shown=False))
    prior = flatten(candidate.density.expand(candidate.sampler.prior())[0])
    scores = prior["log_shock"] / np.sqrt(posterior.shock_variance(shocked, prior))
    # From 42 shocks in 1,000 draws, the mean and the sd have errors under 0.01.
    assert [scores.mean(), scores.std()] == pytest.approx([0, 1], abs=0.04)

    def miss(draws):
        populations = posterior.states(shocked, draws).reshape(1000, -1)
        ratios = populations[:, shocked.design.cells(shocked.frame)] / shocked.values
        return np.median(np.abs(np.log(ratios + 1e-300)))

    assert miss(candidate.hints.starts(prior, candidate.rng)) < 0.2 < 0.5 < miss(prior)


def test_units_and_the_origin_of_time_change_nothing():
    table = bp.Competition(noise="lognormal").simulate(harvest=[0, 0.3], seed=1)
    other = table * [1, 365, 1000, 0.01, 1 / 365] + [0, 1990, 0, 0, 0]
    first, second = (
        Density(target_of(FAMILY, prepared(bp.Competition(process_noise=True), t)))
        for t in (table, other)
    )
    for step in np.random.default_rng(1).normal(0, 0.2, (3, first.size)):
        slope = first(first.centre + step)[1]
        assert second(second.centre + step)[1] == pytest.approx(slope, abs=1e-5 * abs(slope).max())


def test_an_error_in_compiled_code_only_rejects_the_point():
    table = bp.Competition(noise="lognormal").simulate(seed=1)
    target = target_of(FAMILY, prepared(bp.Competition(process_noise=True), table))
    model, valid, statuses = target.model, Density(target), []
    for shift in (0, 5):  # the second names harvests that do not exist
        model["survey_regime"].set_value(model["survey_regime"].get_value() + shift)
        density = valid.given(valid.keep)  # reads the data afresh
        arrays = density.centre, np.empty(density.size), np.empty(1), density.table
        statuses.append(
            native.CALLBACK(density.address)(density.size, *(a.ctypes.data for a in arrays))
        )
    assert statuses == [0, native.NOT_FINITE]


def test_a_prior_on_alpha_replaces_that_on_its_pressure():
    data = prepared(bp.Competition(priors={"alpha[y,x]": (0.001, 0.002)}), small())

    model = plain_model(FAMILY, data)
    alpha = pm.draw(model["alpha"], 2000, random_seed=1, mode="FAST_COMPILE")
    assert np.quantile(alpha[:, 1], [0.025, 0.975]) == pytest.approx([0.001, 0.002], rel=0.05)
    assert {"pressure[x,y]", "alpha[y,x]"} < set(data.priors)


@pytest.fixture(scope="module")
def culled(tmp_path_factory):
    """Irregular surveys with gaps, a cull that changes, and both monocultures; saved and loaded."""
    model, time = bp.Competition(response="evasion"), [0, 1, 1.5, 3, 4, 6, 7, 7.5, 9, 11, 12, 14]
    schedule = [0] * 4 + [0.3] * 4 + [1.5] * 4
    starts = [20, 30, 300, 40, 15, 0, 0, 20]
    table = model.simulate(time=time, schedule=schedule, initial=starts, g1=0.8, k=100, seed=1)
    table[X] = table[X].mask(table.index.isin([3, 17]))
    path = tmp_path_factory.mktemp("culled") / "fit.nc"
    bp.Competition(response="proportional,evasion").fit(table, seed=1, progress=False).save(path)
    return bp.load(path)


def test_the_response_and_its_parameters_are_recovered(culled):
    assert converged(culled)
    standings = culled.comparison["standing"].rename(lambda name: name.partition(",")[0])
    assert standings.to_dict() == {"evasion": "best", "proportional": "worse"}
    assert_recovers(culled.summary(), TRUTH | {"g1": 0.8, "initial[2,x]": 300, "initial[4,y]": 20})


def test_the_safe_range_of_a_fit_is_safe_in_truth(culled):
    [(low, high)] = culled.model.harvest(culled).safe.to_numpy()
    assert 0.125 < low < 0.5 < 1.5 < high < 3.364  # 0.8 H / (1 + H) is safe from 0.0889 to 0.6167
    [(surer_low, surer_high)] = culled.model.harvest(culled, assurance=0.99).safe.to_numpy()
    assert low < surer_low < 0.5 < surer_high < high


def test_the_whole_safe_range_is_safe_with_the_stated_probability(culled):
    [(low, high)] = culled.model.harvest(culled).safe.to_numpy()
    draws = result_of(culled).draws
    (r_x, r_y), (k_x, k_y), (on_x, on_y) = (draws[n].T for n in ("r", "capacity", "alpha"))
    kept = np.ones(len(r_x), bool)
    for harvest in (low, high):  # each species must grow when rare beside the other
        net = r_y - draws["g1"] * harvest / (1 + harvest)
        kept &= (net > on_y * k_x) & (r_x > on_x * k_y * net / r_y)
    assert kept.mean() == pytest.approx(0.9, abs=0.003)  # its last steps are 0.1% apart


def test_predictions_and_forecasts_agree(culled):
    predicted = culled.predict(time=20, series=2).set_index("species")["median"]
    ahead = bp.Competition().harvest(culled, schedule={17: 1.5}, until=20, series=2).forecast
    ahead = ahead.query("time == 20").set_index("species")["median"]
    assert ahead.tolist() == pytest.approx(predicted.tolist(), rel=1e-4)
    for keywords in ({"r": 1}, {"schedule": 1}, {"schedule": {3: 1}, "series": 1}):
        with pytest.raises(bp.InputError, match=r"cannot be changed|which series|starts at 14"):
            bp.Competition().harvest(culled, **keywords)
    with pytest.raises(bp.InputError, match="its own --response"):
        bp.Competition(response="quota").harvest(culled)


def test_the_report_is_written(culled, tmp_path):
    culled.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert page.count("<figure>") == 6
    assert "Both persist with probability 90% or more if the harvest H of y is from 0." in page


@pytest.mark.parametrize(
    ("response", "design", "words"),
    [
        ("evasion", {"harvest": [0.3]}, "cannot identify r[y], capacity[y] and g1"),
        ("proportional", {"harvest": [0.3]}, "only the growth rate of y net of harvest"),
        ("foraging", {"harvest": [0, 0.3]}, "cannot identify the shape"),
        ("dispersal", {"harvest": [0, 0.3, 1]}, "No design can identify the paper's g2, g3 apart"),
        ("none", {"initial": [9, 0, 0, 9]}, "cannot identify alpha"),
        ("none", {"initial": [400, 20], "r": 0.5, "k": 1e4}, "cannot identify competition"),
    ],
)
def test_what_a_design_cannot_identify_is_said(culled, response, design, words):
    model = bp.Competition(response=response)
    data = prepared(model, model.simulate(**design, seed=1))
    findings = FAMILY.review(data, result_of(culled).draws).findings
    assert any(words in message.text for message in findings)
    assert not says(culled, "identify")


@pytest.mark.parametrize("quota", [130, 250])  # it lingers and then collapses, or falls at once
@pytest.mark.release
def test_a_quota_that_wipes_out_a_population_is_fitted(quota):
    model = bp.Competition(response="quota")
    table = model.simulate(harvest=[0, 70, quota], initial=[100, 300], k=100, seed=1)
    assert (table[Y].tail(5) == 0).all()
    fit = model.fit(table, seed=1, progress=False)
    assert fit.diagnose().status != "failed"
    assert_recovers(fit.summary(), TRUTH)


def test_gauses_mixture_agrees_with_least_squares(field_data):
    table = pd.read_csv(field_data / "competition" / "gause_paramecium_volume.csv")
    table = table.rename(columns={"Volume_Species1": X, "Volume_Species2": Y, "Day": "time"})
    fit = bp.Competition(noise="normal").fit(
        table, where={"Treatment": "Mixture"}, seed=1, progress=False
    )
    assert converged(fit)
    draws = result_of(fit).draws
    ours = np.hstack([draws["r"], draws["r"] / draws["capacity"], draws["alpha"], draws["sigma"]])
    low, high = np.quantile(ours, [0.025, 0.975], axis=0)
    gause_r = [1.735, 0.810, 0.007675, 0.005377, 0.010787, 0.001688, 10.1, 10.1]
    assert ((low < gause_r) & (gause_r < high)).all()


def test_numbers_removed_are_a_quota_and_standard_errors_widen_their_counts():
    table = bp.Competition().simulate(seed=1, time=[0, 1, 3, 4, 8, 9])
    table = table.assign(shot=[10, 40, 0, 100, 5, None], a=8, b=[1, 1, 1, 1, 1, 200])
    data = prepared(bp.Competition(), table, removed="shot", se="a,b")
    assert (data.options["response"], data.options["noise"]) == ("quota", "lognormal")
    assert data.design.harvest.tolist() == [10, 20, 0, 25, 5, 5]
    last = data.frame.query("species == 'y'").iloc[-1]
    assert last["known_error"] == pytest.approx(np.log1p((200 / last["count"]) ** 2))
    with pytest.raises(bp.InputError, match="--response evasion needs --harvest"):
        prepared(bp.Competition(response="evasion"), table, removed="shot")
