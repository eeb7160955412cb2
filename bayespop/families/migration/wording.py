"""A migration fit in words: the answer, the season tables and the methods."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import estimate, percent, rounded
from bayespop.families.migration.findings import partly_surveyed, trend_in_doubt, well_timed
from bayespop.families.migration.noise import NOISES
from bayespop.families.problem import Draws, thinned
from bayespop.tables.seasons import day_name

if TYPE_CHECKING:
    from bayespop.families.migration.problem import MigrationProblem

Writer = Callable[[float], str]
_TIMES = ("onset", "peak_time", "passage_05", "passage_50", "passage_95")
_RATES = {
    "exponential": "a constant rate (type A)",
    "normal": "a rate that grows in proportion to time (type B, the normal curve)",
    "gompertz": "a rate that grows exponentially (type C, the Gompertz curve)",
}


def day_writer(problem: "MigrationProblem", season: int | None = None) -> Writer:
    """Write times of one season, or of the typical season, as dates where there are dates."""
    if not problem.dated or problem.years is None:
        span = np.ptp(problem.frame["time"])
        places = max(0, 2 - int(np.floor(np.log10(span))))
        return lambda day: f"{day:.{places}f}"
    year = None if problem.pooled and season is None else int(problem.years[season or 0])
    return lambda day: day_name(day, year)


def show(problem: "MigrationProblem", quantity: str, value: float) -> str:
    name, _, index = quantity.partition("[")
    if name not in _TIMES:
        return rounded(value)
    season = index[:-1] if name.startswith("passage") else index.rpartition(",")[0]
    known = problem.pooled and season in problem.seasons
    return day_writer(problem, problem.seasons.index(season) if known else None)(value)


def _signed(days: float, places: int = 1) -> str:
    return f"{days:+.{places}f}"


def _per_year(days: float) -> str:
    return _signed(days, 2)


def _ratio(ratio: float) -> str:
    return f"{ratio:.2f}" if 0.1 <= ratio < 10 else rounded(ratio, 2)


def _passage(problem: "MigrationProblem", draws: Draws, season: int | None, lead: str) -> list[str]:
    """Describe one season, or with `season` None the only or the typical one."""
    write = day_writer(problem, season)
    day = write if problem.dated else lambda time: f"day {write(time)}"

    def of(name: str) -> np.ndarray:
        return draws[name] if season is None else draws[f"{name}_by_season"][:, season]

    sentences = [
        f"{lead} of the passage was over by {estimate(of('passage_50'), day)}, and 90% of it "
        f"fell between {day(np.median(of('passage_05')))} and {day(np.median(of('passage_95')))}. "
        f"Passing birds spent {estimate(of('total_bird_days'), unit=' bird-days')} at the site."
    ]
    for i in problem.flocks:
        time, count, size, stay = (
            of(name)[:, i - 1] for name in ("peak_time", "peak_count", "flock_size", "mean_stay")
        )
        sentences.append(
            f"{f'Flock {i}' if len(problem.flocks) > 1 else 'The flock'} peaked on "
            f"{estimate(time, day)} with {estimate(count, unit=' birds')} present. In all it "
            f"held {estimate(size, unit=' birds')}, which stayed "
            f"{estimate(stay, lambda days: rounded(days, 2), ' days')} on average."
        )
    return sentences


def answer(problem: "MigrationProblem", draws: Draws) -> list[str]:
    if len(problem.seasons) == 2:
        sentences = [
            " ".join(_passage(problem, draws, s, f"In {name}, half"))
            for s, name in enumerate(problem.seasons)
        ]
    else:
        typical = f"In a typical season of the {len(problem.seasons)}, half"
        sentences = _passage(problem, draws, None, typical if problem.pooled else "Half")
    if len(problem.seasons) == 2:
        sentences.append(_two_seasons(problem, draws))
    elif problem.pooled:
        sentences += _many_seasons(problem, draws)
    sentences.append(
        "Flock size and mean stay assume that the site is stopover number "
        f"{problem.options['transit']} on the route (--transit). Counts cannot confirm that, so "
        "compare these two between flocks and seasons rather than reading them as absolute. "
        "Peak dates, passage dates and bird-days depend on it much less."
    )
    return sentences


def _many_seasons(problem: "MigrationProblem", draws: Draws) -> list[str]:
    timed = well_timed(problem, partly_surveyed(problem, thinned(draws, 500)))
    if "trend" not in draws:
        return _records(problem, draws, timed)
    later = float((draws["trend"] > 0).mean())
    moved = (
        f"median passage moved by {estimate(draws['trend'], _per_year, ' days a year')}, "
        f"and the probability that it is getting later is {percent(later)}."
    )
    if trend_in_doubt(problem, timed):
        # No records either: a false trend pulls every season's date with it.
        return [f"These surveys cannot establish a trend in timing. As fitted, {moved}"]
    lead = (
        f"Passage has become {'later' if later > 0.5 else 'earlier'}"
        if max(later, 1 - later) > 0.975
        else "There is no clear trend in timing"
    )
    return [f"{lead}: {moved}", *_records(problem, draws, timed)]


def _records(problem: "MigrationProblem", draws: Draws, timed: np.ndarray) -> list[str]:
    median = np.median(draws["passage_50_by_season"], axis=0)
    seen = np.flatnonzero(timed)  # a season whose surveys missed a wave cannot claim a record
    if len(seen) < 2:
        return []
    ends = seen[np.argsort(median[seen])][[0, -1]]
    first, last = draws["passage_50_by_season"][:, ends].T
    if (first < last).mean() <= 0.975:
        return []
    early, late = (f"{problem.seasons[s]} ({day_writer(problem, s)(median[s])})" for s in ends)
    among = "Among well-covered seasons, median" if len(seen) < len(median) else "Median"
    return [f"{among} passage was earliest in {early} and latest in {late}."]


def _two_seasons(problem: "MigrationProblem", draws: Draws) -> str:
    first, second = problem.seasons
    ratio = draws["total_bird_days_ratio"][:, 0]
    shifts = "; ".join(
        f"flock {i} by {estimate(draws['peak_time_change'][:, 0, i - 1], _signed, ' days')}"
        for i in problem.flocks
    )
    return (
        f"Compared with {first}, {second} had {estimate(ratio, _ratio, ' times')} "
        f"the bird-days (probability of a fall: {percent(float((ratio < 1).mean()))}). "
        f"Peak dates moved, with + meaning later: {shifts}."
    )


def season_tables(problem: "MigrationProblem", draws: Draws) -> dict[str, pd.DataFrame]:
    partial = partly_surveyed(problem, thinned(draws, 500))
    surveys = problem.frame["season"].value_counts()
    each, changes = [], []
    for s, name in enumerate(problem.seasons):
        day = day_writer(problem, s)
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
                for i in problem.flocks
            }
        )
        if s:
            shift, ratio = (
                draws[q][:, s - 1] for q in ("passage_50_change", "total_bird_days_ratio")
            )
            changes.append(
                {
                    "Season": label,
                    "Against": problem.seasons[s - 1],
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


def methods(problem: "MigrationProblem") -> str:
    options = problem.options
    text = (
        f"We modelled {counted(len(problem.frame), 'count')} from "
        f"{counted(len(problem.seasons), 'season')} as a constant background plus "
        f"{counted(options['flocks'], 'flock')} passing along a chain of stopovers (Sasaki, "
        "Hironaka & Nakata 1991, Strix 10: 93\u2013106), taking the site to be stopover "
        f"{options['transit']}. Birds leave each stopover at {_RATES[options['curve']]}; the "
        "curve's corner at onset was rounded over a tenth of the mean stay. Counts were "
        f"{NOISES[options['noise']].words}"
    )
    if (problem.frame["coverage"] < 1).any():
        text += ", with the mean scaled by the share of the site surveyed"
    text += ". "
    if problem.pooled:
        trend = (
            ", with a linear trend in timing shared by the flocks"
            if "peak_trend" in problem.priors
            else ""
        )
        text += (
            "Each flock's peak date, log peak count and log mean stay were partly pooled across "
            f"seasons{trend}. "
        )
    if "peak_trend" in problem.priors:
        text += "The trend reported is that of the seasons' median passage dates. "
    if options["flocks"] > 1:
        text += "The prior kept successive peaks about one wave width or more apart. "
    return text + "Passage dates are quantiles of the area under the flocks' summed curve."
