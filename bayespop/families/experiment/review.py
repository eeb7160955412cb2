"""The checks and warnings of an experiment: what its design cannot show, and how it was read."""

import re
import shlex
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.linalg import matrix_rank

from bayespop.base.errors import counted, some
from bayespop.base.messages import Message
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.experiment import blocks
from bayespop.families.experiment.data import Data
from bayespop.families.experiment.layout import Layout
from bayespop.families.experiment.sides import clear, reversed_by_season
from bayespop.tables.rows import rows_named

_RARELY = 0.2  # the share of the reference's rows that hold any
_VISITS = re.compile(r"date|day|week|visit|month|time|\bda[at]\b")
_EARLY = re.compile(r"-\d+|0|(pre|before)(\W.*|spray|treat.*|count)?")


def review(data: Data, draws: Draws) -> Review:
    warnings = [*_on_design(data.layout), *_on_estimates(data, draws), *_on_blocks(data, draws)]
    return Review(
        checks=_checks(data),
        advice="Try another --noise, and check that every block, season and plot is named.",
        findings=[Message("warning", text) for text in warnings]
        + list(_on_visits(data))
        + [Message("note", text) for text in _on_reading(data)],
    )


def _checks(data: Data) -> list[checks.Check]:
    layout, chosen = data.layout, [checks.SCATTER]
    if layout.law != "lognormal":
        chosen.append(checks.ZEROS)
    if len(layout.treatments) > 1:
        chosen.append(
            checks.uneven(
                layout.treatment_of(data.checked),
                "Scatter by treatment",
                "Some treatments scatter much more than others, so their intervals are too "
                "narrow. Fit the ones you compare alone, with --where.",
            )
        )
    if "per_doubling" in layout.terms:
        rank = pd.Series(layout.doublings(data.checked)).rank(method="dense").to_numpy(int) - 1
        text = (
            "The fit runs above the data at some densities and below at others. Give the "
            "density as --treatment too, or try the reproduction family."
        )
        if rank.max() > 2:
            chosen.append(checks.bias(rank * 6 // (rank.max() + 1), "Shape of the curve", text))
    return chosen


def unrelated(draws: Draws) -> bool:
    """Whether the survivors may have nothing to do with the counted density."""
    return not clear(draws["apparent_slope"], -1)


def _on_design(layout: Layout) -> Iterator[str]:
    frame = layout.frame
    plots = pd.Series(layout.replicates).groupby(frame["treatment"].to_numpy()).nunique()
    if len(single := plots.index[plots == 1]):
        yield (
            f"Unreplicated, with only one plot: {some(single)}. Its effect cannot be told from "
            "that plot's own peculiarity, so its interval assumes that the plot varies as the "
            "others do. Add plots before relying on it."
        )
    columns, others = layout.without_density(frame), len(layout.treatments) - 1
    surroundings = np.delete(columns, range(1, 1 + others), axis=1)
    if matrix_rank(columns) < matrix_rank(surroundings) + others:
        yield (
            "Some treatments never share a block or season with the others, so their ratios rest "
            "on how much blocks and seasons are taken to differ. Check --block and --season."
        )
    elif (spare := plots.sum() - matrix_rank(_by_replicate(layout, columns))) < 3:
        yield (
            f"The design leaves {counted(spare, 'degree')} of freedom for the scatter between "
            "plots, so the width of the intervals rests largely on its prior. Add replicates."
        )


def _by_replicate(layout: Layout, columns: np.ndarray) -> np.ndarray:
    if "lasting_plot" in layout.frame:  # every visit has its season
        columns = columns[:, : columns.shape[1] - len(layout.seasons) + 1]
    return np.asarray(pd.DataFrame(columns).groupby(layout.replicates).mean())


def _on_visits(data: Data) -> Iterator[Message]:
    """Without blocks or plots, nothing links the rows of one plot."""
    layout, header = data.layout, data.table.headers.get("season", "")
    are_dates = bool(layout.before or _VISITS.search(header.casefold()))
    linked = layout.blocks or "plot" in layout.frame or layout.options["revisited"] == "no"
    if layout.frame["season"].nunique() > 1 and not linked:
        text = (
            f"Each row was taken as a new plot. If the same plots were counted in each {header!r}, "
            "the intervals are too narrow: name them with --plot. If not, give --revisited no."
        )
        yield Message("warning" if are_dates else "note", text)
    first = layout.frame["season"].iloc[0]
    if not layout.before and len(layout.seasons) > 1 and _EARLY.fullmatch(first.casefold()):
        text = (
            f"If {header} {first} was counted before treatment, it is diluting the effect. Give "
            f"--before={shlex.quote(first)}."
        )
        yield Message("note" if first == "0" else "warning", text)


def _seen_in_reference(data: Data) -> np.ndarray:
    rows = data.layout.frame
    return np.asarray(rows["response"][rows["treatment"] == data.layout.treatments[0]] > 0)


def _has_sparse_reference(data: Data) -> bool:
    """Whether many seasons have no ratio of their own, so that only the pooled one is sound."""
    return len(data.layout.seasons) > 1 and bool(0 < _seen_in_reference(data).mean() < _RARELY)


def quotes_totals(data: Data, draws: Draws) -> bool:
    """Whether the ratios to lead with are of the totals, as an average of seasons would mislead."""
    return "mean_ratio" in draws and (
        _has_sparse_reference(data) or bool(reversed_by_season(draws).any())
    )


def _on_estimates(data: Data, draws: Draws) -> Iterator[str]:
    frame, repeat = data.frame, data.repeat
    totals = f"Quote the ratios over all {repeat}s (mean_ratio)"
    largest = data.layout.after.groupby("treatment")["response"].max()
    if len(empty := largest.index[largest == 0]):
        yield (
            f"Every value is 0 in {some(empty)}. The data show only how high its mean could be; "
            "how low rests on the prior, and so does one end of its ratio's interval."
        )
    if _has_sparse_reference(data):
        seen = _seen_in_reference(data)
        yield (
            f"{data.layout.treatments[0]} is above 0 in only {seen.sum()} of its {len(seen)} rows, "
            f"and every ratio to it rests on those. A {repeat} in which it had none takes its "
            f"ratios mostly from the others. {totals}, or choose another --reference."
        )
    if data.layout.before and data.layout.law == "negbin":
        rows = data.layout.frame
        totals = rows[data.layout.is_before(rows)].groupby("treatment")["response"].sum()
        if totals.median() < 10:
            yield (
                "Too few were counted before treatment to show how the plots differed, which "
                "widens every ratio. If plots were allotted at random, drop --before and leave "
                "that date out with --where."
            )
    if "ratio" in draws and (torn := reversed_by_season(draws)).any():
        reference, *others = data.layout.treatments
        yield (
            f"The {repeat}s disagree on whether {some(np.array(others)[torn])} is above or below "
            f"{reference}, so an average in which they count alike misleads. {totals}, or each "
            "one's own."
        )
    if data.layout.kind == "counted":
        if unrelated(draws):
            yield (
                "The survivors do not clearly follow the density. Complete compensation would do "
                "that, and so would counts that are mostly error, so density_slope cannot be "
                "relied on. Count more per plot, or widen the range of densities."
            )
        if data.layout.offset and frame["density"].median() < 5:
            yield (
                "Most densities are counts below 5, whose logs are too coarse for the slope to be "
                "corrected well. Count more per plot."
            )
    if (
        "egg_share" in draws
        and np.subtract(*np.quantile(draws["egg_share"][:, 0], [0.975, 0.025])) > 2
    ):
        yield "Egg numbers differ too little between treatments to be split into components."


def _on_blocks(data: Data, draws: Draws) -> Iterator[str]:
    for header in blocks.changing_the_ratios(data, draws):
        yield (
            f"The treatments' ratios differ from one {header!r} to another, but a block is taken "
            "not to change them. The ratios given suit none in particular, nor the totals. Give "
            f"{header!r} as --season and not as --block, or fit each alone with --by."
        )


def _on_reading(data: Data) -> Iterator[str]:
    layout, headers, values = data.layout, data.table.headers, data.values
    if data.options["reference"] is None and len(layout.treatments) > 1:
        yield f"Ratios are to {layout.treatments[0]!r}. Choose another with --reference."
    if layout.law == "lognormal" and not values.all():
        rows = rows_named(sorted(set(layout.frame.query("response == 0").index)))
        yield (
            f"A 0 has no logarithm, so the value in {rows} was taken to lie below "
            f"{data.limit:.3g}, half the smallest other one. If the values are logs already, "
            "give the raw ones."
        )
    if layout.sampled and "plot" not in headers:
        yield (
            "Rows of one treatment in one block were taken as samples from one plot, "
            f"{layout.plots.max() + 1} plots in all. If they are separate plots, name them with "
            "--plot."
        )
    if layout.kind == "planted":
        other = "plant" if data.options["per"] == "area" else "area"
        yield (
            f"{headers['density']!r} was taken as a planting density, and {data.subject!r} as "
            f"per {data.options['per']}. If not, give --per {other}; for survivors, give "
            "--trials or --density-is counted."
        )
    if layout.kind == "counted":
        half = " Half was added to it before taking logs." if layout.offset else ""
        yield (
            f"{headers['density']!r} was taken as a count with error, and {data.subject!r} as "
            f"the number of its survivors.{half} If the density was planted, give --density-is "
            "planted; if the same individuals were followed, give it as --trials too."
        )
