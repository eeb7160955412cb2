"""An occupancy fit in words: the answer and the methods."""

from bayespop.base.errors import counted
from bayespop.base.messages import estimate, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description
from bayespop.core.draws import Draws
from bayespop.families.occupancy import equations
from bayespop.families.occupancy.data import Data
from bayespop.families.occupancy.plots import plots


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend),
        methods=_methods(data),
        plots=plots(data, draws, blend.rivals),
        unit="sample",
        about_priors="Priors were weakly informative",
        axis=("Sample mean", data.frame["density"].to_numpy()),
    )


def _answer(data: Data, blend: Blend) -> list[str]:
    draws = blend.draws
    values = " and ".join(f"{n} = {estimate(draws[n])}" for n in equations.PARAMETERS[data.law])
    middle = float(f"{data.frame['density'].median():.2g}")
    occupied = estimate(
        blend.mixed(lambda each, own: equations.occupied(each.law, own, middle)), share
    )
    return [
        f"At {middle:,g} per unit, {occupied} of units are occupied. Samples scatter around the "
        f"curve with {estimate(draws['dispersion'])} times the binomial variance.",
        f"At a mean of m, the share p of occupied units follows -ln(1 - p) = "
        f"{equations.FORMULAS[data.law]}, with {values}.",
    ]


def _methods(data: Data) -> str:
    return (
        f"In {counted(len(data.frame), 'sample')}, the number of occupied units was taken as "
        f"beta-binomial around a share p with -ln(1 - p) = {equations.FORMULAS[data.law]}, where m "
        "is the sample's mean (Yamamura, spatial distribution of insects, chapter I)."
    )
