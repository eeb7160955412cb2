"""What share of units is occupied at each density? (Yamamura, spatial distribution, ch. I)"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from bayespop.base.errors import counted, some
from bayespop.families import quadrats
from bayespop.families.declaration import Family, Option
from bayespop.families.model import Model
from bayespop.families.occupancy.laws import NAMES
from bayespop.families.priors import Parameter
from bayespop.tables.table import Column, Table

_PARAMETERS = (
    Parameter("f", "positive", "Kono and Sugino's f: -ln(share empty) at a mean of 1"),
    Parameter("g", "positive", "Kono and Sugino's g: how fast units fill as the mean grows"),
    Parameter("k_col", "positive", "k of the colonies' spread; small means clumped"),
    Parameter("mu_ind", "positive", "individuals per colony"),
    *quadrats.IWAO,
    *quadrats.TAYLOR,
    Parameter("rho", "share", "correlation between the units of a sample"),
)


def _prepare(table: Table) -> Table:
    table = quadrats.prepare(table)
    frame = table.frame
    if "occupied" in frame:
        table.refuse(
            frame["occupied"] > frame["units"],
            "occupied",
            "{} occupied is more than the sample's units. Give the number of occupied units, not "
            "a percentage, and check the units.",
        )
        table.refuse(
            (frame["mean"] == 0) & (frame["occupied"] > 0),
            "mean",
            "the mean is 0, but some units are occupied. Give the mean with more decimals.",
        )
    found = quadrats.samples(frame)
    if len(empty := found["sample"][found["mean"] == 0]):
        table = table.noting(
            f"No individual was found in {counted(len(empty), 'sample')} ({some(empty)}). Every "
            "law fits a mean of 0 exactly, so these play no part."
        )
    return table


def _require(table: Table, options: Mapping[str, Any]) -> None:
    found = quadrats.samples(table.frame)
    quadrats.require_individuals(table, found)
    found = found[found["mean"] > 0]
    if (densities := found["mean"].nunique()) < 3:
        raise table.error(
            "an occupancy curve needs samples at a range of densities, at least 3 above 0, and "
            f"the table has {densities}. Add samples, or name the column that tells them apart "
            "with --sample."
        )
    if (found["units"] == 1).all():
        raise table.error(
            "every sample is a single unit. --sample names the field and date, not the unit."
        )


@dataclass(frozen=True, kw_only=True)
class Occupancy(Model):
    """What share of units is occupied at each density, and what density does a share imply?

    Fits counts per unit (``sample``, ``count``, optionally ``frequency``), or a table of
    ``mean``, ``occupied`` and ``units``. `bayespop.plan` turns the fit into a plan for
    presence-absence sampling.

    Parameters
    ----------
    law : {"kono-sugino", "iwao-colony", "iwao-negbin", "wilson-room"}, optional
        The curve. Default: all.
    priors : dict, optional
        By name, a plausible range such as ``(0.5, 0.9)`` or text such as ``"gamma(8, 10)"``.

    Examples
    --------
    >>> list(Occupancy(law="kono-sugino").simulate(f=0.342, g=0.61, seed=1))
    ['mean', 'occupied', 'units']
    """

    law: str | Sequence[str] | None = None

    _family: ClassVar[Family] = Family(
        name="occupancy",
        question="What share of units is occupied at each density?",
        columns=(
            quadrats.SAMPLE,
            *quadrats.COUNTS,
            quadrats.MEAN,
            Column("occupied", "count", "its units with any", response=True, form="summaries"),
            quadrats.UNITS,
        ),
        options=(Option("law", tuple(NAMES), tuple(NAMES), "the curve of occupancy on density"),),
        parameters=_PARAMETERS,
        settings={
            "mean": "each sample's mean",
            "units": "the units per sample, once or for each",
            **{each.name: each.meaning for each in _PARAMETERS},
        },
        template={"sample": ["field 1"] * 3 + ["field 2"] * 3, "count": [None] * 6},
        problem="bayespop.families.occupancy.problem:OccupancyProblem",
        prepare=_prepare,
        require=_require,
    )
