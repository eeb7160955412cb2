"""A route's fit in words and a table."""

from functools import partial

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import Writer, estimate, estimates, rounded
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws, thinned
from bayespop.families.migration import effects, methods
from bayespop.families.migration.days import day_in_prose, day_writer, write_quantity
from bayespop.families.migration.route.data import UNCOUNTED, Route
from bayespop.families.migration.route.plots import plots
from bayespop.families.migration.route.review import against_counts


def describe(data: Route, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend),
        assumptions=[_assumed(data, blend)],
        glance=_glance(data, blend.draws),
        methods=_methods(data),
        plots=plots(data, draws),
        tables={"Each site, and how its counts agree with one flock": _sites(data, draws, blend)},
        axis=("Day of the year" if data.dated else "Time", data.frame["time"].to_numpy()),
        write=partial(write_quantity, data),
        reword=partial(data.reworded, {"bird-days": data.amount}),
    )


def _glance(data: Route, draws: Draws) -> Glance:
    words, first, last = data.words, data.sites[0], data.sites[-1]
    flocks = draws["flock_size"].sum(1)
    stays = draws["total_bird_days_by_site"] / flocks[:, None]
    size = KeyFigure.of(f"{words.animals.capitalize()} on the route", flocks)
    stay = KeyFigure.of(f"Mean stay at {first}, {words.units}", stays[:, 0])
    middles = [
        KeyFigure.of(f"Half had passed {site} by", values, day_in_prose(data, None))
        for site, values in zip((first, last), draws["passage_50_by_site"].T[[0, -1]], strict=True)
    ]
    lead = (
        f"About {size.value} {words.animals} moved from {first} to {last}, in "
        f"{counted(len(data.flocks), data.wave)}. They stayed about {stay.value} {words.units} at "
        f"{first}."
    )
    return Glance(lead, [size, stay, *middles])


def _answer(data: Route, blend: Blend) -> list[str]:
    draws, words, day, sentences = blend.draws, data.words, day_in_prose(data, None), []

    def by_site(name: str, i: int, write: Writer, unit: str = "") -> str:
        each = zip(data.sites, draws[f"{name}_by_site"][..., i].T, strict=True)
        return ", ".join(f"{estimate(x, write, unit)} at {site}" for site, x in each)

    for i in range(len(data.flocks)):
        name = f"{data.wave.title()} {i + 1}" if len(data.flocks) > 1 else f"The {data.wave}"
        size = estimate(draws["flock_size"][:, i], unit=f" {words.animals}")
        stays = by_site("mean_stay", i, partial(rounded, digits=2), f" {words.units}")
        sentences += [
            f"{name} held {size}. On average they stayed {stays}.",
            f"It peaked {'on' if words.unit == 'day' else 'in'} {by_site('peak_time', i, day)}.",
        ]
    return [*sentences, *effects.sentences(data, draws)]


def _assumed(data: Route, blend: Blend) -> str:
    words, route = data.words, data.options["route"]
    places = dict(sorted(blend.weight_of("transit").items()))
    place = " or ".join(f"{n}" + f" ({w:.0%})" * (len(places) > 1) for n, w in places.items())
    stops = ", ".join("an uncounted site" if site == UNCOUNTED else site for site in route)
    blind = ", and two sites can seldom show that" * (len(data.sites) == 2)
    return (
        f"The stay comes from the lag between sites, and the size from the stay. That takes every "
        f"one of the {words.animals} to stop at {stops} in turn, with no other stopover or long "
        f"flight between them. A stopover left out would make the stay too long and the "
        f"{data.wave} too small{blind}. {data.sites[0]} was taken to be stopover number {place}."
    )


def _sites(data: Route, draws: Draws, blend: Blend) -> pd.DataFrame:
    sites = against_counts(data, thinned(draws, 500))
    lag = np.asarray(sites["counted_time"] - sites["fitted_time"])
    return pd.DataFrame(
        {
            "Site": data.sites,
            "Median passage": estimates(blend.draws["passage_50_by_site"], day_writer(data)),
            data.amount.capitalize(): estimates(blend.draws["total_bird_days_by_site"]),
            "Sum of counts": [f"{total:,.10g}" for total in sites["counted"]],
            "Sum fitted": [rounded(total) for total in sites["fitted"]],
            f"{data.words.units.capitalize()} later than fitted": [f"{x:+z.1f}" for x in lag],
        }
    )


def _methods(data: Route) -> str:
    options = data.options
    return (
        f"We modelled {counted(len(data.frame), 'count')} at {len(data.sites)} sites as each "
        f"site's background plus {counted(len(data.flocks), data.wave)} passing along one chain "
        f"of stopovers ({methods.PAPER}, eq. 1), of which the first site was number "
        f"{options['transit']}. The sites shared each {data.wave}'s size, onset and rate, and "
        f"{data.words.animals} left each at {methods.RATES[options['curve']]}. "
        f"{methods.on_counts(data)}"
    )
