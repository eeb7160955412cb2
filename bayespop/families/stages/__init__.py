"""Numbers entering each stage, from repeated counts of a generation (Yamamura, chapter V)."""

from typing import Any

from bayespop.core import clumps
from bayespop.core.family import Deferred, Family, Input, Option, Quantity
from bayespop.core.priors import Parameter
from bayespop.core.settings import Settings
from bayespop.families.development.weather import parse_temperatures
from bayespop.families.stages import data, posterior, report, review, simulate
from bayespop.families.stages.clock import parse_durations
from bayespop.families.stages.equations import SITE_SDS, WAVES
from bayespop.tables.table import Column


def _detection(given: Any) -> tuple[float, ...]:
    chosen = Settings({"detection": given})
    return tuple(chosen.many("detection", 1, zero=True, most=1).tolist())


def _threshold(given: Any) -> float:
    return Settings({"threshold": given}).one("threshold", 0, signed=True)


FAMILY = Family(
    name="stages",
    question="How many entered each stage, and what share of them survived it?",
    columns=(
        Column("time", "time", "the date, day number or degree-days of each survey"),
        Column(
            "stages",
            "amount",
            "each stage's count or density, earliest first",
            gaps=True,
            many=True,
        ),
        Column(
            "units",
            "amount",
            "plants or sweeps that a row totals",
            False,
            predictor=True,
            adds=True,
        ),
        Column("site", "label", "the site, if there are several", False, only_if_named=True),
    ),
    options=(
        Option(
            "wave",
            tuple(WAVES),
            ("gamma",),
            "the distribution of the times at which insects reach an age",
            "{} waves".format,
            former="logistic",
        ),
        clumps.OPTION,
    ),
    inputs=(
        Input(
            "durations",
            "how long each stage lasts, or a development fit (default: from the counts)",
            parse_durations,
            "X,..|FIT.nc",
            path=True,
            fit_of="development",
        ),
        Input(
            "temperatures",
            "field temperatures, headed date,temperature or date,min,max, for degree-days",
            parse_temperatures,
            "FILE",
            path=True,
        ),
        Input("threshold", "the threshold of development, for --temperatures", _threshold, "X"),
        Input(
            "detection",
            "the share of each stage that a count finds; 0 if uncountable (default: 1)",
            _detection,
        ),
    ),
    parameters=(
        Parameter("recruits", "positive", "number entering the first stage"),
        Parameter("survival", "share", "share of those entering that reach the next", "step"),
        Parameter("last_survival", "share", "share that outlast the last stage"),
        Parameter("duration", "positive", "time that a survivor spends in the stage", "stage"),
        Parameter("entry_time", "real", "mean time of entering the first stage"),
        Parameter("entry_spread", "positive", "about the sd of that time"),
        Parameter("entry_skew", "share", "above 0.5, the late entries trail on"),
        Parameter("pace_cv", "positive", "how much insects differ in their pace"),
        Parameter("k", "positive", "negative binomial k: smaller is noisier"),
        clumps.PARAMETER,
        Parameter("site_sd", "positive", "spread of the log of recruits between sites"),
        Parameter("site_timing_sd", "positive", "spread of the time of entry between sites"),
        Parameter("site_spread_sd", "positive", "the same of the log of entry_spread"),
        Parameter("site_survival_sd", "positive", "the same of a stage's log odds of survival"),
    ),
    prominent=("units", "durations"),
    settings={
        "time": "the survey times (default: 20, across the generation)",
        "units": "plants that each row totals",
        "entering": "number entering the first stage, per unit",
        "survival": "share surviving each stage",
        "entry_time": "mean time of entering the first stage",
        "entry_spread": "about the sd of that time",
        "entry_skew": "from 0 to 1; above 0.5, the late entries trail on",
        "pace_cv": "how much insects differ in their pace",
        "k": "negative binomial k",
        **clumps.SETTING,
    },
    template={
        "time": [f"2025-06-{day:02}" for day in range(2, 30, 4)],
        **{f"stages[{stage}]": [None] * 7 for stage in ("egg", "larva", "pupa")},
    },
    reported=(
        Quantity("survival", headline=True),
        Quantity("entering", "number that entered the stage, per unit inspected", headline=True),
        Quantity("survival_to", "share of the first counted stage that reached this one"),
        Quantity("survival_through", "share of the first counted stage that outlasted the last"),
        Quantity("death_rate", "deaths per insect and unit of time in the stage"),
        Quantity("mean_entry", "mean time of entering the stage"),
        clumps.QUANTITY,
        *(Quantity(name, is_nuisance=True) for name in SITE_SDS),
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
)
