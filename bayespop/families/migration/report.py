"""A migration fit in words: the answer, and what it assumes."""

from functools import partial

import numpy as np

from bayespop.base.errors import counted
from bayespop.base.messages import estimate, rounded, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description
from bayespop.core.draws import Draws, thinned
from bayespop.families.migration import effects, seasons
from bayespop.families.migration.data import Data
from bayespop.families.migration.days import (
    day_in_prose,
    total_writer,
    write_quantity,
)
from bayespop.families.migration.glance import glance
from bayespop.families.migration.methods import methods
from bayespop.families.migration.plots import plots
from bayespop.families.migration.priors import rates
from bayespop.families.migration.review import beyond_surveys
from bayespop.families.migration.runs import run_of, window


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    unit = "Time" if data.words.unit == "day" else data.words.unit.capitalize()
    return Description(
        answer=_answer(data, blend),
        assumptions=[*_other_flocks(data, blend), *_background(data, blend), _assumed(data)],
        glance=glance(data, blend),
        methods=methods(data),
        plots=plots(data, draws),
        tables=seasons.tables(data, blend) if data.pooled else {},
        axis=("Day of the year" if data.dated else unit, data.frame["time"].to_numpy()),
        write=partial(write_quantity, data),
        reword=partial(_reworded, data),
    )


def _reworded(data: Data, meaning: str) -> str:
    passing = {"present": f"passing per {data.words.unit}", " (U)": ""} if data.passing else {}
    return data.reworded({"bird-days": data.amount} | passing, meaning)


def _answer(data: Data, blend: Blend) -> list[str]:
    draws, sentences = blend.draws, []
    if data.unfinished:
        sentences.append(_forecast(data, draws))
    if len(data.seasons) == 2:
        for season in range(2 - data.unfinished):
            sentences.append(" ".join(_passage(data, draws, season)))
        sentences.append(seasons.of_two(data, draws))
    else:
        sentences += _passage(data, draws, None)
        sentences += seasons.of_many(data, blend) if data.pooled else []
    return [*sentences, *effects.sentences(data, draws)]


def _of(draws: Draws, season: int | None, name: str) -> np.ndarray:
    return draws[name] if season is None else draws[f"{name}_by_season"][:, season]


def _passage(data: Data, draws: Draws, season: int | None) -> list[str]:
    """Describe one season, or with `season` None the only or the typical one."""
    of, day, words = partial(_of, draws, season), day_in_prose(data, season), data.words
    when = (
        f"a typical one of the {len(data.seasons)} seasons"
        if season is None
        else data.seasons[season]
    )
    dates = (
        f"of the passage was over by {estimate(of('passage_50'), day)}, and 90% of it "
        f"fell between {estimate(of('passage_05'), day)} and {estimate(of('passage_95'), day)}."
    )
    total = estimate(of(data.total), total_writer(data, of(data.total)), f" {data.amount}")
    if data.passing:
        lead = f"In {when}," if data.pooled else "In all,"
        sentences = [f"{lead} {total} passed. {_seen(data, draws, season)} Half {dates}"]
        sentences += [] if data.pooled else _without_tails(data, draws)
    else:
        lead = f"In {when}, half" if data.pooled else "Half"
        sentences = [f"{lead} {dates} Passing {words.animals} spent {total} at the site."]
        sentences[0] += "" if data.pooled else _as_counted(data)
    for i in range(len(data.flocks)):
        name = f"{data.wave.title()} {i + 1}" if len(data.flocks) > 1 else f"The {data.wave}"
        peak = f"{'on' if words.unit == 'day' else 'in'} {estimate(of('peak_time')[:, i], day)}"
        count, size = (
            estimate(of(each)[:, i], unit=f" {words.animals}")
            for each in ("peak_count", "flock_size")
        )
        if data.passing:
            part = estimate(of("flock_size")[:, i] / of("flock_size").sum(1), share)
            held = f", and held about {part} of them" * (len(data.flocks) > 1)
            sentences.append(
                f"{name}, smoothed over good and bad {words.units}, peaked {peak} at {count} per "
                f"{words.unit}{held}."
            )
            continue
        stay = estimate(of("mean_stay")[:, i], lambda time: rounded(time, 2), f" {words.units}")
        sentences.append(
            f"{name} peaked {peak} with {count} present. In all it held {size}, which stayed "
            f"{stay} on average."
        )
    if data.passing and not data.pooled and "span" not in data.frame:
        daily = data.frame.groupby("time")["count"].sum()
        sentences[-1] += (
            f" The highest count, {daily.max():,.10g}, was that of {day(daily.idxmax())}."
        )
    return sentences


def _as_counted(data: Data) -> str:
    """What the counts say with no curve, and any long gap that the curve passes over."""
    seen = rates(data.frame, data.effort).groupby("time")["rate"].mean()
    time, rate = seen.index.to_numpy(), seen.to_numpy()
    text = (
        " That is the area under the smooth curve, less a steady background. The counts "
        f"themselves, joined by straight lines, add up to {rounded(np.trapezoid(rate, time))}."
    )
    gaps, beside = np.diff(time), np.maximum(rate[1:], rate[:-1])
    blind = (gaps >= 4 * np.median(gaps)) & (beside >= 0.75 * rate.max())
    if "span" in data.frame or not blind.any():
        return text
    at, day = np.argmax(gaps * blind), day_in_prose(data, None)
    return (
        f"{text} Nothing was counted between {day(time[at])} and {day(time[at + 1])}, beside one "
        "of the highest counts, so a higher peak there would have been missed."
    )


def _without_tails(data: Data, draws: Draws) -> list[str]:
    """The part that rests least on the curve's shape, if it is much less than the whole."""
    whole, day = run_of(data, draws, 0), day_in_prose(data, None)
    run, (first, last) = whole.between(*window(data)), window(data)
    if np.median(run.total) > 0.9 * np.median(whole.total):
        return []
    total = estimate(run.total, total_writer(data, run.total), f" {data.amount}")
    return [
        f"While the counts went on, from {day(first + 1e-6)} to {day(last - 1e-6)}, {total} "
        f"passed, half of them by {estimate(run.date(0.5), day)}. The rest is the curve's guess "
        "at what came before and after."
    ]


def _counted(data: Data, season: int) -> str:
    return f"{data.counted[season]:,.10g}"


def _seen(data: Data, draws: Draws, season: int | None) -> str:
    rest = "the rest are predicted, for the time that was not counted"
    if data.pooled and season is None:
        finished = len(data.seasons) - data.unfinished
        shares = np.median(draws["share_counted_by_season"][:, :finished], axis=0)
        low, usual, high = map(_share, np.quantile(shares, [0, 0.5, 1]))
        text = f"About {usual} were counted, from {low} to {high} by season; {rest}."
        beyond = np.median(beyond_surveys(data, thinned(draws, 500))[:, :finished], axis=1)
        tails = (
            f" About {estimate(beyond, share)} of a season's curve lies before its first count or "
            "after its last, so the dates at either end are partly guessed."
        )
        return text + tails * bool(np.median(beyond) > 0.05)
    seen = estimate(_of(draws, season, "share_counted"), _share)
    return f"The {_counted(data, season or 0)} that were counted are {seen} of them; {rest}."


def _share(value: float) -> str:
    return f"{np.floor(1000 * value) / 10:g}%" if value > 0.99 else share(value)


def _forecast(data: Data, draws: Draws) -> str:
    last = len(data.seasons) - 1
    of, day = partial(_of, draws, last), day_in_prose(data, last)
    total = estimate(of(data.total), total_writer(data, of(data.total)), f" {data.amount}")
    so_far = f", with {_counted(data, last)} counted so far" * data.passing
    return (
        f"The counts of {data.seasons[last]} end early, at {day(data.frame['time'].iloc[-1])}, so "
        f"the earlier seasons help to forecast it. It should end with {total}{so_far}. About "
        f"{estimate(draws['share_passed'][:, 0], _share)} of the passage was over by the last "
        f"count. Its halfway date is {estimate(of('passage_50'), day)}, and 95% should have passed "
        f"by {estimate(of('passage_95'), day)}."
    )


def _other_flocks(data: Data, blend: Blend) -> list[str]:
    weights, wave = blend.weight_of("flocks"), data.wave
    others = {n: weight for n, weight in sorted(weights.items()) if n != len(data.flocks)}
    if sum(others.values()) < 0.1:
        return []
    return [
        f"The number of {wave}s is not settled: models with {' or '.join(map(str, others))} have "
        f"{sum(others.values()):.0%} of the blend. The passage dates and "
        f"{'totals' if data.passing else data.amount} allow for that, but a {wave}'s own figures "
        f"assume {counted(len(data.flocks), wave)}."
    ]


def _background(data: Data, blend: Blend) -> list[str]:
    """Where it would add a tenth or more to one season's total."""
    if data.passing or data.pooled:
        return []
    steady = np.median(blend.mixed(lambda _, draws: draws["background"]))
    if (added := steady * np.ptp(data.frame["time"])) < 0.1 * np.median(blend.draws[data.total]):
        return []
    return [
        f"The {data.amount} leave out a steady background of about {rounded(steady, 2)} "
        f"{data.words.animals}, which would add {rounded(added, 2)} over the time surveyed."
    ]


def _assumed(data: Data) -> str:
    animals, unit, table = data.words.animals, data.words.unit, data.table
    if data.passing:
        time = f"in that {unit} alone (--span gives a trap's time)"
        time = f"in its part of that {unit}" if "effort" in table.frame else time
        time = f"over its {table.headers['span']!r}" if "span" in table.frame else time
        text = (
            f"Each count was taken as the {animals} that passed {time}, none counted twice; "
            f"for {animals} that stay, use --counted present."
        )
    else:
        text = (
            f"Each count was taken as the {animals} present; for {animals} that go by, as at a "
            "weir or a trap, use --counted passing."
        )
    if "effort" in table.frame:
        whole = f"A whole {unit}" if data.passing else "A full survey"
        text += f" {whole} was taken to be {data.effort.stated(table)} (--full-effort), and "
        text += "the numbers are in proportion to that."
    if data.passing:
        return text
    return text + (
        f" {data.wave.title()} size and mean stay assume that the site is stopover number "
        f"{data.options['transit']} on the route (--transit). Counts cannot confirm that, so "
        f"compare these two between {data.wave}s and seasons rather than reading them as absolute. "
        f"Peak dates, passage dates and {data.amount} depend on it much less."
    )
