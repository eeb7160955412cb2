"""A migration fit at a glance: the forecast, the change over seasons, or the one passage."""

from functools import partial

import numpy as np

from bayespop.base.errors import counted
from bayespop.base.messages import share
from bayespop.core.blend import Blend
from bayespop.core.description import Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.migration.data import Data
from bayespop.families.migration.days import day_in_prose, signed, total_writer
from bayespop.families.migration.surveys import Surveys

_LIKELY = 0.25  # the share of the blend at which another number of flocks is named too
_MOST_PANELS = 4  # seasons, beyond which their summary makes the better picture


def glance(data: Data, blend: Blend) -> Glance:
    draws = blend.draws
    if data.unfinished:
        return _forecast(data, draws)
    if len(data.seasons) == 2:
        return _two_seasons(data, draws)
    total, half, first, last = _passage(data, draws, None)
    if data.passing:
        about = "In a typical season, about" if data.pooled else "About"
        seen = "" if data.pooled else f" ({data.counted[0]:,.10g} were counted)"
        lead = f"{about} {total.value} {data.amount} passed{seen}, half of them by {half.value}"
    else:
        lead = (
            f"{'In a typical season, the' if data.pooled else 'The'} {data.words.animals} came in "
            f"{_waves(data, blend)}, and half of the passage was over by {half.value}"
        )
    if not data.pooled:
        lead += f". Nine tenths of the passage fell between about {first.value} and {last.value}."
        return Glance(lead, [total, half, first, last])
    change, trends = of_trends(data, draws)
    plot = "seasons" if len(data.seasons) > _MOST_PANELS else ""
    return Glance(f"{lead}. {change}".strip(), [total, half, *trends, first, last], plot)


def _waves(data: Data, blend: Blend) -> str:
    likely = {n for n, weight in blend.weight_of("flocks").items() if weight >= _LIKELY}
    *fewer, most = sorted({len(data.flocks), *likely})
    return " or ".join([*map(str, fewer), counted(most, data.wave)])


def of_trends(data: Surveys, draws: Draws) -> tuple[str, list[KeyFigure]]:
    """A sentence on the trends in numbers and timing, and their figures."""
    said, figures = [], []
    if (trend := draws.get("abundance_trend")) is not None:
        said.append(_by_sign(trend, "numbers fell", "numbers show no clear trend", "numbers rose"))
        figures.append(KeyFigure.of("Change in numbers, a year", trend, "{:+z.1f}%".format))
    if (trend := draws.get("trend")) is not None:
        level = "timing shows no clear trend"
        said.append(_by_sign(trend, "timing got earlier", level, "timing got later"))
        caption = f"Change in timing, {data.words.units} a year"
        figures.append(KeyFigure.of(caption, trend, partial(signed, places=2)))
    change = " and ".join(said)
    if change.count("no clear trend") == 2:
        change = "neither numbers nor timing show a clear trend"
    return f"Over {len(data.seasons)} seasons, {change}." * bool(said), figures


def _by_sign(draws: np.ndarray, below: str, unclear: str, above: str) -> str:
    low, high = np.quantile(draws, [0.025, 0.975])
    return above if low > 0 else below if high < 0 else unclear


def _passage(data: Data, draws: Draws, season: int | None, label: str = "") -> list[KeyFigure]:
    """The total, and the dates of its middle, start and end."""
    day = day_in_prose(data, season)
    total, *dates = (
        draws[name] if season is None else draws[f"{name}_by_season"][:, season]
        for name in (data.total, "passage_50", "passage_05", "passage_95")
    )
    caption = f"{data.amount.capitalize()} {'that passed' if data.passing else 'at the site'}"
    return [
        KeyFigure.of(caption + label, total, total_writer(data, total)),
        *(
            KeyFigure.of(f"{part} had passed by{label}", values, day)
            for part, values in zip(("Half", "5%", "95%"), dates, strict=True)
        ),
    ]


def _two_seasons(data: Data, draws: Draws) -> Glance:
    (first, second), units = data.seasons, data.words.units
    each = [_passage(data, draws, i, f", {name}") for i, name in enumerate(data.seasons)]
    lag, totals = np.diff(draws["passage_50_by_season"])[:, 0], draws[f"{data.total}_by_season"]
    by = f"about {abs(np.median(lag)):.1f} {units}"
    timing = _by_sign(lag, f"{by} earlier", "not clearly earlier or later", f"{by} later")
    size = _by_sign(np.diff(totals)[:, 0], "smaller", "not clearly larger or smaller", "larger")
    lead = f"Against {first}, the passage of {second} was {timing}. Its total was {size}."
    return Glance(lead, [figures[i] for i in (1, 0) for figures in each])


def _forecast(data: Data, draws: Draws) -> Glance:
    total, half, _, last = _passage(data, draws, len(data.seasons) - 1)
    passed = KeyFigure.of("Passed by the last count", draws["share_passed"][:, 0], share)
    return Glance(
        f"Season {data.seasons[-1]} is about {passed.value} over, and should end with about "
        f"{total.value} {data.amount}. This is a forecast, helped by the earlier seasons.",
        [
            KeyFigure(
                f"{data.amount.capitalize()} by the season's end", total.value, total.interval
            ),
            passed,
            KeyFigure("Halfway date", half.value, half.interval),
            KeyFigure("95% should have passed by", last.value, last.interval),
        ],
    )
