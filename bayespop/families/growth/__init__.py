"""A life table and a cautious growth rate (Takemura, Mizutani, Watabe, Koizumi, Mori & Park)."""

from dataclasses import replace

from bayespop.core import effort
from bayespop.core.family import Deferred, Family, Input, Option, Quantity
from bayespop.core.priors import Parameter
from bayespop.core.settings import one_positive
from bayespop.families.cohorts import binning
from bayespop.families.cohorts.data import CV, MEAN_LENGTH
from bayespop.families.growth import catches, data, gear, posterior, report, review, simulate
from bayespop.tables.table import Column

FAMILY = Family(
    name="growth",
    question="From catches by age, how many survive, and what growth is safe to plan on?",
    columns=(
        Column("age", "age", "the age in years", required=False, gaps=True),
        Column("count", "amount", "the number caught at it", response=True, form="ages"),
        Column(
            "fecundity",
            "amount",
            "eggs per female at it; or give --fecundities",
            False,
            gaps=True,
            form="ages",
        ),
        Column(
            "length",
            "length",
            "a fish's length, or a bin's",
            response=True,
            form="lengths",
            upper="upper",
        ),
        Column("frequency", "count", "the fish in a bin", False, response=True, form="lengths"),
        Column("year", "count", "the year of the sample", required=False),
        replace(effort.EFFORT, help="the effort behind the row's catch, such as days fished"),
    ),
    options=(
        Option(
            "catch_error",
            ("no", "yes"),
            ("yes",),
            "whether a year's catch can be large or small for other reasons than the stock",
            lambda value: "exact catches",
            former="no",
        ),
        Option(
            "structure",
            ("level", "stable"),
            ("level",),
            "whether one sample's ages are read as if numbers had been level, or as the stable "
            "ages of a growing population, as in the paper",
            "{} ages".format,
            former="level",
            blends=False,
        ),
    ),
    inputs=(
        Input("fecundities", "eggs per female at ages 1, 2, ..", data.parse_fecundities),
        Input(
            "selectivity",
            "the first age that is fully caught, or the shares caught of the youngest ages, as in "
            "0.2,0.7; 1 for all (default: from the catches)",
            gear.parse_selectivity,
            "AGE|X,..",
        ),
        Input("split", "with lengths: divide the ages here, not between modes", data.parse_split),
        *(
            Input(name, text, one_positive(name, most), "X")
            for name, text, most in [
                ("female_share", "the share of eggs that are female (default: 0.5)", 1),
                ("hatching", "the share of eggs that hatch (default: 0.5)", 1),
                ("quantile", "the risk of falling short of the cautious r (default: 0.1)", 0.5),
                ("threshold", "a floor, as a share of present numbers (default: 0.1)", 1),
            ]
        ),
        Input("horizon", "the years to project (default: 20)", data.parse_horizon, "N"),
        *binning.INPUTS,
    ),
    parameters=(
        Parameter("eggs", "positive", "hatched eggs behind the fish of one age in the sample"),
        Parameter(
            "survival",
            "share",
            "survival from this age to the next",
            "sampled_age",
            variable="sampled_survival",
        ),
        Parameter("selectivity", "positive", "share caught, against older ages", "young_age"),
        Parameter("recruitment", "positive", "the youngest age's catch, over all a year before"),
        Parameter("raising", "positive", "the catch that one aged animal stands for"),
        Parameter("first_numbers", "positive", "the expected catch at the youngest age"),
        Parameter("first_year_sd", "positive", "sd between years of log first-year survival"),
        Parameter("later_sd", "positive", "sd between years of log later survival"),
        Parameter("catch_sd", "positive", "sd between years of the log share that is caught"),
        Parameter("k", "positive", "negative binomial k; small means that each age's catch errs"),
        MEAN_LENGTH,
        CV,
    ),
    prominent=("age", "fecundity", "fecundities", "year", "effort"),
    settings={
        "survival": "the median survival from age 0, from age 1, and so on",
        "first_numbers": "the expected catch at age 1 in the first year",
        "first_year_sd": "sd between years of log first-year survival",
        "later_sd": "sd between years of log later survival",
        "years": "the number of successive samples",
        "mean_length": "each age's mean length, to get lengths instead of counts",
        "cv": "their standard deviation as a share of the mean",
    },
    template={"age": [1, 2, 3], "count": [None] * 3, "fecundity": [None] * 3},
    reported=(
        Quantity("r", "growth rate a year, from the Euler-Lotka equation", headline=True),
        Quantity("r_approx", "the paper's growth rate, ln(r0) / generation_time"),
        Quantity("log_lambda", "growth a year that the ages imply: ln(eggs they lay / eggs)"),
        Quantity("eggs_bound", "the number of eggs beyond which the ages cannot be stable"),
        Quantity("adult_survival", "yearly survival of the fully caught ages", headline=True),
        Quantity("abundance_trend", "change in the whole catch, in percent a year", headline=True),
        Quantity("raising", is_nuisance=True),
        Quantity("selectivity", is_nuisance=True),
        Quantity("catch_sd", is_nuisance=True),
        Quantity("k", is_nuisance=True),
        Quantity("r0", "daughters per female in a lifetime"),
        Quantity("generation_time", "mean age of mothers, in years"),
        Quantity("survivorship", "share of hatched eggs that reach this age"),
        Quantity("share", "share of the fish at this age, in the last sample"),
        Quantity(
            "elasticity_survival", "% change in yearly growth for 1% more survival from this age"
        ),
        Quantity("elasticity_fecundity", "% change in yearly growth for 1% more eggs at this age"),
        Quantity("r_horizon", "growth rate a year over this many varying years", uses_data=True),
        Quantity(
            "p_decline",
            "probability of fewer fish after this many years, from one future per draw",
            is_probability=True,
            uses_data=True,
        ),
        Quantity(
            "p_below",
            "probability of falling below the threshold by then, from one future per draw",
            is_probability=True,
            uses_data=True,
        ),
    ),
    tidy=catches.tidy,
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
