"""Gaps between plants, and the food that herbivores leave (Yamamura, ch. V, eq. 5.7 to 5.13)."""

from bayespop.core.family import Deferred, Family, Input, Quantity
from bayespop.core.priors import Parameter
from bayespop.families.discontinuity import data, posterior, report, review, simulate
from bayespop.tables import cells
from bayespop.tables.table import Column

FAMILY = Family(
    name="discontinuity",
    question="Do gaps between plants steady the food that herbivores leave?",
    columns=(
        Column(
            "resource", "amount", "what is left of one plant, such as its dry mass", response=True
        ),
        Column(
            "load", "amount", "the eggs or larvae that it started with", predictor=True, adds=True
        ),
        Column("plot", "label", "the group of plants that it stands in"),
        Column("treatment", "label", "their spacing"),
        Column("block", "label", "the block or year", required=False),
    ),
    inputs=(
        Input(
            "reference",
            "the treatment that others are compared with (default: the first)",
            cells.text,
            "NAME",
        ),
    ),
    parameters=(
        Parameter("a", "positive", "1 over the load that leaves half of a plant"),
        Parameter("b", "positive", "how abruptly plants are eaten out; above 1 the curve is an S"),
        Parameter("c", "positive", "what a plant gives with no herbivore", "treatment"),
        Parameter(
            "sharing",
            "share",
            "the share of a plant's load that spreads over its plot",
            "treatment",
        ),
        Parameter("plot_sd", "positive", "spread of the log of c between plots"),
        Parameter("cv", "positive", "scatter between whole plants, as a share of the mean"),
        Parameter("phi", "positive", "extra variance for each unit left, which eaten plants show"),
    ),
    prominent=("block",),
    settings={
        "sharing": "in each treatment, the share of the load that spreads (default: 0.9,0.1)",
        "plots": "plots of each treatment (default: 16)",
        "plants": "plants in a plot (default: 4)",
        "load": "the mean load of a plant (default: 20)",
        "load_sd": "sd of its log between plots (default: 0.35)",
        "k": "k of the load within a plot (default: 3)",
        "a": "1 over the load that leaves half (default: 0.05)",
        "b": "how abruptly plants are eaten out (default: 4)",
        "c": "what a plant gives with no herbivore (default: 30)",
        "cv": "scatter between whole plants (default: 0.1)",
    },
    template={
        "treatment": ["dense"] * 4 + ["sparse"] * 4,
        "plot": [1] * 4 + [2] * 4,
        "load": [None] * 8,
        "resource": [None] * 8,
    },
    reported=(
        Quantity("sharing", headline=True),
        Quantity(
            "between_ratio",
            "variance between plots, over the reference's (eq. 5.13)",
            headline=True,
            uses_data=True,
        ),
        Quantity(
            "within_ratio",
            "variance within a plot, over the reference's",
            headline=True,
            uses_data=True,
        ),
        Quantity("x_threshold", "the load at which the resource falls fastest, if b is above 1"),
        Quantity("load_variance", "h: variance of the load within an average plot, once spread"),
        Quantity(
            "resource_mean", "g: the resource that a plant keeps, over all plots", uses_data=True
        ),
        Quantity(
            "variance_within",
            "of the resource between a plot's plants, from the load alone",
            uses_data=True,
        ),
        Quantity(
            "variance_between", "of the plots' mean resource, from the load alone", uses_data=True
        ),
        Quantity(
            "variance_between_approx", "the paper's approximation to it (eq. 5.11)", uses_data=True
        ),
        Quantity("plot_sd", is_nuisance=True),
        Quantity("phi", is_nuisance=True),
    ),
    prepare=data.prepare,
    build=Deferred(f"{__name__}.model", "build"),
    likelihood=posterior.likelihood,
    quantities=posterior.quantities,
    predict=posterior.predict,
    review=review.review,
    describe=report.describe,
    simulate=simulate.simulate,
)
