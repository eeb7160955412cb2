"""A plant virus carried by aggregated insects (Yamamura, chapter III)."""

from bayespop.core.family import Deferred, Family, Input, Option, Quantity
from bayespop.core.priors import Parameter
from bayespop.families.aggregation.dispersion import parse_aggregation
from bayespop.families.transmission import data, posterior, report, review, simulate
from bayespop.tables.table import Column

FAMILY = Family(
    name="transmission",
    question="Will the virus persist, what would end it, and what comes next year?",
    # Percentages must get as far as `data.tidy`, which says what sample sizes to add.
    # So the two counts are read as text, and `tested` is not required here.
    columns=(
        Column("region", "label", "an area within which the vectors mix", required=False),
        Column("year", "count", "the year"),
        Column(
            "vectors",
            "amount",
            "mean number of vectors per survey unit",
            gaps=True,
            mean_over="units",
        ),
        Column(
            "units", "count", "survey units behind that mean", required=False, gaps=True, adds=True
        ),
        Column(
            "tested", "count", "vectors tested; needed with infective", False, gaps=True, adds=True
        ),
        Column(
            "infective",
            "count",
            "how many of those carried the virus, or the percentage",
            gaps=True,
            out_of="tested",
            adds=True,
        ),
        Column("plants", "count", "plants inspected", required=False, gaps=True, adds=True),
        Column(
            "diseased",
            "count",
            "how many of those were diseased, or the percentage",
            False,
            gaps=True,
            out_of="plants",
            adds=True,
        ),
    ),
    options=(
        Option(
            "dispersion",
            ("aggregated", "random"),
            ("aggregated",),
            "how the vectors are spread over the fields",
            "{} vectors".format,
            always_named=True,
        ),
    ),
    inputs=(
        Input(
            "aggregation",
            "an aggregation fit to counts of the vectors, or a plain k (default: the "
            "paper's planthopper)",
            parse_aggregation,
            "FIT.nc|K",
            path=True,
            fit_of="aggregation",
        ),
    ),
    parameters=(
        Parameter("alpha", "share", "yearly chance that the virus passes from mother to young"),
        Parameter("beta", "share", "yearly chance of acquiring it where plants are diseased"),
        Parameter("w", "positive", "survey units over which vectors infect each other"),
        Parameter("g", "above one", "aggregation of vectors: variance = g m + h m\u00b2"),
        Parameter("h", "positive", "aggregation of vectors: 1/k at high density"),
        Parameter("process_sd", "positive", "yearly noise in the logit of the infective share"),
        Parameter("rho", "share", "correlation of disease between plants of one survey"),
        Parameter("initial_infective", "share", "infective share in the first year", "region"),
        Parameter("typical_density", "positive", "median vectors per survey unit", "region"),
        Parameter("density_sd", "positive", "spread of log vector density between years"),
    ),
    prominent=("region", "tested", "plants", "diseased"),
    settings={
        "density": "each region's mean vectors per survey unit (default: 0.86,0.33,0.18)",
        "years": "the number of years (default: 8)",
        "tested": "vectors tested a year (default: 200)",
        "plants": "plants inspected a year (default: 1000)",
        "units": "survey units counted a year (default: the density is known exactly)",
        "initial_infective": "each region's infective share in the first year",
        "alpha": "yearly vertical transmission",
        "beta": "yearly horizontal transmission",
        "w": "survey units per biological patch",
        "g": "g of the vectors' variance, g m + h m^2",
        "h": "h of that variance",
        "process_sd": "yearly noise in the logit of the infective share",
        "rho": "correlation of disease between plants",
        "density_sd": "spread of log vector density between years",
    },
    template={
        "region": ["west"] * 4 + ["north"] * 4,
        "year": [2021, 2022, 2023, 2024] * 2,
        **{
            name: [None] * 8
            for name in ("vectors", "units", "tested", "infective", "plants", "diseased")
        },
    },
    reported=(
        Quantity(
            "threshold_density",
            "vectors per survey unit below which the virus dies out",
            headline=True,
        ),
        Quantity("threshold_density_random", "the same, if the vectors were spread at random"),
        Quantity("max_infective", "the highest infective share that any density can sustain"),
        Quantity("mean_density", "vectors per survey unit, averaged over the years"),
        Quantity(
            "invasion_rate", "yearly growth of a rare virus at that density; above 1 it persists"
        ),
        Quantity("invasion_from_density", "the part of that rate due to the vectors' density"),
        Quantity(
            "invasion_from_aggregation", "the part due to their aggregation; the rest is alpha"
        ),
        Quantity("p_persist", "the virus persists", is_probability=True),
        Quantity(
            "p_persist_random",
            "it would persist among randomly spread vectors",
            is_probability=True,
        ),
        Quantity("resistant_share", "share of fields that must be resistant to end it"),
        Quantity("equilibrium_infective", "the infective share at which it settles"),
        Quantity("next_infective", "infective share in the year after the region's last row"),
        Quantity("next_diseased", "share of plants diseased in that year"),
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
