"""Flag what one site, one count or a thin season could do to a network's answer."""

import numpy as np

from bayespop.base.errors import some
from bayespop.base.messages import Message, share
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws, thinned
from bayespop.families.migration.network import posterior
from bayespop.families.migration.network.data import Network
from bayespop.tables.rows import rows_named

_FEWEST_SITES = 5
_DOMINANT = 0.5  # the share of a season's counts at one site
_WEIGHTY = 0.05  # and in one row


def review(data: Network, draws: Draws) -> Review:
    draws = thinned(draws, 20)
    texts = _on_thin_seasons(data) + _on_large_counts(data, draws) + _on_far_shifts(data, draws)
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


def _on_far_shifts(data: Network, draws: Draws) -> list[str]:
    shifts = data.shifts[draws["site_step"]]
    if (np.abs(shifts) == data.shifts.max()).mean() < 0.05:
        return []
    return [
        f"Many sites are {data.shifts.max():.2g} {data.words.units} or more from the average "
        "timing, which is the most that the model allows. Fit regions apart, with --by."
    ]
