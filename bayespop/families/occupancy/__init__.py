"""What share of units is occupied at each density? (Yamamura, spatial distribution, ch. I)"""

from bayespop.core.family import Deferred, Family, Option, Quantity
from bayespop.core.priors import Parameter
from bayespop.families.aggregation import quadrats
from bayespop.families.occupancy import data, posterior, report, review, simulate
from bayespop.families.occupancy.equations import NAMES
from bayespop.tables.table import Column

_PARAMETERS = (
    Parameter("f", "positive", "Kono and Sugino's f: -ln(share empty) at a mean of 1"),
    Parameter("g", "positive", "Kono and Sugino's g: how fast units fill as the mean grows"),
    quadrats.K_COL,
    Parameter("mu_ind", "positive", "individuals per colony"),
    *quadrats.IWAO,
    *quadrats.TAYLOR,
    Parameter("rho", "share", "correlation between the units of a sample"),
)


FAMILY = Family(
    name="occupancy",
    question="What share of plants is infested at each density, to save counting?",
    columns=(
        quadrats.SAMPLE,
        *quadrats.COUNTS,
        quadrats.MEAN,
        Column(
            "occupied",
            "count",
            "its units with any",
            response=True,
            form="summaries",
            out_of="units",
        ),
        quadrats.UNITS,
    ),
    options=(Option("law", tuple(NAMES), tuple(NAMES), "the curve of occupancy on density"),),
    parameters=_PARAMETERS,
    prominent=("sample", "frequency"),
    settings={
        "mean": "each sample's mean",
        "units": "the units per sample, once or for each",
        **{each.name: each.meaning for each in _PARAMETERS},
    },
    template={"sample": ["field 1"] * 3 + ["field 2"] * 3, "count": [None] * 6},
    reported=(
        Quantity("f", headline=True),
        Quantity("g", headline=True),
        Quantity("b", headline=True),
        Quantity("d", headline=True),
        Quantity("k_col", headline=True),
        Quantity(
            "dispersion",
            "variance of the share relative to the binomial's, at the average sample size",
        ),
    ),
    tidy=data.tidy,
    rivals_caption="The other laws",
    prepare=data.prepare,
    build=Deferred(f"{__name__}.model", "build"),
    likelihood=posterior.likelihood,
    quantities=posterior.quantities,
    predict=posterior.predict,
    review=review.review,
    describe=report.describe,
    simulate=simulate.simulate,
)
