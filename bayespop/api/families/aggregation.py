"""The public class of the aggregation family."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayespop.api.model import Model
from bayespop.families.aggregation import FAMILY


@dataclass(frozen=True, kw_only=True)
class Aggregation(Model, family=FAMILY):
    """How clumped are the individuals, and how does that change with density?

    `bayespop.plan` turns the fit into a sampling plan.

    Parameters
    ----------
    law : {"poisson", "common-k", "taylor", "iwao", "nelder", "taylor-plain"}, optional
        How the variance follows the mean. Default: all that suit the table. On request, "colony"
        also gives I_h and I_v2, and "iwao-colony" the colonies' size and spread. With ``out_of``,
        the laws are "beta-binomial", "binary-power" and "binomial".
    scatter : {"yes", "no"} or bool, default "yes"
        Whether each sample of counts has its own variance, around the law's. It needs three
        samples. A table of variances always has it.
    free_zeros : {"yes", "no"} or bool, optional
        Whether the share of empty units has a law of its own, as where insects live in colonies.
        Default: wherever the counts suggest it.
    priors : dict, optional
        By name, a plausible range such as ``(1.2, 1.8)`` or text such as ``"normal(1.5, 0.2)"``.

    Notes
    -----
    The table has either of two sets of columns:

    - ``count`` in one unit, and optionally the ``frequency`` of units with that count. If it
      is the number affected, ``out_of`` is the number examined.
    - Each sample's ``mean``, ``variance`` and number of ``units``.

    ``sample`` names the field and date. With ``species``, each gets its own, partly pooled law.

    `Fit.predict` takes ``mean``, ``units`` and ``species``.

    References
    ----------
    Yamamura, Theoretical studies on the relationship between the spatial distribution of insects
    and population dynamics, chapter I.

    Examples
    --------
    >>> list(Aggregation(law="taylor").simulate(a=2.5, b=1.4, seed=1))
    ['sample', 'count']
    """

    law: str | Sequence[str] | None = None
    scatter: bool | str | Sequence[str] | None = None
    free_zeros: bool | str | Sequence[str] | None = None
