"""The public class of the cohorts family."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayespop.api.model import Model
from bayespop.families.cohorts import FAMILY


@dataclass(frozen=True, kw_only=True)
class Cohorts(Model, family=FAMILY):
    """Which age classes do the lengths hold, and what share of the fish is in each?

    Parameters
    ----------
    classes : int from 1 to 8, optional
        Default: the range of the ages given; else from 1 up, until two more gain nothing.
    spread : {"cv", "common", "free"}, default "cv"
        Whether the classes' sds are a constant share of their means, equal, or free.
    means : {"free", "von-bertalanffy", "moving"}, optional
        Whether the means lie on a growth curve. Default: "free", or with ``time`` "moving".
    seasonal : {"yes", "no"} or bool, default "yes"
        With ``time``, whether growth may change with the season.
    broods : int, optional
        With ``time``, the cohorts born each year. Default: 1, or 2 if the modes show it.
    bins : {"midpoint", "lower", "upper"}, optional
        Which part of its bin a length names. Default: the midpoint, or "upper" if one is ``inf``.
    bin_width : float, optional
        Default: the step between the lengths.
    priors : dict, optional
        By name, a plausible range such as ``{"mean_length[1]": (20, 26)}``.

    Notes
    -----
    The table has a row for each fish or each bin, with these columns:

    - ``length``: the fish's, or the bin's.
    - ``frequency``, optional: the fish in that bin.
    - ``upper``, optional: the bin's upper edge, if ``length`` is its lower.
    - ``age``, optional: blank if not aged. Or ``aged``: for each age, a column of how many of the
      bin's fish were aged so.
    - ``year``, optional: the year or sample. Samples are partly pooled.
    - ``time``, only if named: each sample's date. Cohorts then move along a growth curve.

    `Fit.predict` takes ``length`` and ``year``, and gives each length's probability of each class.

    References
    ----------
    Takemura, Mizutani, Watabe, Koizumi, Mori & Park, Growth rate for modeling reproductive
    processes of fish populations.

    Examples
    --------
    >>> list(Cohorts().simulate(mean_length=[58, 80], share=[0.6, 0.4], seed=1))
    ['length']
    """

    classes: int | Sequence[int] | None = None
    spread: str | Sequence[str] | None = None
    means: str | Sequence[str] | None = None
    bins: str | None = None
    bin_width: float | None = None
    seasonal: bool | str | Sequence[str] | None = None
    broods: int | None = None
