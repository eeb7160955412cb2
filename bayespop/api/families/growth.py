"""The public class of the growth family."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayespop.api.model import Model
from bayespop.families.growth import FAMILY


@dataclass(frozen=True, kw_only=True)
class Growth(Model, family=FAMILY):
    """How fast can the population grow, and what rate is safe to plan on?

    Parameters
    ----------
    fecundities : list of float, optional
        The eggs per female at ages 1, 2 and so on. Without any, counts give survival and a trend.
    selectivity : int or list of float, optional
        The first age that is fully caught, or the shares caught of the youngest ages; 1 if all are.
        Default: from the shape of the catches.
    split : list of float, optional
        With lengths: divide the ages at these lengths, instead of reading each mode as an age.
    female_share, hatching : float, default 0.5
        The share of eggs that are female, and that hatch.
    horizon : int, default 20
        The years to project.
    quantile : float, default 0.1
        The risk that growth falls short of the cautious rate.
    threshold : float, default 0.1
        The share of present numbers that the population should not fall below.
    bins, bin_width
        As for `Cohorts`.
    catch_error : {"yes", "no"} or bool, default "yes"
        With several years, whether a catch can be large or small for other reasons than the stock.
    structure : {"level", "stable"}, default "level"
        Whether one sample's ages are read as if numbers had been level, or as the stable ages of a
        growing population, as in the paper. The latter bounds the number of eggs.
    priors : dict, optional
        By name, such as ``{"eggs": "uniform(1000, 35000)"}``.

    Notes
    -----
    The table has either of these sets of columns, and ``year`` for successive samples:

    - ``age`` and ``count``, the catch at each age, which may end in a plus group such as "5+"; and
      optionally its ``fecundity`` in eggs per female, and the ``effort``.
    - ``length``, and optionally ``frequency`` and ``age``, as for `Cohorts`. Give `fecundities`
      too. The age classes are fitted in the same model.

    `Fit.predict` gives the projection by year. With ``eggs``, it gives the life table of a single
    sample at each egg number.

    References
    ----------
    Takemura, Mizutani, Watabe, Koizumi, Mori & Park, Growth rate for modeling reproductive
    processes of fish populations.

    Examples
    --------
    >>> list(Growth(fecundities=[400, 900]).simulate(survival=[0.004, 0.5], years=6, seed=1))
    ['year', 'age', 'count', 'fecundity']
    """

    fecundities: str | Sequence[float] | None = None
    split: str | float | Sequence[float] | None = None
    female_share: float | None = None
    hatching: float | None = None
    horizon: int | None = None
    quantile: float | None = None
    threshold: float | None = None
    bins: str | None = None
    bin_width: float | None = None
    catch_error: bool | str | Sequence[str] | None = None
    selectivity: str | float | Sequence[float] | None = None
    structure: str | None = None
