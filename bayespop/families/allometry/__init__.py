"""Power laws between two measurements that both have error (Yamamura, chapter IV)."""

from bayespop.core.family import Deferred, Family, Option, Quantity
from bayespop.core.priors import Parameter
from bayespop.families.allometry import data, posterior, report, review, simulate
from bayespop.tables.table import Column

FAMILY = Family(
    name="allometry",
    question="How does one measurement scale with another, and do groups share a slope?",
    columns=(
        Column("x", "number", "a raw measurement, not its log", gaps=True),
        Column("y", "number", "another of the same individual", gaps=True),
        Column("group", "label", "the species, site or treatment", required=False),
    ),
    options=(
        Option(
            "line",
            ("sma", "ols"),
            ("sma",),
            "the standardised major axis, or the ordinary regression of y on x",
            always_named=True,
            blends=False,
        ),
    ),
    parameters=(
        Parameter("ols_slope", "real", "slope of the regression of log y on log x", "group"),
        Parameter("level", "real", "log10 y at the group's average log10 x", "group"),
        Parameter("scatter", "positive", "sd of log10 y around the regression", "group"),
        Parameter("x_mean", "real", "mean of log10 x", "group"),
        Parameter("x_sd", "positive", "sd of log10 x", "group"),
    ),
    prominent=("group",),
    settings={
        "slope": "the line's slope; several values make groups",
        "intercept": "log10 y at x = 1; several values make groups",
        "r_squared": "the squared correlation of the logs (default: 0.9)",
        "x_mean": "mean of log10 x",
        "x_sd": "sd of log10 x",
        "individuals": "rows in each group (default: 40)",
    },
    template={"x": [None] * data.FEWEST, "y": [None] * data.FEWEST},
    reported=(
        Quantity(
            "slope",
            "exponent of the power law; with groups, the one without a name is common to all",
            headline=True,
        ),
        Quantity("intercept", "log10 y at x = 1 on that line"),
        Quantity("elevation", "the group's intercept under the common slope"),
        Quantity("r_squared", "squared correlation of the logs"),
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
)
