"""How the seasons of a migration fit differ, in words and tables."""

import numpy as np
import pandas as pd

from bayespop.base.messages import estimate, percent
from bayespop.core.blend import Blend
from bayespop.core.draws import Draws, thinned
from bayespop.families.migration.data import Data
from bayespop.families.migration.days import day_writer, ratio, signed, total_writer
from bayespop.families.migration.review import partly_surveyed, trend_in_doubt, well_timed


def _partly(data: Data, blend: Blend) -> np.ndarray:
    return partly_surveyed(data, thinned(blend.parts[0].draws, 500))


def of_two(data: Data, draws: Draws) -> str:
    first, second = data.seasons
    times, moved = draws[f"{data.total}_ratio"][:, 0], draws["peak_time_change"][:, 0]
    shifts = "; ".join(
        f"{data.wave} {i} by {estimate(moved[:, i - 1], signed, f' {data.words.units}')}"
        for i in data.flocks
    )
    return (
        f"Compared with {first}, {second} {'should have' if data.unfinished else 'had'} "
        f"{estimate(times, ratio, ' times')} the {data.amount} (probability of a fall: "
        f"{percent(float((times < 1).mean()))}). Peak dates moved, with + meaning later: {shifts}."
    )


def of_many(data: Data, blend: Blend) -> list[str]:
    draws, timed = blend.draws, well_timed(data, _partly(data, blend))
    if "trend" not in draws:
        return _records(data, draws, timed)
    later, unit = float((draws["trend"] > 0).mean()), f" {data.words.units} a year"
    moved = (
        f"median passage moved by {estimate(draws['trend'], lambda x: signed(x, 2), unit)}, "
        f"and the probability that it is getting later is {percent(later)}."
    )
    if trend_in_doubt(data, timed):
        # No records either: a false trend pulls every season's date with it.
        lead = "These surveys cannot establish a trend in timing. As fitted,"
        return [f"{lead} {moved}", *of_numbers(draws, "a season's total")]
    lead = (
        f"Passage has become {'later' if later > 0.5 else 'earlier'}"
        if max(later, 1 - later) > 0.975
        else "There is no clear trend in timing"
    )
    return [
        f"{lead}: {moved}",
        *of_numbers(draws, "a season's total"),
        *_records(data, draws, timed),
    ]


def of_numbers(draws: Draws, measure: str) -> list[str]:
    if "abundance_trend" not in draws:
        return []
    trend = draws["abundance_trend"]
    falling = float((trend < 0).mean())
    lead = (
        f"Numbers have {'fallen' if falling > 0.5 else 'risen'}"
        if max(falling, 1 - falling) > 0.975
        else f"Numbers have probably {'fallen' if falling > 0.5 else 'risen'}"
        if max(falling, 1 - falling) > 0.9
        else "There is no clear trend in numbers"
    )
    change = estimate(trend, lambda each: f"{signed(each)}%", " a year")
    return [
        f"{lead}: {measure} changed by {change}, and the probability of a decline "
        f"is {percent(falling)}."
    ]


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


def tables(data: Data, blend: Blend) -> dict[str, pd.DataFrame]:
    draws, partial = blend.draws, _partly(data, blend)
    surveys = data.frame["season"].value_counts()
    amount = "Passed" if data.passing else data.amount.capitalize()
    each, changes = [], []
    for s, name in enumerate(data.seasons):
        day, total = day_writer(data, s), draws[f"{data.total}_by_season"][:, s]
        label, peaks = name + (" \u2020" if partial[s] else ""), draws["peak_time_by_season"][:, s]
        each.append(
            {"Season": label, "Surveys": str(surveys[name])}
            | {"Median passage": estimate(draws["passage_50_by_season"][:, s], day)}
            | ({"Counted": f"{data.counted[s]:,.10g}"} if data.passing else {})
            | {amount: estimate(total, total_writer(data, total))}
            | {f"Peak of {data.wave} {i}": estimate(peaks[:, i - 1], day) for i in data.flocks}
        )
        if s:
            shift, times = (
                draws[q][:, s - 1] for q in ("passage_50_change", f"{data.total}_ratio")
            )
            changes.append(
                {
                    "Season": label,
                    "Against": data.seasons[s - 1],
                    f"Median passage, {data.words.units} later": estimate(shift, signed),
                    f"{amount}, ratio": estimate(times, ratio),
                    "Probability of fewer": percent(float((times < 1).mean())),
                }
            )
    mark = " (\u2020: surveys missed a peak or much of the passage)" if partial.any() else ""
    return {
        f"Season by season{mark}": pd.DataFrame(each),
        "Change from the season before": pd.DataFrame(changes),
    }
