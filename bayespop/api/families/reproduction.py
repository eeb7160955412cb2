"""The public class of the reproduction family."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bayespop.api.model import Model
from bayespop.families.reproduction import FAMILY


@dataclass(frozen=True, kw_only=True)
class Reproduction(Model, family=FAMILY):
    """Is competition a scramble or a contest, and does aggregation steady the population?

    Parameters
    ----------
    curve : {"maynard-smith", "beverton-holt", "ricker"}, optional
        How reproduction falls with density. Default: fit all three and rank them by LOO.
    noise : {"auto", "negbin", "lognormal"}, default "auto"
        The scatter of offspring. "auto" is "negbin" for counts and "lognormal" for yields.
    per : {"patch", "head"}, default "patch"
        Whether ``offspring`` is a patch's total, or its mean per parent or plant. Plots and
        predictions show totals either way.
    aggregation : Fit, path or float, optional
        How parents are spread over patches: an aggregation fit, or a plain k. Default: k = 1.
    multiplier : float, optional
        Parents of the next generation per offspring, survivor or unit of yield. Default: 1 for
        counts of offspring. Other data have no equilibrium without it.
    competitor_aggregation, competitor_multiplier : optional
        The same for the second species, with ``competitor_offspring``. Default: the first's.
    at : float or list of float, optional
        Mean densities at which to report the total reproductive rate.
    priors : dict, optional
        By name, a plausible range such as ``(0.5, 4)`` or text such as ``"lognormal(0, 1)"``.

    Notes
    -----
    The table has a row for each patch, vial, pot or year, with these columns:

    - ``density``: the parents, or the number that started.
    - ``offspring``: all their offspring or yield, unless ``per="head"``; or else
    - ``survivors``: how many survived.
    - ``competitor``, optional: the density of a second species.
    - ``competitor_offspring``, read only if named: what that species left. Both curves are then
      fitted, and the answer is whether the two coexist.

    `Fit.predict` takes ``density`` and, if the table has one, ``competitor``. For two species,
    ``k`` gives their rates when rare, and the chance of coexistence, at that clumping.

    References
    ----------
    Yamamura, Theoretical studies on the relationship between the spatial distribution of insects
    and population dynamics, chapters II and VI.

    Examples
    --------
    >>> list(Reproduction(curve="ricker", aggregation=0.5).simulate(seed=1, a=0.02, c=8))
    ['density', 'offspring']
    """

    curve: str | Sequence[str] | None = None
    noise: str | Sequence[str] | None = None
    per: str | None = None
    aggregation: Any = None
    multiplier: float | None = None
    at: float | Sequence[float] | None = None
    competitor_aggregation: Any = None
    competitor_multiplier: float | None = None
