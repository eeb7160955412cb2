"""Check that a table describes a trial that can be fitted."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayespop.base.errors import InputError, flag, suggest
from bayespop.families.experiment.layout import Layout
from bayespop.tables.table import Table

_WATCHED = ("females", "bends", "laid")


def prepare(table: Table) -> Table:
    frame, headers = table.frame, table.headers
    if "trials" in frame:
        table.refuse(frame["trials"] == 0, "trials", "there is no share of 0. Delete the row.")
        table.refuse(
            frame["response"] % 1 > 0,
            "response",
            "{} is not a count. With --trials, give the number of successes, not their share.",
        )
        table.refuse(
            frame["response"] > frame["trials"],
            "response",
            f"{{}} is more than the number in {headers['trials']!r}. Correct one of the two. If "
            "they are separate counts of two stages, give the earlier as --density instead.",
        )
    if any(name in frame for name in _WATCHED):
        _check_watches(table)
    if "density" in frame and frame["density"].nunique() == 1:
        table = replace(table, frame=frame.drop(columns="density")).noting(
            f"{headers['density']!r} never varies, so it plays no part."
        )
    return table


def _check_watches(table: Table) -> None:
    frame = table.frame
    if missing := [flag(name) for name in (*_WATCHED, "treatment") if name not in frame]:
        raise table.error(f"the split of egg laying also needs {' and '.join(missing)}.")
    if "trials" in frame:
        raise table.error("the split of egg laying needs numbers of eggs. Leave out --trials.")
    females, bends, laid = (frame[name] for name in _WATCHED)
    table.refuse((females > 0) & bends.isna(), "females", "{} have no bends. Write 0 for none.")
    table.refuse((bends > 0) & ~(females > 0), "bends", "{} bends have no females. Give them.")
    table.refuse(
        laid > bends.fillna(0), "laid", "{} eggs are more than the bends. Correct one of the two."
    )
    table.refuse(
        bends.groupby(frame["treatment"]).transform("sum") == 0,
        "treatment",
        "no bend was seen in {}, so its eggs cannot be split. Add watches, or leave it out.",
    )
    if not (laid > 0).any():
        raise table.error("no bend was seen to leave an egg. Fill in the column.", "laid")


def require(table: Table, options: Mapping[str, Any]) -> None:
    frame, response = table.frame, table.frame["response"]
    labels = list(frame["treatment"].unique()) if "treatment" in frame else []
    if len(labels) < 2 and ("density" not in frame or "bends" in frame):
        raise table.error(
            "there is nothing to compare. Name a column of two or more treatments with "
            "--treatment, and check any --where."
        )
    if (reference := options["reference"]) is not None and reference not in labels:
        raise InputError(
            f"--reference cannot be {reference!r}. "
            + (suggest(reference, labels, "treatments") if labels else "Give --treatment too.")
        )
    if "trials" in frame and options["noise"] != "auto":
        raise InputError("--noise does not apply with --trials, which are beta-binomial.")
    if options["noise"] == "negbin":
        table.refuse(
            response % 1 > 0, "response", "{} is not a count. Correct it, or use --noise lognormal."
        )
    if response.nunique() == 1 and ("trials" not in frame or not response.any()):
        raise table.error("every value is the same. Check the column and any --where.", "response")

    layout = Layout(table, options)
    if options["per"] != "plant" and layout.kind != "planted":
        raise InputError("--per applies to a planting density: give --density-is planted.")
    if options["density_is"] != "auto" and layout.kind in (None, "exact"):
        raise InputError("--density-is applies to a --density that varies, without --trials.")
    if layout.kind and not layout.offset:
        table.refuse(
            frame["density"] == 0,
            "density",
            "a density of 0 has no logarithm. Leave such rows out, or give it as a treatment.",
        )
    if layout.kind == "counted":
        _require_counts(table, layout)
    if layout.plots.max() <= len(layout.studied(layout.frame)):
        raise table.error(
            "no treatment is replicated, so its effect cannot be told from the difference between "
            "two plots. Add plots; several samples from one plot are not replicates."
        )


def _require_counts(table: Table, layout: Layout) -> None:
    response = table.frame["response"]
    planted = "If the density was planted, give --density-is planted."
    if layout.options["noise"] == "auto" and layout.law == "lognormal" and response.median() < 1:
        raise table.error(
            "these look like survival rates. Give the number that survived; if that is what they "
            f"are, give --noise lognormal. {planted}",
            "response",
        )
    if layout.sampled:
        raise table.error(
            f"a counted density needs one row per plot. Add up each plot's rows, or leave the "
            f"column out if the rows are independent. {planted}",
            "plot",
        )
    if layout.density_fit.freedom < 3 or np.isclose(layout.density_fit.squares, 0):
        raise table.error(
            "too few plots differ in density within treatments and blocks to show its effect. "
            f"Add plots. {planted}",
            "density",
        )
