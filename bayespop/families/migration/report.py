"""A migration fit in words: the answer, the season tables and the methods."""

from functools import partial

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import estimate, percent, rounded
from bayespop.core.blend import Blend
from bayespop.core.description import Description
from bayespop.core.draws import Draws, thinned
from bayespop.families.migration.data import Data
from bayespop.families.migration.days import day_writer, write_quantity
from bayespop.families.migration.equations import ROUNDING
from bayespop.families.migration.plots import plots
from bayespop.families.migration.review import partly_surveyed, trend_in_doubt, well_timed

_RATES = {
    "exponential": "a constant rate (type A)",
    "normal": "a rate that grows in proportion to time (type B, the normal curve)",
    "gompertz": "a rate that grows exponentially (type C, the Gompertz curve)",
    "power": "a rate that gives a generalised gamma wave (which extends their types A and B)",
}


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend),
        methods=_methods(data),
        plots=plots(data, draws),
        tables=_season_tables(data, blend) if data.pooled else {},
        axis=("Day of the year" if data.dated else "Time", data.frame["time"].to_numpy()),
        write=partial(write_quantity, data),
    )


def _signed(days: float, places: int = 1) -> str:
    return f"{days:+.{places}f}"


def _per_year(days: float) -> str:
    return _signed(days, 2)


def _ratio(ratio: float) -> str:
    return f"{ratio:.2f}" if 0.1 <= ratio < 10 else rounded(ratio, 2)


def _passage(data: Data, draws: Draws, season: int | None, lead: str) -> list[str]:
    """Describe one season, or with `season` None the only or the typical one."""
    write = day_writer(data, season)
    day = write if data.dated else lambda time: f"day {write(time)}"

    def of(name: str) -> np.ndarray:
        return draws[name] if season is None else draws[f"{name}_by_season"][:, season]

    sentences = [
        f"{lead} of the passage was over by {estimate(of('passage_50'), day)}, and 90% of it "
        f"fell between {estimate(of('passage_05'), day)} and {estimate(of('passage_95'), day)}. "
        f"Passing birds spent {estimate(of('total_bird_days'), unit=' bird-days')} at the site."
    ]
    for i in data.flocks:
        time, count, size, stay = (
            of(name)[:, i - 1] for name in ("peak_time", "peak_count", "flock_size", "mean_stay")
        )
        sentences.append(
            f"{f'Flock {i}' if len(data.flocks) > 1 else 'The flock'} peaked on "
            f"{estimate(time, day)} with {estimate(count, unit=' birds')} present. In all it "
            f"held {estimate(size, unit=' birds')}, which stayed "
            f"{estimate(stay, lambda days: rounded(days, 2), ' days')} on average."
        )
    return sentences


def _answer(data: Data, blend: Blend) -> list[str]:
    draws = blend.draws
    if len(data.seasons) == 2:
        sentences = [
            " ".join(_passage(data, draws, s, f"In {name}, half"))
            for s, name in enumerate(data.seasons)
        ]
    else:
        typical = f"In a typical season of the {len(data.seasons)}, half"
        sentences = _passage(data, draws, None, typical if data.pooled else "Half")
    if len(data.seasons) == 2:
        sentences.append(_two_seasons(data, draws))
    elif data.pooled:
        sentences += _many_seasons(data, blend)
    sentences += _other_flocks(data, blend)
    sentences.append(
        "Flock size and mean stay assume that the site is stopover number "
        f"{data.options['transit']} on the route (--transit). Counts cannot confirm that, so "
        "compare these two between flocks and seasons rather than reading them as absolute. "
        "Peak dates, passage dates and bird-days depend on it much less."
    )
    return sentences


def _partly(data: Data, blend: Blend) -> np.ndarray:
    return partly_surveyed(data, thinned(blend.parts[0].draws, 500))


def _other_flocks(data: Data, blend: Blend) -> list[str]:
    weights = blend.weight_of("flocks")
    others = {n: weight for n, weight in sorted(weights.items()) if n != len(data.flocks)}
    if sum(others.values()) < 0.1:
        return []
    return [
        f"The number of flocks is not settled: models with {' or '.join(map(str, others))} have "
        f"{sum(others.values()):.0%} of the weight. The passage dates and bird-days allow for "
        f"that, but a flock's own figures assume {counted(len(data.flocks), 'flock')}."
    ]


def _many_seasons(data: Data, blend: Blend) -> list[str]:
    draws, timed = blend.draws, well_timed(data, _partly(data, blend))
    if "trend" not in draws:
        return _records(data, draws, timed)
    later = float((draws["trend"] > 0).mean())
    moved = (
        f"median passage moved by {estimate(draws['trend'], _per_year, ' days a year')}, "
        f"and the probability that it is getting later is {percent(later)}."
    )
    if trend_in_doubt(data, timed):
        # No records either: a false trend pulls every season's date with it.
        return [f"These surveys cannot establish a trend in timing. As fitted, {moved}"]
    lead = (
        f"Passage has become {'later' if later > 0.5 else 'earlier'}"
        if max(later, 1 - later) > 0.975
        else "There is no clear trend in timing"
    )
    return [f"{lead}: {moved}", *_records(data, draws, timed)]


def _records(data: Data, draws: Draws, timed: np.ndarray) -> list[str]:
    median = np.median(draws["passage_50_by_season"], axis=0)
    seen = np.flatnonzero(timed)  # a season whose surveys missed a wave cannot claim a record
    if len(seen) < 2:
        return []
    ends = seen[np.argsort(median[seen])][[0, -1]]
    first, last = draws["passage_50_by_season"][:, ends].T
    if (first < last).mean() <= 0.975:
        return []
    early, late = (f"{data.seasons[s]} ({day_writer(data, s)(median[s])})" for s in ends)
    among = "Among well-covered seasons, median" if len(seen) < len(median) else "Median"
    return [f"{among} passage was earliest in {early} and latest in {late}."]


def _two_seasons(data: Data, draws: Draws) -> str:
    first, second = data.seasons
    ratio = draws["total_bird_days_ratio"][:, 0]
    shifts = "; ".join(
        f"flock {i} by {estimate(draws['peak_time_change'][:, 0, i - 1], _signed, ' days')}"
        for i in data.flocks
    )
    return (
        f"Compared with {first}, {second} had {estimate(ratio, _ratio, ' times')} "
        f"the bird-days (probability of a fall: {percent(float((ratio < 1).mean()))}). "
        f"Peak dates moved, with + meaning later: {shifts}."
    )


def _season_tables(data: Data, blend: Blend) -> dict[str, pd.DataFrame]:
    draws, partial = blend.draws, _partly(data, blend)
    surveys = data.frame["season"].value_counts()
    each, changes = [], []
    for s, name in enumerate(data.seasons):
        day = day_writer(data, s)
        label = name + (" \u2020" if partial[s] else "")
        each.append(
            {
                "Season": label,
                "Surveys": str(surveys[name]),
                "Median passage": estimate(draws["passage_50_by_season"][:, s], day),
                "Bird-days": estimate(draws["total_bird_days_by_season"][:, s]),
            }
            | {
                f"Peak of flock {i}": estimate(draws["peak_time_by_season"][:, s, i - 1], day)
                for i in data.flocks
            }
        )
        if s:
            shift, ratio = (
                draws[q][:, s - 1] for q in ("passage_50_change", "total_bird_days_ratio")
            )
            changes.append(
                {
                    "Season": label,
                    "Against": data.seasons[s - 1],
                    "Median passage, days later": estimate(shift, _signed),
                    "Bird-days, ratio": estimate(ratio, _ratio),
                    "Probability of fewer": percent(float((ratio < 1).mean())),
                }
            )
    mark = " (\u2020: surveys missed a peak or much of the passage)" if partial.any() else ""
    return {
        f"Season by season{mark}": pd.DataFrame(each),
        "Change from the season before": pd.DataFrame(changes),
    }


def _methods(data: Data) -> str:
    options = data.options
    text = (
        f"We modelled {counted(len(data.frame), 'count')} from "
        f"{counted(len(data.seasons), 'season')} as a constant background plus "
        f"{counted(options['flocks'], 'flock')} passing along a chain of stopovers (Sasaki, "
        "Hironaka & Nakata 1991, Strix 10: 93\u2013106), taking the site to be stopover "
        f"{options['transit']}. Birds leave each stopover at {_RATES[options['curve']]}; the "
        f"curve's corner at onset was rounded over {ROUNDING[options['onset']]:.0%} of the mean "
        f"stay. Counts were {data.noise.words}"
    )
    if data.clumped:
        text += " with a further variance in proportion to the mean, for birds that come in parties"
    if (data.frame["coverage"] < 1).any():
        text += ", with the mean scaled by the share of the site surveyed"
    text += ". "
    if data.serial:
        text += (
            "Part of their scatter carried over between surveys, with a correlation that fell "
            "exponentially with time, so each count was scored as a forecast from those before. "
        )
    if data.pooled:
        trend = (
            ", with a linear trend in timing shared by the flocks"
            if "peak_trend" in data.priors
            else ""
        )
        text += (
            "Each flock's peak date, log peak count and log mean stay were partly pooled across "
            f"seasons{trend}. "
        )
    if "peak_trend" in data.priors:
        text += "The trend reported is that of the seasons' median passage dates. "
    if options["flocks"] > 1:
        text += "The prior kept successive peaks about one wave width or more apart. "
    return text + "Passage dates are quantiles of the area under the flocks' summed curve."
