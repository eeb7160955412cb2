"""How clumped are the counts? (Yamamura, spatial distribution of insects, ch. I)"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from bayespop.base.errors import counted, some
from bayespop.families import quadrats
from bayespop.families.aggregation.laws import NAMES, PARAMETERS
from bayespop.families.declaration import Family, Option
from bayespop.families.model import Model
from bayespop.families.priors import Parameter
from bayespop.tables.table import Column, Table

_OF_A_LAW = (
    Parameter("k", "positive", "negative binomial k; small means clumped"),
    *quadrats.TAYLOR,
    *quadrats.IWAO,
    Parameter("q", "positive", "Nelder's variance above the Poisson's at a mean of 1"),
    Parameter("u", "real", "Nelder's exponent"),
    Parameter("f", "positive", "Kono and Sugino's f: -ln(share empty) at a mean of 1"),
    Parameter("g", "share", "Kono and Sugino's g: how fast units fill as the mean grows"),
    Parameter("typical_mean", "positive", "mean per unit in a typical sample"),
)


def _prepare(table: Table) -> Table:
    table = quadrats.prepare(table)
    frame = table.frame
    if "count" in frame:
        return table
    table.refuse(
        (frame["mean"] > 0) & (frame["mean"] * frame["units"] < 0.5),
        "mean",
        "a mean of {} is less than one individual in the whole sample. Give individuals per "
        "unit, not per area or a transformed value.",
    )
    table.refuse(
        (frame["mean"] == 0) & (frame["variance"] > 0),
        "variance",
        "the variance is {}, but the mean is 0. Give the mean with more decimals.",
    )
    found = quadrats.samples(frame)
    if len(weak := found["sample"][~informative(found)]):
        table = table.noting(
            f"Only the mean is used from {some(weak)}: a variance that is missing, or rests on "
            "one unit or fewer than two individuals, says nothing about clumping."
        )
    return table


def informative(samples: Any) -> Any:
    """Which samples say anything about their own variance."""
    return (samples["units"] > 1) & (samples["total"] > 1) & samples["variance"].notna()


def _require(table: Table, options: Mapping[str, Any]) -> None:
    law, raw, found = options["law"], "count" in table.frame, quadrats.samples(table.frame)
    quadrats.require_individuals(table, found)
    if law == "taylor-plain" and raw:
        raise table.error(
            "--law taylor-plain needs a table of means and variances, because counts cannot be "
            "modelled with less variance than the Poisson's. Use --law taylor."
        )
    if law == "colony" and not raw:
        raise table.error("--law colony needs the counts themselves. Use --law taylor.")
    usable = int(informative(found).sum())
    if usable < 2 and len(PARAMETERS[law]) > 1:
        fix = "Name the column that tells samples apart with --sample" if len(found) == 1 else ""
        raise table.error(
            "a law that links variance to density needs samples at a range of densities, but "
            f"there is only {counted(usable, 'sample')} with several units and individuals. "
            f"{fix or 'Add samples'}, or use --law common-k.".replace("only 0 samples", "no sample")
        )
    if usable < (1 if raw else 2):
        raise table.error(
            f"there is too little to fit: {counted(usable, 'sample')} with several units and "
            "individuals. Check --sample, which names the field and date, not the unit, or give "
            "the counts themselves."
        )


@dataclass(frozen=True, kw_only=True)
class Aggregation(Model):
    """How clumped are the individuals, and how does that change with density?

    Fits counts per unit (``sample``, ``count``, optionally ``frequency``), or a table of
    ``mean``, ``variance`` and ``units``. With ``species``, each gets its own, partly pooled law.
    `bayespop.plan` turns the fit into a sampling plan.

    Parameters
    ----------
    law : {"poisson", "common-k", "taylor", "iwao", "nelder", "taylor-plain", "colony"}, optional
        How the variance follows the mean. Default: all that suit the table, except "colony",
        which also fits the share of empty units and gives I_h and I_v2.
    priors : dict, optional
        By name, a plausible range such as ``(1.2, 1.8)`` or text such as ``"normal(1.5, 0.2)"``.

    Examples
    --------
    >>> list(Aggregation(law="taylor").simulate(a=2.5, b=1.4, seed=1))
    ['sample', 'count']
    """

    law: str | Sequence[str] | None = None

    _family: ClassVar[Family] = Family(
        name="aggregation",
        question="How clumped are the individuals, and how does that change with density?",
        columns=(
            quadrats.SAMPLE,
            *quadrats.COUNTS,
            quadrats.MEAN,
            Column("variance", "amount", "its variance", gaps=True, form="summaries"),
            quadrats.UNITS,
            Column("species", "label", "to compare the law between species", required=False),
        ),
        options=(
            Option(
                "law",
                tuple(NAMES),
                ("taylor", "iwao", "nelder", "common-k", "poisson", "taylor-plain"),
                "how the variance follows the mean; colony adds g, I_h and I_v2",
                suits=lambda law, frame: law != "taylor-plain" or "variance" in frame,
            ),
        ),
        parameters=(
            *_OF_A_LAW,
            Parameter("mean_sd", "positive", "spread of the log mean between samples"),
            Parameter("scatter", "positive", "spread of the log variance around the law"),
            *(
                Parameter(f"{each.name}_sd", "positive", f"spread of {each.name} between species")
                for each in _OF_A_LAW
            ),
        ),
        settings={
            "mean": "each sample's true mean",
            "units": "the units per sample, once or for each",
            **{each.name: each.meaning for each in _OF_A_LAW[:7]},
            "h": "colony: growth in area at each step",
            "v": "colony: growth in density at each step",
            "steps": "colony: the number of samples",
            "merge": "colony: merge blocks of this many by this many quadrats",
        },
        template={"sample": ["field 1"] * 3 + ["field 2"] * 3, "count": [None] * 6},
        problem="bayespop.families.aggregation.problem:AggregationProblem",
        prepare=_prepare,
        require=_require,
    )
