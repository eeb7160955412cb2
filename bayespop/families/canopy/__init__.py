"""Whether a plant should pile up its leaves or spread them (Yamamura, chapter IV)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from bayespop.families.canopy import survey
from bayespop.families.declaration import Family, Input, Option
from bayespop.families.model import Model
from bayespop.families.priors import Parameter
from bayespop.families.settings import one_positive
from bayespop.tables.table import Column


@dataclass(frozen=True, kw_only=True)
class Canopy(Model):
    """Does a plant pile up its leaves or spread them, and which would cover more ground?

    Parameters
    ----------
    shape : {"cylinder", "cone"}, default "cylinder"
        Whether leaves are equally dense all over the plant, or thin out to its edge.
    mass : float, optional
        The dry mass in grams at which forms are compared. Default: that of the largest plant.
    priors : dict, optional
        By name, a plausible range such as ``(1.2, 1.6)`` or text such as ``"normal(1.4, 0.1)"``.

    Examples
    --------
    >>> list(Canopy(shape="cone").simulate(seed=1, spread=1.2))
    ['plant', 'leaves', 'cover', 'leaf_mass', 'root_mass', 'stem_mass']
    """

    shape: str | Sequence[str] | None = None
    mass: float | None = None

    _family: ClassVar[Family] = Family(
        name="canopy",
        question="Does a plant pile up its leaves or spread them, and which covers more ground?",
        columns=(
            Column("plant", "label", "the plant that this 10 cm quadrat belongs to"),
            Column("leaves", "count", "the leaves in the quadrat"),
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
            Parameter(
                "exponent", "positive", "regression slope of log mass on log leaves", "organ"
            ),
            Parameter("shade", "positive", "share of a quadrat that one leaf covers"),
            Parameter("scatter", "positive", "sd of log10 values around their curve", "measure"),
        ),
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
        problem="bayespop.families.canopy.problem:CanopyProblem",
        prepare=survey.prepare,
        require=survey.require,
    )
