"""Whether the sites of a route share one flock, and whether the surveys met it."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bayespop.base.messages import Message, percent
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws, thinned
from bayespop.core.likelihoods import Likelihood
from bayespop.families.migration import posterior as one_site
from bayespop.families.migration.route import posterior
from bayespop.families.migration.route.data import Route

SHARED = "Sites off the shared flock"
_DOUBT = 0.25
_INSTEAD = (
    "Do not quote the flock's size or stay. Check the order in --route and any --coverage, put ? "
    "for a stopover that was not counted, or fit the sites apart with --by."
)


def review(data: Route, draws: Draws) -> Review:
    draws, neighbours = thinned(draws, 500), np.diff(data.frame["stop"]) == 0
    advice = "Weather can do this. If the plot shows a missed wave, try more --flocks."
    return Review(
        checks=[*checks.USUAL, checks.runs(neighbours, advice), _shared(data, draws)],
        advice="Check the order in --route, or try another --noise.",
        findings=[Message("warning", t) for t in _out_of_order(data) + _unmet(data, draws)],
    )


def against_counts(data: Route, draws: Draws) -> pd.DataFrame:
    """By site, the sum and the mean time of the counts, and of the fit at the same surveys."""
    frame, fitted = data.frame, np.median(posterior.mean(data, data.frame, draws), axis=0)
    each = {}
    for name, values in (("counted", frame["count"]), ("fitted", pd.Series(fitted, frame.index))):
        each[name] = values.groupby(frame["site"], sort=False).sum()
        each[f"{name}_time"] = (values * frame["time"]).groupby(frame["site"]).sum() / each[name]
    return pd.DataFrame(each).loc[data.sites]


def _shared(data: Route, draws: Draws) -> checks.Check:
    """Whether a site has too many or too few, before or after the middle of its passage."""
    frame, sites = data.frame, against_counts(data, draws)
    birds = np.median(posterior.present(data, frame, draws).sum(-1), axis=0)
    in_passage = birds > 0.03 * pd.Series(birds).groupby(data.site_of(frame)).transform("max")
    late = frame["time"] > frame["site"].map(sites["fitted_time"])
    ratio, lag = sites["counted"] / sites["fitted"], sites["counted_time"] - sites["fitted_time"]
    listed = "; ".join(
        f"{site} {ratio[site]:.0%} and {lag[site]:+z.1f} {data.words.units}" for site in data.sites
    )
    check = checks.bias(
        np.where(in_passage, 2 * data.site_of(frame) + late.to_numpy(), -1),
        SHARED,
        "The sites do not seem to share one flock: animals may join, leave or skip a site. Against "
        f"what one flock would give, the numbers and dates counted are: {listed}. {_INSTEAD}",
    )
    return replace(check, against=partial(_around_the_curve, data))


def _around_the_curve(data: Route, draws: Draws) -> Likelihood:
    """Forecasts from a site's earlier counts would follow it away from the flock."""
    likelihood = one_site.around(data, posterior.mean(data, data.frame, draws), draws)
    return replace(likelihood, afresh=posterior.likelihood(data, data.frame, draws).afresh)


def _out_of_order(data: Route) -> list[str]:
    frame, texts = data.frame, []
    sites = frame.assign(moment=frame["time"] * frame["count"]).groupby("site", sort=False)
    middle = sites["moment"].sum() / sites["count"].sum()
    for (first, early), (second, late) in zip(middle.items(), middle[1:].items(), strict=False):
        if late <= early:
            texts.append(
                f"The counts at {second} are no later than those at {first}, so the sites may be "
                f"out of order, or too close to show a stay. {_INSTEAD}"
            )
    return texts


def _unmet(data: Route, draws: Draws) -> list[str]:
    """Flocks whose peak fewer than two sites saw, so that no lag was seen either."""
    times = data.frame.groupby("site", sort=False)["time"]
    first, last = (times.agg([end]).to_numpy() for end in ("min", "max"))
    peaks = draws["peak_time_by_site"]
    blind = (((first <= peaks) & (peaks <= last)).sum(1) < 2).mean(0)
    return [
        f"{data.wave.title()} {i} may have peaked within the surveys of one site or none "
        f"(probability {percent(chance)}), so its size and stay are extrapolated. Survey for "
        "longer, or try fewer --flocks."
        for i, chance in zip(data.flocks, blind, strict=True)
        if chance > _DOUBT
    ]
