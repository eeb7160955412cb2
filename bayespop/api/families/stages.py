"""The public class of the stages family."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bayespop.api.model import Model
from bayespop.families.stages import FAMILY


@dataclass(frozen=True, kw_only=True)
class Stages(Model, family=FAMILY):
    """How many insects entered each stage, and what share of them survived it?

    Parameters
    ----------
    durations : list of float, Fit or path, optional
        How long each stage lasts, in the unit of time, or a development fit that has these
        stages. The last stage may be left out. Default: estimate them from the counts.
    temperatures : path or DataFrame, optional
        Field temperatures, which turn dates into degree-days. The headers are ``date`` and
        ``temperature``, or ``date``, ``min`` and ``max``.
    threshold : float, optional
        The threshold of development for `temperatures`, unless a development fit gives it.
    detection : list of float, optional
        The share of each stage that a count finds; 0 if it cannot be counted. Default: 1.
    wave : {"gamma", "logistic"}, default "gamma"
        The distribution of the times at which insects reach an age.
    clumped : {"yes", "no"} or bool, default "yes"
        Whether small counts may scatter more than k allows, as with eggs laid in batches.
    priors : dict, optional
        By name, a plausible range, such as ``{"duration[egg]": (3, 6)}``.

    Notes
    -----
    The table has a row for each survey of one generation, with these columns:

    - ``time``: its date, day number or degree-days.
    - ``stages``: one column of counts or densities for each stage, earliest first; blank if missed.
    - ``units``, optional: the plants or sweeps that a row totals.
    - ``site``, optional and only if named: each gets its own, partly pooled, life table.

    `Fit.predict` takes ``time``.

    References
    ----------
    Yamamura, Theoretical studies on the relationship between the spatial distribution of insects
    and population dynamics, chapter V.

    Examples
    --------
    >>> list(Stages(durations=[5, 8]).simulate(seed=1, entering=200, survival=0.4))
    ['time', 'stages[1]', 'stages[2]']
    """

    durations: Any = None
    temperatures: Any = None
    threshold: float | None = None
    detection: Sequence[float] | None = None
    wave: str | Sequence[str] | None = None
    clumped: bool | str | Sequence[str] | None = None
