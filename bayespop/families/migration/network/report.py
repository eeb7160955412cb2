"""A network's fit in words and tables."""

from functools import partial

import numpy as np
import pandas as pd

from bayespop.base.errors import counted, listed
from bayespop.base.messages import estimate, estimates, percent, rounded, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws, thinned
from bayespop.families.migration import effects, seasons
from bayespop.families.migration.days import day_in_prose, day_writer, ratio, signed, write_quantity
from bayespop.families.migration.glance import of_trends
from bayespop.families.migration.methods import on_exposure
from bayespop.families.migration.network.data import Network
from bayespop.families.migration.network.plots import plots


def describe(data: Network, draws: Draws, blend: Blend) -> Description:
    tables = _seasons(data, blend.draws) if data.pooled else {}
    unit = "Time" if data.words.unit == "day" else data.words.unit.capitalize()
    return Description(
        answer=_answer(data, blend.draws),
        assumptions=[_assumed(data)],
        glance=_glance(data, blend.draws),
        methods=_methods(data),
        plots=plots(data, draws) | effects.plots(data, draws),
        tables=tables | {"Site by site": _sites(data, thinned(draws, 1000))},
        axis=("Day of the year" if data.dated else unit, data.frame["time"].to_numpy()),
        write=partial(write_quantity, data),
        reword=partial(_reworded, data),
    )


def _reworded(data: Network, meaning: str) -> str:
    strays = f"counts outside any {data.wave}, as a ratio to those within"
    own = {"birds present outside any flock": strays, "bird-days": "the season's counts"}
    return data.reworded(own | {"median passage, in": "peak dates, in"}, meaning)


def _glance(data: Network, draws: Draws) -> Glance:
    change, figures = of_trends(data, draws)
    if data.pooled:
        caption = f"Index in {data.seasons[-1]}, where 1 is average"
        figures.insert(0, KeyFigure.of(caption, draws["index_by_season"][:, -1], ratio))
    peaks = [
        KeyFigure.of(f"Peak of {data.wave} {i}", values, day_in_prose(data, None))
        for i, values in enumerate(draws["peak_time"].T, 1)
    ]
    lead = (
        f"{change} At an average one of the {len(data.sites):,} sites, the {data.words.animals} "
        f"peaked around {listed(peak.value for peak in peaks)}."
    )
    return Glance(lead.strip(), figures + peaks + effects.figures(data, draws))


def _answer(data: Network, draws: Draws) -> list[str]:
    day, words = day_in_prose(data, None), data.words
    said = [_index(data, draws), *seasons.of_numbers(draws, "the index")] if data.pooled else []
    lead = "In a typical season, at" if data.pooled else "At"
    said.append(
        f"{lead} an average one of the {len(data.sites):,} sites, the {words.animals} came in "
        f"{counted(len(data.flocks), data.wave)}."
    )
    for i in range(len(data.flocks)):
        name = f"{data.wave.title()} {i + 1}" if len(data.flocks) > 1 else f"The {data.wave}"
        held = f" and held {estimate(draws['share'][:, i], share)} of the counts"
        said[-1] += (
            f" {name} peaked {'on' if words.unit == 'day' else 'in'} "
            f"{estimate(draws['peak_time'][:, i], day)}{held * (len(data.flocks) > 1)}."
        )
    if np.median(strays := draws["background"] / (1 + draws["background"])) > 0.05:
        said[-1] += f" That leaves out {estimate(strays, share)} of all, spread through the season."
    if "trend" in draws:
        moved = estimate(draws["trend"], lambda x: signed(x, 2), f" {words.units} a year")
        later = percent(float((draws["trend"] > 0).mean()))
        said.append(
            f"Peak dates moved by {moved}, and the probability that they are getting "
            f"later is {later}."
        )
    said += effects.sentences(data, draws) + _tilts(data, draws)
    spread = estimate(draws["site_timing_sd"], lambda x: rounded(x, 2), f" {words.units}")
    lead = "Beyond that, a" if data.of_sites.any() else "A"
    return [*said, f"{lead} site's timing typically differs from the average by {spread}."]


def _index(data: Network, draws: Draws) -> str:
    index = draws["index_by_season"]
    shown = np.arange(len(data.seasons))
    if len(shown) > 6:  # the table has the rest
        median = np.median(index, axis=0)
        shown = np.unique([0, median.argmin(), median.argmax(), shown[-1]])
    listed = ", ".join(f"{estimate(index[:, s], ratio)} in {data.seasons[s]}" for s in shown)
    which = " These are the first, lowest, highest and last." * (len(shown) < len(data.seasons))
    return f"The index of numbers, where 1 is the average season, was {listed}.{which}"


def _tilts(data: Network, draws: Draws) -> list[str]:
    if "tilt" not in draws:
        return []
    slopes = np.zeros((len(draws["tilt"]), len(data.of_sites)))
    slopes[:, data.of_sites] = draws["tilt"]
    return [
        f"Against the first {data.wave}, the last is "
        f"{estimate(np.exp(shift), ratio, ' times')} as large {words}."
        for words, shift in data.on_timing.contrasts(slopes)
        if shift.any()
    ]


def _assumed(data: Network) -> str:
    ends = np.clip(data.window, data.origin, data.origin + data.length)
    first, last = map(day_in_prose(data, None), ends)
    text = (
        f"Every site was taken to have the same {data.wave}s, all shifted alike in time, and "
        f"only the part from {first} to {last} is described."
    )
    if data.pooled:
        text += (
            " The index follows the sum over all sites, with missed visits and seasons filled in, "
            "so rich sites weigh most. It holds for a wider area only as far as they represent it."
        )
    return text


def _seasons(data: Network, draws: Draws) -> dict[str, pd.DataFrame]:
    each = data.frame.groupby("season", sort=False)
    days = [day_writer(data, s) for s in range(len(data.seasons))]

    def dates(values: np.ndarray) -> list[str]:
        return list(map(estimate, values.T, days))

    columns = {"Season": data.seasons, **_tallies(each, Sites=each["site"].nunique())}
    columns["Index"] = estimates(draws["index_by_season"], ratio)
    columns["Middle"] = dates(draws["passage_50_by_season"])
    peaks, shares = {"Season": data.seasons}, {"Season": data.seasons}
    for i in data.flocks:
        wave = f"{data.wave.title()} {i}"
        peaks[wave] = dates(draws["peak_time_by_season"][..., i - 1])
        shares[wave] = estimates(draws["share_by_season"][..., i - 1], share)
    tables = {"Season by season": columns, "Peaks by season": peaks}
    tables |= {"Shares by season": shares} if len(data.flocks) > 1 else {}
    return {caption: pd.DataFrame(table) for caption, table in tables.items()}


def _tallies(groups: pd.api.typing.DataFrameGroupBy, **first: pd.Series) -> dict[str, list[str]]:
    each = first | {"Visits": groups.size(), "Counted": groups["count"].sum()}
    return {name: [f"{n:,.0f}" for n in values] for name, values in each.items()}


def _sites(data: Network, draws: Draws) -> pd.DataFrame:
    each = data.frame.groupby(data.site_of(data.frame))
    tallies = _tallies(each, **({"Seasons": each["season"].nunique()} if data.pooled else {}))
    shifts = data.shifts_of(draws)
    return pd.DataFrame(
        {"Site": data.sites, **tallies}
        | {
            "Count in a typical season": estimates(
                np.exp(draws["site_level"]), lambda x: rounded(x, 2)
            )
        }
        | {f"{data.words.units.capitalize()} later": estimates(shifts, signed)}
    )


def _methods(data: Network) -> str:
    text = (
        f"We modelled {counted(len(data.frame), 'count')} from {counted(len(data.sites), 'site')} "
        f"in {counted(len(data.seasons), 'season')} as a steady background plus "
        f"{counted(len(data.flocks), 'two-piece normal curve')}, which all sites shared. Each "
        "site had a lognormal level and a normal shift in time, in steps of "
        f"{rounded(data.cell, 2)} {data.words.units}, to which the times were rounded too. Counts "
        "were negative binomial, with a shape in proportion to the curve."
    )
    text += on_exposure(data)
    if data.on_timing:
        text += f" Timing was linear in {data.on_timing.listed}."
    if data.pooled:
        text += (
            " Each season had its own level, and partly pooled peaks, widths and shares. Sites "
            "strayed from that level lognormally, and their mean depended on when and how long "
            "they were counted. The index is the sum over sites, with Bayesian bootstrap weights, "
            "scaled to a geometric mean of 1. Trends are regressions over the seasons."
        )
    return text
