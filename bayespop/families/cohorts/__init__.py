"""Age classes from lengths (Takemura, Mizutani, Watabe, Koizumi, Mori & Park)."""

from bayespop.core.family import Deferred, Family, Option, Quantity
from bayespop.core.priors import Parameter
from bayespop.families.cohorts import binning, data, posterior, report, review, sampling, simulate
from bayespop.families.cohorts.data import CV, MEAN_LENGTH, MOST_CLASSES
from bayespop.tables.table import Column

FAMILY = Family(
    name="cohorts",
    question="Which age classes do the lengths hold, and what share is in each?",
    columns=(
        Column("length", "length", "a fish's length, or a bin's", response=True, upper="upper"),
        Column("frequency", "count", "the fish in that bin", required=False, response=True),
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
            ("free", "von-bertalanffy"),
            ("free",),
            "whether the means lie on a growth curve",
            "{} means".format,
        ),
    ),
    inputs=binning.INPUTS,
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
    ),
    settings={
        "mean_length": "each class's mean",
        "sd_length": "each class's standard deviation",
        "share": "each class's share",
        "fish": "the number measured",
        "aged": "the share of them that is aged",
    },
    template={"length": [None] * 5, "age": [None] * 5},
    reported=(
        Quantity("mean_length", headline=True),
        Quantity("share", "share of the fish in a class", headline=True),
        Quantity("l_infinity", "the length that the growth curve approaches"),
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
    sampling=sampling.sampling,
)
