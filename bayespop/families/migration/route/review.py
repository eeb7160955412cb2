"""Whether the sites of a route share one flock, and whether the surveys met it."""

import numpy as np
import pandas as pd

from bayespop.base.messages import Message, percent
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws, thinned
from bayespop.families.migration.route import posterior
from bayespop.families.migration.route.data import Route

SHARED = "Sites off the shared flock"
_DOUBT = 0.25
_APART = 1.5  # the factor between parts of a route that is worth a warning
_INSTEAD = (
    "Do not quote these sizes, stays or dates. Check the order in --route and any --coverage, "
    "put ? for a stopover that was not counted, or fit the sites apart with --by."
)


def review(data: Route, draws: Draws) -> Review:
    draws, neighbours = thinned(draws, 500), np.diff(data.frame["stop"]) == 0
    advice = "Weather can do this. If the plot shows a missed wave, try more --flocks."
    texts = _out_of_order(data) + _unmet(data, draws)
    shared = [checks.bias(_halves(data, draws), SHARED, _not_shared(data, draws))]
    if data.serial:
        texts, shared = texts + _taken_for_weather(data, draws), []
    return Review(
        checks=[*checks.USUAL, checks.runs(neighbours, advice), *shared],
        advice="Check the order in --route, or try another --noise.",
        findings=[Message("warning", text) for text in texts],
    )


def against_counts(data: Route, draws: Draws) -> pd.DataFrame:
    """By site, the sum and the mean time of the counts, and of the fit at the same surveys."""
    frame, fitted = data.frame, np.median(posterior.mean(data, data.frame, draws), axis=0)
    each = {}
    for name, values in (("counted", frame["count"]), ("fitted", pd.Series(fitted, frame.index))):
        each[name] = values.groupby(frame["site"], sort=False).sum()
        each[f"{name}_time"] = (values * frame["time"]).groupby(frame["site"]).sum() / each[name]
    return pd.DataFrame(each).loc[data.sites]


def _halves(data: Route, draws: Draws) -> np.ndarray:
    """Numbers the early and the late half of each site's passage. Other surveys get -1."""
    frame = data.frame
    birds = np.median(posterior.present(data, frame, draws).sum(-1), axis=0)
    in_passage = birds > 0.03 * pd.Series(birds).groupby(data.site_of(frame)).transform("max")
    late = frame["time"] > frame["site"].map(against_counts(data, draws)["fitted_time"])
    return np.where(in_passage, 2 * data.site_of(frame) + late.to_numpy(), -1)


def _not_shared(data: Route, draws: Draws) -> str:
    sites = against_counts(data, draws)
    ratio, lag = sites["counted"] / sites["fitted"], sites["counted_time"] - sites["fitted_time"]
    listed = "; ".join(
        f"{site} had {ratio[site]:.0%} as many, {abs(lag[site]):.1f} {data.words.units} "
        + ("later" if lag[site] > 0 else "earlier")
        for site in data.sites
    )
    return (
        "The sites do not seem to share one flock: animals may join, leave or skip a site, or be "
        "hidden there for days. Against what one flock would give, "
        f"{listed}. {_INSTEAD}"
    )


def _taken_for_weather(data: Route, draws: Draws) -> list[str]:
    """Serial noise can absorb a site that is off the flock, and then no replicate shows it.

    So the halves' mean residuals are also set against the scatter within them.
    """
    from scipy.stats import f_oneway

    halves, fitted = _halves(data, draws), np.median(posterior.mean(data, data.frame, draws), 0)
    ease = 0.05 * fitted.max()  # keeps the few birds at a wave's ends from deciding
    residuals = np.log((data.values + ease) / (fitted + ease))
    groups = [residuals[halves == half] for half in np.unique(halves[halves >= 0])]
    if not 1 < len(groups) < (halves >= 0).sum() - 2:
        return []
    apart = np.ptp([group.mean() for group in groups]) > np.log(_APART)
    return [_not_shared(data, draws)] if apart and f_oneway(*groups).pvalue < 1e-3 else []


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
