"""Length samples through time."""

import numpy as np
import pandas as pd
import pytest
from internals import candidates, prepared

import bayespop as bp
from bayespop.families.cohorts.series import equations, review

MODEL = bp.Cohorts()
TIMES = 2021 + np.arange(9) / 6


def test_a_samples_shares_are_those_of_simulated_animals():
    truth = {"growth_k": 0.8, "l_infinity": 100, "mortality": 1.2}
    table = MODEL.simulate(seed=1, time=TIMES[:4], fish=200_000, seasonal_amplitude=0.6, **truth)
    data = prepared(MODEL, table)
    best = data.curves[0].values
    assert [best[name] for name in truth] == pytest.approx(list(truth.values()), rel=0.05)
    assert equations.swing_of(best) == pytest.approx([-0.6, 0], abs=0.06)
    alike = dict.fromkeys(("strength", "size", "lateness"), 0 * data.layout.due)
    best = best | alike | {"tilt": np.zeros(4)}
    seen = data.counts / data.counts.sum(1, keepdims=True)
    assert np.abs((equations.shares(best, data.layout) - seen).cumsum(1)).max() < 0.02


@pytest.mark.parametrize(("k", "broods"), [(0.2, 1), (0.5, 1), (1.5, 1), (0.8, 2)])
def test_the_search_neither_skips_nor_doubles_a_cohort(k, broods):
    table = bp.Cohorts(broods=broods).simulate(
        seed=1, time=TIMES, fish=400, growth_k=k, mortality=2 * k
    )
    data = prepared(MODEL, table)
    assert data.broods == broods
    # A skipped or doubled cohort would put K out by a factor of about two.
    assert data.curves[0].values["growth_k"] == pytest.approx(k, rel=0.3)


def test_a_rival_curve_is_named_unless_the_interval_covers_it():
    data = prepared(MODEL, MODEL.simulate(seed=1, time=TIMES))
    best = data.curves[0]
    data.curves[1:] = [best._replace(values=best.values | {"growth_k": 1.3})]
    assert "with K 1.3" in review._on_rivals(data, {"growth_k": np.linspace(0.5, 0.7)})
    assert not review._on_rivals(data, {"growth_k": np.linspace(0.5, 1.5)})


def test_weekly_samples_are_pooled_and_no_animal_is_lost():
    table = MODEL.simulate(seed=1, time=2021 + np.arange(50) / 52, fish=20)
    data = prepared(MODEL, table)
    assert data.counts.shape[0] == 12
    assert data.values.sum() == len(table)
    assert "pooled by month" in data.note


def test_a_column_called_time_needs_its_flag():
    assert "time" not in MODEL.check(MODEL.simulate(seed=1, time=TIMES))


@pytest.mark.parametrize(
    ("change", "options", "problem"),
    [
        (lambda t: t[t["time"] < 2021.2], {}, "needs 3 to 150 samples"),
        (lambda t: t.assign(time=pd.factorize(t["time"])[0]), {}, "neither a date nor a year"),
        (lambda t: t, {"means": "free", "classes": 2}, "--means can only be moving"),
        (lambda t: t.drop(columns="time"), {"means": "moving"}, "Name it with --time"),
    ],
)
def test_what_cannot_be_fitted_is_explained(change, options, problem):
    with pytest.raises(bp.InputError, match=problem):
        candidates(bp.Cohorts(**options), change(MODEL.simulate(seed=1, time=TIMES)))
