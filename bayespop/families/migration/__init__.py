"""Flocks passing through a stopover site (Sasaki, Hironaka & Nakata 1991)."""

from bayespop.base.errors import counted
from bayespop.core.family import Deferred, Family, Option, Quantity
from bayespop.core.priors import Parameter
from bayespop.families.migration import data, posterior, report, review, simulate
from bayespop.tables.table import Column

FAMILY = Family(
    name="migration",
    question="When did the flocks pass, how large were they, and how long did they stay?",
    columns=(
        Column("time", "time", "the date of each survey, or a day number"),
        Column("count", "amount", "the number seen; blank if missed", response=True),
        Column("season", "label", "the season (default: from the dates)", required=False),
        Column("coverage", "share", "the share of the site surveyed", required=False),
    ),
    options=(
        Option(
            "curve",
            ("exponential", "normal", "gompertz"),
            ("gompertz", "normal", "exponential"),
            "the shape of a wave",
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
            "the site's place in the chain of stopovers",
            "transit {}".format,
        ),
        Option(
            "noise",
            ("negbin", "poisson", "normal", "lognormal"),
            ("negbin",),
            "the scatter of counts; lognormal for means and densities",
            "{} noise".format,
        ),
    ),
    parameters=(
        Parameter("peak_time", "real", "day on which a flock peaks", "flock"),
        Parameter("peak_count", "positive", "birds of a flock present at its peak", "flock"),
        Parameter("mean_stay", "positive", "days a bird stays", "flock"),
        Parameter("background", "positive", "birds present outside any flock"),
        Parameter("k", "positive", "negative binomial k; small means noisy counts"),
        Parameter("sigma", "positive", "standard deviation of normal noise"),
        Parameter("log_sigma", "positive", "standard deviation of the log of lognormal noise"),
        Parameter("peak_trend", "real", "change in the flocks' peak dates, in days a year"),
        Parameter("timing_sd", "positive", "spread of peak times between seasons, in days"),
        Parameter("size_sd", "positive", "spread of log flock size between seasons"),
        Parameter("stay_sd", "positive", "spread of log mean stay between seasons"),
    ),
    settings={
        "time": "the survey days (default: throughout the passage)",
        "peak_time": "each flock's peak day",
        "peak_count": "each flock's peak count",
        "mean_stay": "each flock's mean stay",
        "background": "birds present outside any flock",
        "coverage": "the share of the site surveyed, once or for each survey",
        "k": "k of negbin noise",
        "sigma": "sd of normal noise",
        "log_sigma": "sd of the log of lognormal noise",
    },
    template={
        "time": ["2025-04-18", "2025-04-22", "2025-04-25", "2025-04-29", "2025-05-02"],
        "count": [None] * 5,
        "coverage": [1] * 5,
    },
    reported=(
        Quantity("peak_time", headline=True),
        Quantity("flock_size", "birds in the flock (U)"),
        Quantity("onset", "day on which the first birds arrive (a)"),
        Quantity("bird_days", "the flock's use of the site: birds times days"),
        Quantity("total_bird_days", "bird-days of all flocks", headline=True),
        Quantity("passage_05", "day by which 5% of bird-days have passed"),
        Quantity("passage_50", "median passage day", headline=True),
        Quantity("passage_95", "day by which 95% of bird-days have passed"),
        Quantity(
            "trend", "change in median passage, in days a year; positive is later", headline=True
        ),
        Quantity("passage_50_change", "days later than in the season before"),
        Quantity("peak_time_change", "days later than in the season before"),
        Quantity("total_bird_days_ratio", "ratio to the season before"),
        Quantity("flock_size_ratio", "ratio to the season before"),
        Quantity("mean_stay_ratio", "ratio to the season before"),
    ),
    tidy=data.tidy,
    prepare=data.prepare,
    build=Deferred(f"{__name__}.model", "build"),
    likelihood=posterior.likelihood,
    quantities=posterior.quantities,
    predict=posterior.predict,
    review=review.review,
    describe=report.describe,
    simulate=simulate.simulate,
    sampling=Deferred(f"{__name__}.sampling", "sampling"),
    shortlist=data.shortlist,
)
