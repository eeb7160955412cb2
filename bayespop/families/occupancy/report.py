"""An occupancy fit in words: the answer and the methods."""

import numpy as np

from bayespop.base.errors import counted
from bayespop.base.messages import estimate, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.occupancy import equations
from bayespop.families.occupancy.data import Data
from bayespop.families.occupancy.plots import plots


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend),
        assumptions=[
            "The curve holds for units of the same kind and size, and within the densities that "
            "were sampled."
        ],
        glance=_glance(data, blend),
        methods=_methods(data),
        plots=plots(data, draws, blend.rivals),
        unit="sample",
        about_priors="Priors were weakly informative",
        axis=("Sample mean", data.frame["density"].to_numpy()),
    )


def _occupied(data: Data, blend: Blend, quantile: float) -> tuple[float, np.ndarray]:
    """A round density at this quantile of the samples', and the share occupied there."""
    density = data.frame["density"]
    at = float(f"{density.quantile(quantile) or density[density > 0].min():.2g}")
    return at, blend.mixed(lambda each, own: equations.occupied(each.law, own, at))


def _glance(data: Data, blend: Blend) -> Glance:
    each = dict(_occupied(data, blend, quantile) for quantile in (0.1, 0.5, 0.9))
    figures = [KeyFigure.of(f"Occupied at {m:,g} per unit", p, share) for m, p in each.items()]
    lead = (
        f"About {figures[0].value} of units are occupied at {min(each):,g} per unit, and "
        f"{figures[-1].value} at {max(each):,g}. A sampling plan turns a share into a density."
    )
    return Glance(lead, figures)


def _answer(data: Data, blend: Blend) -> list[str]:
    draws = blend.draws
    values = " and ".join(f"{n} = {estimate(draws[n])}" for n in equations.PARAMETERS[data.law])
    middle, occupied = _occupied(data, blend, 0.5)
    return [
        f"At {middle:,g} per unit, {estimate(occupied, share)} of units are occupied. Samples "
        f"scatter around the curve with {estimate(draws['dispersion'])} times the binomial "
        "variance.",
        f"At a mean of m, the share p of occupied units follows -ln(1 - p) = "
        f"{equations.FORMULAS[data.law]}, with {values}.",
    ]


def _methods(data: Data) -> str:
    return (
        f"In {counted(len(data.frame), 'sample')}, the number of occupied units was taken as "
        f"beta-binomial around a share p with -ln(1 - p) = {equations.FORMULAS[data.law]}, where m "
        "is the sample's mean (Yamamura, spatial distribution of insects, chapter I)."
    )
