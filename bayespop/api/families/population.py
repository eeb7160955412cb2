"""The public class of the population family."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bayespop.api.harvest import Harvest
from bayespop.api.model import Model
from bayespop.families.population import FAMILY
from bayespop.families.population.harvest import analyse

if TYPE_CHECKING:
    from bayespop.api.fit import Fit
    from bayespop.base.files import FilePath


@dataclass(frozen=True, kw_only=True)
class Population(Model, family=FAMILY):
    """How large is the population, how fast does it grow, and how many can be taken?

    One species is followed through good and bad years, and through the errors of its counts. Give
    an option several values to fit each and rank them.

    Parameters
    ----------
    density_dependence : {"yes", "no"} or bool, optional
        Whether growth slows as the population nears a capacity. Default: both are compared, unless
        `priors` gives ``r`` or ``capacity``.
    counted : {"total", "index"}, default "total"
        Whether a count is of the whole population, or only in proportion to it.
    removal_timing : {"midway", "early", "late", "before"}, default "midway"
        When a row's removal falls between its count and the next; or just before its own count.
    start : {"free", "capacity"}, default "free"
        "capacity" if the population was unharvested until the first row.
    priors : dict, optional
        By name, a plausible range such as ``(0.2, 0.4)`` or text such as ``"normal(0.3, 0.1)"``.

    Notes
    -----
    The table has a row for each year, or other time, with these columns:

    - ``time``: a year, a date or a number.
    - ``count``: a census or an index; blank if there was no survey.
    - ``removed``, optional: the number taken from this row's time until the next.
    - ``se``, optional: the standard error of the count.
    - ``series``, optional: the area. Series share their growth rate and noise.
    - ``covariates``, optional: what acts on growth until the next row, such as rain.

    `Fit.predict` takes ``time`` and ``series``. To forecast under another removal, use `harvest`.

    References
    ----------
    Meyer & Millar (1999), Canadian Journal of Fisheries and Aquatic Sciences 56: 1078-1087.

    Examples
    --------
    >>> list(Population().simulate(removed=60, seed=1))
    ['time', 'count', 'removed']
    """

    density_dependence: bool | str | Sequence[str] | None = None
    counted: str | Sequence[str] | None = None
    removal_timing: str | Sequence[str] | None = None
    start: str | Sequence[str] | None = None

    def harvest(
        self,
        fit: "Fit | FilePath",
        *,
        assurance: float = 0.9,
        levels: Any = None,
        below: float | str | None = None,
        schedule: Any = None,
        until: float | None = None,
        series: str | None = None,
        seed: int | None = None,
    ) -> Harvest:
        """Forecast under each quota, and find the risk of falling below a level.

        Parameters
        ----------
        fit : Fit or path
            A fit of this family. Its own options hold.
        assurance : float, default 0.9
            The probability with which a safe quota keeps the population above `below`.
        levels : sequence of float, optional
            The quotas to tabulate, as numbers a year. Default: an even spread.
        below : float or str, optional
            The level to stay above: a number, or a share of the present numbers. Default: "50%".
        schedule : float, dict or str, optional
            Forecast under one quota, or under one from each time on: ``{2025: 300, 2030: 100}``
            or ``"2025:300,2030:100"``. Default: under each of the `levels`.
        until : float, optional
            When the forecast ends. Default: after ten of the usual intervals.
        series : str, optional
            The population to forecast, if there are several.
        seed : int, optional
            For the good and bad years to come.

        Returns
        -------
        Harvest
            The safe range of quotas, the risks and levels that each leads to, and their plots.

        Raises
        ------
        InputError
            If the fit failed, is of another family, or is of an index without removals.

        Examples
        --------
        >>> Population().harvest("bayespop-results/fit.nc", below=300)  # doctest: +SKIP
        """
        from bayespop.api.fit import earlier_result  # needs ArviZ, which is slow to import

        asked = {"levels": levels, "below": below, "schedule": schedule, "until": until}
        result = earlier_result(fit, FAMILY.name, "harvest")
        return Harvest(*analyse(result, assurance=assurance, series=series, seed=seed, **asked))
