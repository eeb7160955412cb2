"""Development rate against temperature, and physiological time (Yamamura, chapter V)."""

from bayespop.core.family import Deferred, Family, Option, Quantity
from bayespop.core.priors import Parameter
from bayespop.families.development import data, posterior, rearing, report, review, simulate
from bayespop.tables.table import Column

FAMILY = Family(
    name="development",
    question="What is the threshold of development, and how many degree-days is each stage?",
    columns=(
        Column("temperature", "number", "the constant temperature of rearing", predictor=True),
        Column(
            "duration",
            "amount",
            "the days taken, by one insect or on average; blank or 'died' if it did",
            gaps=True,
            gap_words=rearing.DEATHS,
        ),
        Column("stage", "label", "the stage, such as egg; earliest first", required=False),
    ),
    options=(
        Option(
            "curve",
            ("linear", "plateau"),
            ("linear", "plateau"),
            "whether the rate stops rising in the heat",
        ),
        Option(
            "thresholds",
            ("shared", "separate"),
            ("shared",),
            "one lower threshold for all stages, or one each",
            "{} thresholds".format,
        ),
        Option(
            "chamber_error",
            ("no", "yes"),
            ("no",),
            "whether the rows of one temperature share an error, as of a chamber off its setting; "
            "added wherever the data suggest it",
            lambda value: "chamber error",
            former="no",
            called_for_by=(review.CHAMBERS, 0.4),
        ),
        Option(
            "average",
            ("auto", "yes", "no"),
            ("auto",),
            "whether the insects of one stage and temperature count as one mean; auto does so "
            "from 10 insects",
            lambda value: "averaged" if value == "yes" else "single insects",
            former="no",
            blends=False,
        ),
    ),
    parameters=(
        Parameter("threshold", "real", "temperature at which development stops", "stage"),
        Parameter("degree_days", "positive", "heat above the threshold needed", "stage"),
        Parameter("upper_threshold", "real", "temperature at which the rate stops rising"),
        Parameter("scatter", "positive", "scatter of rates at the threshold, in degrees"),
        Parameter("cv", "positive", "further scatter, as a share of the rate"),
        Parameter("chamber_sd", "positive", "error shared by one temperature's rows, in degrees"),
    ),
    prominent=("stage",),
    settings={
        "temperature": "the rearing temperatures (default: 15 to 30 in steps of 3)",
        "replicates": "rows for each stage and temperature (default: 1)",
        "threshold": "temperature at which development stops",
        "degree_days": "each stage's degree-days",
        "upper_threshold": "temperature at which the rate stops rising",
        "scatter": "scatter of rates at the threshold, in degrees",
        "cv": "further scatter, as a share of the rate",
    },
    template={
        "stage": ["egg"] * 4 + ["larva"] * 4,
        "temperature": [15, 20, 25, 30] * 2,
        "duration": [None] * 8,
    },
    reported=(
        Quantity("threshold", headline=True),
        Quantity("degree_days", headline=True),
        Quantity("chamber_sd", is_nuisance=True),
    ),
    tidy=rearing.tidy,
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
