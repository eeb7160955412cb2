"""Age classes from lengths (Takemura, Mizutani, Watabe, Koizumi, Mori & Park)."""

from collections.abc import Mapping
from functools import partial, wraps
from typing import Any

from bayespop.core.family import Family, Input, Option, Quantity, by_layout
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Parameter
from bayespop.core.settings import Settings
from bayespop.families.cohorts import binning, data, posterior, simulate
from bayespop.families.cohorts.data import CV, MEAN_LENGTH, MOST_CLASSES
from bayespop.families.cohorts.series import data as series
from bayespop.tables.table import Column, Table


def _moving(options: Mapping[str, Any]) -> bool:
    return bool(options["means"] == "moving")


def _prepare(table: Table, options: Mapping[str, Any]) -> Prepared:
    return (series if "time" in table.frame or _moving(options) else data).prepare(table, options)


_by_layout = partial(by_layout, __name__, {series.Series: "series"})

FAMILY = Family(
    name="cohorts",
    question="Which age classes do these lengths hold, and how fast do they grow?",
    columns=(
        Column("length", "length", "a fish's length, or a bin's", response=True, upper="upper"),
        Column(
            "frequency",
            "count",
            "the fish in that bin",
            required=False,
            response=True,
            usual_names=("count", "freq", "n", "number"),
        ),
        Column("upper", "length", "a bin's upper edge, if length is its lower", required=False),
        Column("age", "age", "the age; blank if not aged", required=False, gaps=True),
        Column(
            "aged",
            "count",
            "or, per age, how many of a bin's fish were aged so, as in age1,age2",
            required=False,
            gaps=True,
            many=True,
        ),
        Column("year", "label", "the year or sample", required=False),
        Column("time", "time", "each sample's date, to fit growth", False, only_if_named=True),
    ),
    options=(
        Option(
            "classes",
            range(1, MOST_CLASSES + 1),
            tuple(range(1, MOST_CLASSES + 1)),
            "the number of age classes; the search stops once more do not help",
            lambda n: f"{n} {'class' if n == 1 else 'classes'}",
            further=tuple(range(4, MOST_CLASSES + 1)),
            patient=True,
            suits=data.suits,
            applies=lambda options: not _moving(options),
        ),
        Option(
            "spread",
            ("cv", "common", "free"),
            ("cv",),
            "sds in proportion to the means, equal, or free",
            "{} spread".format,
        ),
        Option(
            "means",
            ("free", "von-bertalanffy", "moving"),
            ("free",),
            "whether the means lie on a growth curve; with --time they move along one",
            "{} means".format,
        ),
        Option(
            "seasonal",
            ("yes", "no"),
            ("yes",),
            "with --time, whether growth may change with the season",
            lambda value: "steady growth",
            former="no",
            applies=_moving,
        ),
    ),
    inputs=(
        *binning.INPUTS,
        Input(
            "broods",
            "with --time, the cohorts born each year (default: 1, or 2 if the modes show it)",
            lambda given: int(Settings({"broods": given}).counts("broods", 1, 4)[0]),
            "N",
        ),
    ),
    parameters=(
        MEAN_LENGTH,
        Parameter("sd_length", "positive", "standard deviation of a class", "age_class"),
        CV,
        Parameter("common_sd", "positive", "standard deviation of every class"),
        Parameter("share_of_rest", "share", "a class's share of it and all older", "split"),
        Parameter("first_mean", "positive", "mean length of the first class"),
        Parameter("first_gain", "positive", "growth from the first class to the second"),
        Parameter("growth_k", "positive", "von Bertalanffy's K, per class"),
        Parameter("mean_sd", "positive", "spread of a class's log mean between samples"),
        Parameter("share_sd", "positive", "spread of the log odds of shares between samples"),
        Parameter("l_infinity", "positive", "the length that the growth curve approaches"),
        Parameter("mortality", "positive", "total mortality Z, a year"),
        Parameter("birth", "real", "the share of the year at which a cohort's curve leaves 0"),
        Parameter("swing", "real", "how growth changes through the year", "wave"),
        Parameter("usual_sd", "positive", "sd of a cohort's lengths, at the mean length of all"),
        Parameter("sd_power", "positive", "how that rises with length; 1 is in proportion"),
        Parameter("half_caught", "positive", "the length at which the gear takes half"),
        Parameter("gear_width", "positive", "the further length in which that rises to 73%"),
        Parameter("stray", "share", "share of a sample that belongs to no cohort"),
        Parameter("k", "positive", "negative binomial k; small means ragged histograms"),
        Parameter("strength_sd", "positive", "spread of log numbers between cohorts"),
        Parameter("size_sd", "positive", "spread of log length between cohorts"),
        Parameter("birth_sd", "positive", "spread of birth dates between cohorts, in years"),
        Parameter("tilt_sd", "positive", "how far samples lean towards the small or the large"),
    ),
    prominent=("frequency", "age", "time"),
    settings={
        "mean_length": "each class's mean",
        "sd_length": "each class's standard deviation",
        "share": "each class's share",
        "fish": "the number measured",
        "aged": "the share of them that is aged",
        "time": "for samples through time, their dates as years, such as 2021.25",
        "growth_k": "with those, von Bertalanffy's K, a year",
        "l_infinity": "the length that growth approaches",
        "mortality": "total mortality Z, a year",
        "seasonal_amplitude": "from 0 for steady growth to 1 if it stops in winter",
    },
    template={"length": [None] * 5, "age": [None] * 5},
    reported=(
        Quantity("mean_length", headline=True),
        Quantity("share", "share of the fish in a class", headline=True),
        Quantity("growth_k", headline=True),
        Quantity("l_infinity", "the length that the growth curve approaches", headline=True),
        Quantity("mortality", headline=True),
        Quantity("phi_prime", "growth performance, log10(K L-infinity^2)"),
        Quantity("seasonal_amplitude", "0 for steady growth, and 1 if it stops once a year"),
        *(Quantity(name, is_nuisance=True) for name in series.NUISANCES),
    ),
    tidy=data.tidy,
    prepare=_prepare,
    build=_by_layout("model", "build"),
    likelihood=_by_layout("posterior", "likelihood"),
    quantities=_by_layout("posterior", "quantities"),
    predict=wraps(posterior.predict)(_by_layout("posterior", "predict")),
    review=_by_layout("review", "review"),
    describe=_by_layout("report", "describe"),
    simulate=simulate.simulate,
    sampling=_by_layout("sampling", "sampling"),
    shortlist=lambda frame, given: {"means": ("moving",)} if "time" in frame else {},
)
