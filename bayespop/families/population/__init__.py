"""One species, counted through the years and perhaps harvested."""

from dataclasses import replace

from bayespop.core import covariates, harvest
from bayespop.core.family import Deferred, Family, Option, Quantity
from bayespop.core.priors import Parameter
from bayespop.families.population import data, posterior, report, review, simulate, years
from bayespop.tables.table import Column

FAMILY = Family(
    name="population",
    question="How large is the population, how fast does it grow, and how many can be taken?",
    columns=(
        Column("time", "time", "the year, date or time of each row"),
        Column("count", "amount", "a census or an index; blank if missed", gaps=True, adds=True),
        replace(harvest.REMOVED, usual_names=("catch", "landings", "harvest", "cull", "culled")),
        Column("se", "amount", "the standard error of the count", False, gaps=True),
        Column("series", "label", "the area, if there are several populations", required=False),
        covariates.column("covariates", "what acts on growth until the next row, such as rain"),
    ),
    options=(
        Option(
            "density_dependence",
            ("yes", "no"),
            ("yes", "no"),
            "whether growth slows as the population nears a capacity",
            {"yes": "logistic", "no": "exponential"}.__getitem__,
            implied_by=("r", "capacity", "headroom"),
        ),
        Option(
            "counted",
            ("total", "index"),
            ("total",),
            "whether a count is of the whole population, or only in proportion to it",
            blends=False,
            in_words=("the whole population", "an index of it, such as catch per effort"),
        ),
        Option(
            "removal_timing",
            tuple(data.TIMINGS),
            ("midway",),
            "when a row's removal falls between its count and the next, or before its own count",
            "removal {}".format,
        ),
        Option(
            "start",
            ("free", "capacity"),
            ("free",),
            "capacity, if the population was unharvested until the first row",
            "start at {}".format,
        ),
    ),
    parameters=(
        Parameter("r", "positive", "growth rate when few and unharvested, a year"),
        Parameter("growth_rate", "real", "r without density dependence, which may be below 0"),
        Parameter(
            "capacity", "positive", "level reached unharvested", "series", instead_of="headroom"
        ),
        Parameter("headroom", "positive", "index at capacity, over its highest value", "series"),
        Parameter("detection", "positive", "index for each unit of the population", "series"),
        Parameter("process_sd", "positive", "sd of log growth over a year"),
        Parameter("log_sigma", "positive", "sd of the log of counting error, beyond any --se"),
        Parameter(
            "effect",
            "positive",
            "ratio of numbers a year later: for 1 more, or in a category against the average",
            "term",
            variable="sampled_effect",
        ),
    ),
    reported=(
        Quantity("r", headline=True, depends_on=("density_dependence",)),
        Quantity("capacity", headline=True),
        Quantity("present_abundance", "the population at the last time", True, uses_data=True),
        Quantity("share_of_capacity", "that, as a share of capacity", True, uses_data=True),
        Quantity("sustainable_removal", "the most that can be taken for ever, a year", True),
        Quantity("steady_removal", "what would hold the present numbers, a year", uses_data=True),
        Quantity("abundance", "the population at that time", uses_data=True),
        Quantity("process_sd", is_nuisance=True),
        Quantity("log_sigma", is_nuisance=True),
    ),
    prominent=("removed", "counted", "series"),
    settings={
        "time": "the survey times (default: 2001 to 2025)",
        "r": "growth rate when few and unharvested",
        "capacity": "level reached unharvested",
        "initial": "the population at the first time",
        "removed": "the number taken, once or for each time",
        "detection": "index for each unit of the population",
        "process_sd": "sd of log growth over one unit of time",
        "log_sigma": "sd of the log of counting error",
    },
    template={"time": [2020, 2021, 2022, 2023, 2024], "count": [None] * 5, "removed": [0] * 5},
    separator=", ",
    rivals_caption="With and without density dependence",
    about_predict="To forecast under another removal, use Population().harvest(fit).",
    tidy=years.tidy,
    prepare=data.prepare,
    build=Deferred(f"{__name__}.model", "build"),
    likelihood=posterior.likelihood,
    quantities=posterior.quantities,
    predict=posterior.predict,
    review=review.review,
    describe=report.describe,
    simulate=simulate.simulate,
    sampling=Deferred(f"{__name__}.sampling", "sampling"),
    shortlist=lambda frame, given: (
        {"density_dependence": ("yes",)} if given["start"] == "capacity" else {}
    ),
    # On a tie the logistic leads, as only it says what can be sustained.
    odds=lambda options: 2.0 if options["density_dependence"] == "yes" else 1.0,
)
