"""Flag what one site, one count or a thin season could do to a network's answer."""

import numpy as np

from bayespop.base.errors import some
from bayespop.base.messages import Message, share
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws, thinned
from bayespop.families.migration.days import day_in_prose
from bayespop.families.migration.network import posterior
from bayespop.families.migration.network.data import Network
from bayespop.families.migration.surveys import NO_ZEROS, lacks_zeros
from bayespop.tables.rows import rows_named

_FEWEST_SITES = 5
_DOMINANT = 0.5  # the share of a season's counts at one site
_WEIGHTY = 0.05  # and in one row
_ADRIFT = 0.1  # and on the wrong side of some date, by the fitted curve


def review(data: Network, draws: Draws) -> Review:
    draws = thinned(draws, 20)
    texts = [NO_ZEROS] * lacks_zeros(data.frame) + _on_thin_seasons(data)
    # One wild count also pulls its season away from the curve, and is the thing to check first.
    texts += (_on_large_counts(data, draws) or _on_misfit(data, draws)) + _on_far_shifts(
        data, draws
    )
    return Review(
        checks=[checks.SCATTER, checks.ZEROS, checks.TOTAL],
        advice="If the plot shows a missed wave, try more --flocks.",
        findings=[Message("warning", text) for text in texts],
    )


def _on_thin_seasons(data: Network) -> list[str]:
    if not data.pooled:
        return []
    totals = data.frame.groupby(["season", "site"], sort=False)["count"].sum()
    seasons = totals.groupby(level="season", sort=False)
    thin = (seasons.size() < _FEWEST_SITES) | (seasons.max() > _DOMINANT * seasons.sum())
    text = (
        f"The index of {some(thin.index[thin])} rests on under {_FEWEST_SITES} sites, or mostly on "
        "one. It describes those, and its interval may be too narrow for a wider area. Add sites."
    )
    return [text] * bool(thin.any())


def _on_large_counts(data: Network, draws: Draws) -> list[str]:
    rows = data.frame
    part = rows["count"] / rows.groupby("season")["count"].transform("sum")
    large = rows[part > _WEIGHTY]
    if not len(large):
        return []
    below = posterior.likelihood(data, large, draws).cdf(large["count"].to_numpy(float) - 1)
    far = large[1 - below.mean(0) < 0.01 / len(rows)].sort_index()
    if not len(far):
        return []
    return [
        f"The count in {rows_named(list(far.index))} ({some(f'{n:,.0f}' for n in far['count'])}) "
        f"is far above the site's others, and up to {share(part[far.index].max())} of all in its "
        "season. Check it for a slip; if there is none, report the answer with and without it."
    ]


def _on_misfit(data: Network, draws: Draws) -> list[str]:
    """The season whose counts stray furthest from the curve, if chance cannot explain that."""
    misfits, rng = [], np.random.default_rng(0)
    for s, (name, rows) in enumerate(data.frame.groupby("season", sort=False)):
        likelihood, cell = posterior.likelihood(data, rows, draws), data.cell_of(rows)
        each = likelihood.mean.mean(0), rows["count"], *likelihood.draw(rng)
        so_far = np.array([np.bincount(cell, counts).cumsum() for counts in each])
        fitted, seen, *replicates = so_far / np.maximum(so_far[:, -1:], 1e-9)
        at, chance = np.abs(seen - fitted).argmax(), np.abs(replicates - fitted).max()
        if (gap := abs(seen[at] - fitted[at])) > max(_ADRIFT, 1.25 * chance) and seen[-1]:
            day = day_in_prose(data, s)(data.origin + data.cell * at)
            text = (
                f"{f'In {name}, ' * data.pooled}{share(seen[at])} of the counts came by {day}, "
                f"but the curve expects {share(fitted[at])}. So the dates and shares are rougher "
                "than their intervals. Try other --flocks, or fit regions apart with --by."
            )
            misfits.append((gap, text))
    return [max(misfits)[1]] if misfits else []


def _on_far_shifts(data: Network, draws: Draws) -> list[str]:
    shifts = data.shifts[draws["site_step"]]
    if (np.abs(shifts) == data.shifts.max()).mean() < 0.05:
        return []
    return [
        f"Many sites are {data.shifts.max():.2g} {data.words.units} or more from the average "
        "timing, which is the most that the model allows. Fit regions apart, with --by."
    ]
