"""Flocks passing through a stopover site (Sasaki, Hironaka & Nakata 1991)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial, wraps
from typing import Any

from bayespop.base.errors import counted
from bayespop.core import clumps, covariates, effort, serial, words
from bayespop.core.family import Family, Input, Option, Quantity, by_layout
from bayespop.core.priors import Parameter
from bayespop.core.settings import one_positive
from bayespop.families.migration import (
    candidates,
    data,
    equations,
    posterior,
    simulate,
    surveys,
)
from bayespop.families.migration.network import data as network
from bayespop.families.migration.route import data as route
from bayespop.families.migration.surveys import Surveys
from bayespop.tables.table import Column, Table


def _prepare(table: Table, options: Mapping[str, Any]) -> Surveys:
    model = route if options["route"] else network if "site" in table.frame else data
    return model.prepare(table, options)


_by_layout = partial(by_layout, __name__, {network.Network: "network", route.Route: "route"})

FAMILY = Family(
    name="migration",
    question="How many birds, fish or insects passed, when, and is that changing?",
    columns=(
        Column("time", "time", "the date of each survey, or a day number"),
        Column("count", "amount", "the number seen; blank if missed", response=True),
        Column("season", "label", "the season (default: from the dates)", required=False),
        Column(
            "site",
            "label",
            "the site, to fit many together",
            False,
            only_if_named=True,
            needed_with="route",
        ),
        Column("coverage", "share", "the share of the site surveyed", required=False),
        effort.EFFORT,
        effort.SPAN,
        covariates.column("covariates", "what acts on a count, such as wind or the observer"),
        covariates.column("timing_covariates", "what acts on a season's timing, such as warmth"),
    ),
    options=(
        Option(
            "curve",
            tuple(equations.CURVES),
            ("gompertz", "normal", "exponential", "power"),
            "the shape of a wave; power can trail on either side",
            suits=candidates.curve_suits,
            fallback="normal",
            goes_with=candidates.curve_goes_with,
        ),
        Option(
            "flocks",
            range(1, 5),
            (1, 2),
            "the number of waves",
            lambda n: counted(n, "flock"),
            further=(3,),
        ),
        Option(
            "transit",
            range(1, 51),
            (1,),
            "the site's place in the chain of stopovers; on a --route, the first site's",
            "transit {}".format,
            told_by="route",
            blends=False,
        ),
        Option(
            "noise",
            ("negbin", "poisson", "normal", "lognormal"),
            ("negbin",),
            "the scatter of counts; lognormal for means and densities",
            "{} noise".format,
        ),
        replace(
            serial.OPTION,
            suits=lambda value, frame: value == "no" or not candidates.is_network(frame),
        ),
        clumps.OPTION,
        Option(
            "onset",
            tuple(equations.ROUNDING),
            ("sharp",),
            "whether a flock starts at once, as in the paper, or over a tenth of its stay",
            "{} onset".format,
            former="rounded",
        ),
        Option(
            "counted",
            ("present", "passing"),
            ("present",),
            "whether a count is of those at the site, or of those that went by, as at a weir or "
            "a trap; passing with --span",
            former="present",
            in_words=(
                "those that were there, and may be counted again, as at a roost or on a transect",
                "those that went by, each counted once, as at a weir, a watch or a trap",
            ),
            blends=False,
        ),
        Option(
            "abundance_trend",
            ("no", "yes"),
            ("yes",),
            "whether numbers may rise or fall over three or more years",
            lambda value: f"{'with' if value == 'yes' else 'without'} a trend in numbers",
            former="no",
        ),
    ),
    inputs=(
        *words.INPUTS,
        Input(
            "route",
            "sites that the same flocks stop at, in order; ? stands for one that was not counted",
            route.parse_route,
            "A,B,C",
        ),
        Input(
            "full_effort",
            "the --effort of a whole day's counting (default: what 1 day in 20 exceeds)",
            one_positive("full_effort"),
            "X",
        ),
    ),
    parameters=(
        Parameter("peak_time", "real", "day on which a flock peaks", "flock"),
        Parameter("peak_count", "positive", "birds of a flock present at its peak", "flock"),
        Parameter("mean_stay", "positive", "days a bird stays", "flock"),
        Parameter("width", "positive", "about the sd of a flock's dates, in days", "flock"),
        Parameter("power", "positive", "how the wave ends: 1 is slowly, over 4 abruptly"),
        Parameter("rise", "positive", "how the wave starts: 1 is abruptly, over 4 slowly"),
        Parameter("lean", "real", "how much longer the wave takes to fall, and less to rise"),
        Parameter("background", "positive", "birds present outside any flock"),
        Parameter("k", "positive", "negative binomial k; small means noisy counts"),
        Parameter("sigma", "positive", "standard deviation of normal noise"),
        Parameter("log_sigma", "positive", "standard deviation of the log of lognormal noise"),
        *serial.PARAMETERS,
        clumps.PARAMETER,
        Parameter("peak_trend", "real", "change in the flocks' peak dates, in days a year"),
        Parameter("size_trend", "real", "change in the log of the flocks' peak counts, per year"),
        Parameter("timing_sd", "positive", "spread of peak times between seasons, in days"),
        Parameter("size_sd", "positive", "spread of log flock size between seasons"),
        Parameter("stay_sd", "positive", "spread of log mean stay between seasons"),
        Parameter("width_sd", "positive", "spread of log width between seasons"),
        Parameter("level", "positive", "mean count at a typical site, over a typical season"),
        Parameter("site_sd", "positive", "spread of the log of that between sites"),
        Parameter("site_season_sd", "positive", "spread between sites in how a season went"),
        Parameter("site_timing_sd", "positive", "spread of timing between sites, in days"),
        Parameter("share_sd", "positive", "spread of the flocks' log shares between seasons"),
        Parameter(
            "tilt",
            "real",
            "log of the last flock's ratio to the first, for 1 more of a site's covariate",
            "site_term",
        ),
        Parameter(
            "effect",
            "positive",
            "ratio of counts: for 1 more of a number, or in a category against the average",
            "term",
            variable="sampled_effect",
        ),
        Parameter(
            "timing_effect",
            "real",
            "days later: for 1 more of a number, or in a category against the average",
            "timing_term",
            variable="sampled_timing_effect",
        ),
    ),
    prominent=("counted", "site", "effort"),
    settings={
        "time": "the survey days (default: throughout the passage)",
        "peak_time": "each flock's peak day",
        "peak_count": "each flock's peak count",
        "mean_stay": "each flock's mean stay",
        "width": "under --counted passing, each flock's width in place of its stay",
        "effort": "the effort, where 1 is a whole day's, once or for each survey",
        "span": "the time over which each catch was gathered, once or for each",
        "power": "how abruptly the power curve ends (default: 3)",
        "rise": "how slowly it starts (default: 3)",
        "background": "birds present outside any flock",
        "coverage": "the share of the site surveyed, once or for each survey",
        "k": "k of negbin noise",
        "sigma": "sd of normal noise",
        "log_sigma": "sd of the log of lognormal noise",
        "serial_share": "the share of the noise that carries over (default: 0)",
        "serial_time": "the days in which two thirds of that is forgotten (default: 3)",
        **clumps.SETTING,
    },
    template={
        "time": ["2025-04-18", "2025-04-22", "2025-04-25", "2025-04-29", "2025-05-02"],
        "count": [None] * 5,
        "coverage": [1] * 5,
    },
    reported=(
        Quantity("peak_time", headline=True),
        Quantity("power", is_nuisance=True),
        Quantity("rise", is_nuisance=True),
        Quantity("lean", is_nuisance=True),
        *serial.QUANTITIES,
        clumps.QUANTITY,
        Quantity("flock_size", "birds in the flock (U)"),
        Quantity("onset", "day on which the first birds arrive (a)"),
        Quantity(
            "rate",
            "the paper's b, which sets how fast the flock moves on",
            depends_on=("curve", "transit"),
        ),
        Quantity("bird_days", "the flock's use of the site: birds times days"),
        Quantity("total_bird_days", "bird-days of all flocks", headline=True),
        Quantity("total_passed", "birds that passed, counted or not", headline=True),
        Quantity("share_counted", "the share of those that were counted"),
        Quantity(
            "share_passed", "the share of the season's passage that is over by its last count"
        ),
        Quantity("passage_05", "day by which 5% of bird-days have passed"),
        Quantity("passage_50", "median passage day", headline=True),
        Quantity("passage_95", "day by which 95% of bird-days have passed"),
        Quantity(
            "trend", "change in median passage, in days a year; positive is later", headline=True
        ),
        Quantity("abundance_trend", "change in the total, in percent a year", headline=True),
        Quantity("index", "numbers over all sites, against the average season", headline=True),
        Quantity("share", "the flock's share of the counts"),
        Quantity("size_trend", is_nuisance=True),
        Quantity("passage_50_change", "days later than in the season before"),
        Quantity("peak_time_change", "days later than in the season before"),
        Quantity("total_bird_days_ratio", "ratio to the season before"),
        Quantity("total_passed_ratio", "ratio to the season before"),
        Quantity("width_ratio", "ratio to the season before"),
        Quantity("flock_size_ratio", "ratio to the season before"),
        Quantity("mean_stay_ratio", "ratio to the season before"),
    ),
    arrange=route.arrange,
    tidy=surveys.tidy,
    prepare=_prepare,
    build=_by_layout("model", "build"),
    likelihood=_by_layout("posterior", "likelihood"),
    quantities=_by_layout("quantities", "quantities"),
    predict=wraps(posterior.predict)(_by_layout("posterior", "predict")),
    review=_by_layout("review", "review"),
    describe=_by_layout("report", "describe"),
    simulate=simulate.simulate,
    sampling=_by_layout("sampling", "sampling"),
    shortlist=candidates.shortlist,
    odds=candidates.odds,
)
