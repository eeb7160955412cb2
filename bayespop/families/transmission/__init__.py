"""A plant virus carried by aggregated insects (Yamamura, chapter III)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from bayespop.families.declaration import Family, Input, Option
from bayespop.families.dispersion import parse_aggregation
from bayespop.families.model import Model
from bayespop.families.priors import Parameter
from bayespop.families.transmission import survey
from bayespop.tables.table import Column


@dataclass(frozen=True, kw_only=True)
class Transmission(Model):
    """Will the virus persist, at what vector density does it die out, and what comes next year?

    Parameters
    ----------
    dispersion : {"aggregated", "random"}, default "aggregated"
        How the vectors are spread over the fields. Give both to rank them as rivals.
    aggregation : Fit, path or float, optional
        An aggregation fit to quadrat counts of the vectors, or a plain k. Default: the paper's
        small brown planthopper, through the priors ``g`` and ``h``.
    priors : dict, optional
        By name, a plausible range such as ``(0.6, 0.9)`` or text such as ``"beta(8, 3)"``.

    Examples
    --------
    >>> model = Transmission(priors={"alpha": (0.7, 0.86)})
    >>> list(model.simulate(seed=1))
    ['region', 'year', 'vectors', 'tested', 'infective', 'plants', 'diseased']
    """

    dispersion: str | Sequence[str] | None = None
    aggregation: Any = None

    _family: ClassVar[Family] = Family(
        name="transmission",
        question="Will the virus persist, what would end it, and what comes next year?",
        # Percentages must get as far as `survey.prepare`, which says what sample sizes to add.
        # So the two counts are read as text, and `tested` is not required here.
        columns=(
            Column("region", "label", "an area within which the vectors mix", required=False),
            Column("year", "count", "the year"),
            Column("vectors", "amount", "mean number of vectors per survey unit", gaps=True),
            Column("units", "count", "survey units behind that mean", required=False, gaps=True),
            Column("tested", "count", "vectors tested; needed with infective", False, gaps=True),
            Column("infective", "label", "how many of those carried the virus", gaps=True),
            Column("plants", "count", "plants inspected", required=False, gaps=True),
            Column("diseased", "label", "how many of those were diseased", False, gaps=True),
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
        problem="bayespop.families.transmission.problem:TransmissionProblem",
        prepare=survey.prepare,
        require=survey.require,
    )
