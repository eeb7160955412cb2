"""Trials as they are recorded: effort, crossed factors, a count before, and repeated visits."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged
from internals import prepared

import bayespop as bp
from bayespop.families.experiment import factors, pairs, review

SPRAYED = pd.read_csv(Path(__file__).parents[1] / "cases" / "pre_treatment.csv")
COLUMNS = {"response": "insects", "season": "day"}


def crossed(**levels):
    table = pd.DataFrame(product(*levels.values(), range(3)), columns=[*levels, "block"])
    return table.assign(response=5 + table.index % 7)


def effects(table, names, log_mean):
    data = prepared(bp.Experiment(), table, factors=names)
    logs = [log_mean(*label.split(" / ")) for label in data.layout.treatments]
    weights = factors.contrasts(data.table, data.layout.treatments)
    return pd.concat(each @ logs for each in weights.values()).to_dict()


def visit_warnings(model, table):
    return " ".join(each.text for each in review._on_visits(prepared(model, table, **COLUMNS)))


def test_main_effects_average_over_the_other_factor_from_the_untreated_level():
    table = crossed(spray=["yes", "no"], lure=["A", "none", "B"])

    def log_mean(spray, lure):
        return {"none": 0, "A": 1, "B": 2}[lure] - (spray == "yes") * (1 + 3 * (lure == "B"))

    assert effects(table, "spray,lure", log_mean) == pytest.approx(
        {"spray=yes": -2, "lure=A": 1, "lure=B": 0.5}
        | {"spray=yes,lure=A": 0, "spray=yes,lure=B": -3}
    )


def test_an_untried_combination_leaves_the_effects_that_can_be_seen():
    table = crossed(a=["no", "yes"], b=["no", "yes"]).query("a == 'no' or b == 'no'")
    found = effects(table, "a,b", lambda a, b: (a == "yes") + 2 * (b == "yes"))
    assert found == pytest.approx({"a=yes": 1, "b=yes": 2})


def test_every_pair_is_listed_the_same_whatever_the_reference():
    means = np.random.default_rng(1).lognormal([0, 1, 2], 0.1, (2000, 3))

    def listed(order):
        draws = {"ratio": means[:, order[1:]] / means[:, order[:1]]}
        [table] = pairs.tables(["ABC"[i] for i in order], draws).values()
        return table.set_index(["Treatment", "Against"])["Ratio"]

    assert len(listed([0, 1, 2])) == 3
    assert listed([0, 1, 2])["C", "B"] == listed([1, 0, 2])["C", "B"]


def test_visits_to_one_plot_are_one_replicate():
    layout = prepared(bp.Experiment(), SPRAYED, **COLUMNS).layout
    assert len(set(layout.replicates)) == len(SPRAYED.drop_duplicates(["block", "treatment"]))
    fresh = prepared(bp.Experiment(revisited="no"), SPRAYED, **COLUMNS).layout
    assert len(set(fresh.replicates)) == len(SPRAYED)


def test_an_early_count_and_unlinked_visits_are_pointed_out():
    assert "--before=-1" in visit_warnings(bp.Experiment(), SPRAYED)
    assert not visit_warnings(bp.Experiment(before=-1), SPRAYED)
    assert "--plot" in visit_warnings(bp.Experiment(before=-1), SPRAYED.drop(columns="block"))


def test_a_reference_that_is_nearly_always_empty_is_pointed_out():
    def said(table):
        return " ".join(review._on_estimates(prepared(bp.Experiment(), table, **COLUMNS), {}))

    emptied = (SPRAYED["treatment"] == "control") & (SPRAYED.index > 0)
    assert "control is above 0 in only 1 of" in said(
        SPRAYED.assign(insects=SPRAYED["insects"] * ~emptied)
    )
    assert not said(SPRAYED)


@pytest.mark.parametrize(
    ("before", "table", "columns", "message"),
    [
        (3, SPRAYED, {}, "--before cannot be '3'"),
        (-1, SPRAYED.query("treatment == 'control' or day > 0"), {}, "has no count on '-1'"),
        (None, SPRAYED.assign(a=1, b=SPRAYED["block"]), {"factors": "a,b"}, "never varies"),
        (None, SPRAYED.assign(n=500, e=2), {"trials": "n", "effort": "e"}, "neither --trials"),
    ],
)
def test_designs_that_cannot_be_fitted_are_refused(before, table, columns, message):
    with pytest.raises(bp.InputError, match=message):
        bp.Experiment(before=before).fit(table, **COLUMNS, **columns)


@pytest.mark.slow
def test_a_count_before_spraying_is_the_baseline():
    fit = bp.Experiment(before=-1).fit(SPRAYED, **COLUMNS, seed=1, progress=False)
    means = SPRAYED.pivot_table("insects", "day", "treatment")
    ratios = means["spray"] / means["control"]
    assert converged(fit)
    row = fit.summary().loc["ratio[spray]"]
    assert row["median"] == pytest.approx(ratios[7] / ratios[-1], abs=row["sd"] / 2)
    assert row["upper"] < 0.3


@pytest.mark.slow
def test_a_trap_that_was_left_out_longer_is_not_a_better_trap():
    rng, table = np.random.default_rng(1), crossed(treatment=["control", "A"], season=range(4))
    table["nights"] = rng.integers(2, 5, len(table)) * np.where(table["treatment"] == "A", 4, 1)
    table["response"] = rng.poisson(20 * table["nights"])
    fit = bp.Experiment().fit(table, effort="nights", seed=1, progress=False)
    assert_recovers(fit.summary(), {"ratio[A]": 1, "mean[control]": 20})
    assert fit.summary().loc["ratio[A]", "upper"] < 2
    once, twice = (fit.predict(treatment="A", season=0, effort=n)["mean"].item() for n in (1, 2))
    assert twice == pytest.approx(2 * once)
