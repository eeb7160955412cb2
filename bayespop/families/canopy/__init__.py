"""Whether a plant should pile up its leaves or spread them (Yamamura, chapter IV)."""

from bayespop.core.family import Deferred, Family, Input, Option, Quantity
from bayespop.core.priors import Parameter
from bayespop.core.settings import one_positive
from bayespop.families.canopy import data, posterior, report, review, simulate, survey
from bayespop.tables.table import Column

FAMILY = Family(
    name="canopy",
    question="Does a plant pile up its leaves or spread them, and which covers more ground?",
    columns=(
        Column("plant", "label", "the plant that this 10 cm quadrat belongs to"),
        Column("leaves", "count", "the leaves in the quadrat", predictor=True),
        Column("cover", "amount", "the percentage that they cover", required=False, gaps=True),
        *(
            Column(
                f"{organ}_mass",
                "amount",
                f"the whole plant's dry {organ} mass in grams, on any of its rows",
                required=False,
                gaps=True,
            )
            for organ in survey.ORGANS
        ),
    ),
    options=(
        Option(
            "shape",
            ("cylinder", "cone"),
            ("cylinder",),
            "leaves equally dense all over the plant, or thinning out to its edge",
            always_named=True,
        ),
        Option(
            "vigour",
            ("no", "yes"),
            ("yes",),
            "whether plants of one width may differ in vigour, which would otherwise inflate p",
            lambda value: "equal vigour",
            former="no",
        ),
    ),
    inputs=(
        Input(
            "mass",
            "the dry mass in grams at which forms are compared (default: the largest plant's)",
            one_positive("mass", 1e6),
            "GRAMS",
        ),
    ),
    parameters=(
        Parameter("b", "real", "Taylor's b of the leaves per quadrat"),
        Parameter("level", "real", "log10 of the variance or mass at a typical plant", "line"),
        Parameter("exponent", "positive", "regression slope of log mass on log leaves", "organ"),
        Parameter("shade", "positive", "share of a quadrat that one leaf covers"),
        Parameter("scatter", "positive", "sd of log10 values around their curve", "measure"),
        Parameter("vigour_share", "share", "share of the variances' scatter that is due to vigour"),
    ),
    prominent=("cover", "leaf_mass", "root_mass", "stem_mass"),
    settings={
        "spread": "p: leaf density grows as the width to this power (default: 0.797)",
        "start_leaves": "leaves of a plant 10 cm wide (default: 30)",
        "width": "each plant's width in cm (default: 30 plants from 15 to 70)",
        "exponent": "of leaf, root and stem mass on the number of leaves",
        "shade": "share of a quadrat that one leaf covers",
        "scatter": "sd of log10 masses and cover (default: 0.08)",
    },
    template={
        "plant": ["A", "A", "A", "B", "B"],
        **dict.fromkeys(
            ["leaves", "cover", *(f"{organ}_mass" for organ in survey.ORGANS)], [None] * 5
        ),
    },
    reported=(
        Quantity(
            "spread",
            "the paper's p: leaf density grows as the width to this power; 0 only widens",
            headline=True,
        ),
        Quantity("optimal_spread", "the p that covers most ground for the same dry mass"),
        Quantity("optimal_spread_time", "the p that covers most ground in the same time"),
        Quantity(
            "efficiency", "the observed form's cover as a share of the best, for the same dry mass"
        ),
        Quantity("efficiency_time", "likewise, in the same time"),
        Quantity(
            "p_below_optimum",
            "the observed p is below the best for the same dry mass",
            is_probability=True,
        ),
        Quantity("mass", "dry mass in grams at which the forms are compared"),
        Quantity("start_leaves", "leaves of a plant 10 cm wide"),
        Quantity("mass_slope", "standardised major axis of log mass on log leaves"),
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
