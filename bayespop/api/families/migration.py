"""The public class of the migration family."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayespop.api.model import Model
from bayespop.families.migration import FAMILY


@dataclass(frozen=True, kw_only=True)
class Migration(Model, family=FAMILY):
    """When did the flocks pass, how large were they, and how long did the birds stay?

    Give an option several values, or leave it out, to fit each and rank them by LOO.

    Parameters
    ----------
    curve : {"gompertz", "normal", "exponential", "power"}, optional
        How the rate of leaving grows with time: the paper's types C, B and A, or "power", which
        can lean either way. Default: all, but "power" only with one flock, and only
        "power" for animals that pass. With a ``site``, only "normal", as a bell curve.
    flocks : int from 1 to 4, optional
        The number of waves. Default: 1 and 2, then 3 if the counts call for more.
    transit : int from 1 to 50, default 1
        The site's place in the chain of stopovers (the paper's n).
    noise : {"negbin", "poisson", "normal", "lognormal"}, default "negbin"
        The scatter of counts around the curve. "lognormal" suits means and densities.
    serial_noise : {"yes", "no"} or bool, optional
        Whether good and bad spells, as of weather, carry over from one survey to the next. It
        applies to "negbin" and "lognormal" noise. Default: with several seasons, and wherever
        the counts suggest it.
    clumped : {"yes", "no"} or bool, default "yes"
        Whether small counts may scatter more than k allows, as when birds come in parties. It
        applies to "negbin" noise.
    onset : {"sharp", "rounded"}, default "sharp"
        Whether a flock starts at once, as in the paper, or over a tenth of its mean stay.
    counted : {"present", "passing"}, optional
        Whether a count is of the animals at the site, or of those that went by, as at a weir, a
        hawk watch or a trap. Default: "present", or "passing" if there is a ``span``.
    abundance_trend : {"yes", "no"} or bool, default "yes"
        Whether numbers may rise or fall over three or more years.
    noun, time_unit : str, optional
        The answer's words, such as "moths" and "week". Default: from the headers where they tell.
    full_effort : float, optional
        The ``effort`` of a whole day's counting. Default: what one day in twenty exceeds.
    route : list of str, optional
        Two or more values of the ``site`` column, in the order that the same flocks stop at them;
        "?" stands for a stopover that was not counted. The lag between sites then gives the stay.
    priors : dict, optional
        By name, a plausible range such as ``(110, 125)`` or text such as ``"normal(118, 4)"``.

    Notes
    -----
    The table has a row for each survey, with these columns:

    - ``time``: its date, or a day number.
    - ``count``: the number seen; blank if the survey was missed.
    - ``season``, optional: by default from the dates. Seasons are partly pooled.
    - ``site``, if named: fits many sites together, and gives an ``index`` for each season.
    - ``coverage``, optional: the share of the site surveyed.
    - ``effort``, if named: what the count is proportional to, such as the minutes watched.
    - ``span``, if named: the time over which a trap gathered its catch, up to ``time``.
    - ``covariates``, if named: numbers or categories that act on the count, such as wind.
    - ``timing_covariates``, if named: those that act on a season's timing, such as warmth, or on
      a site's, such as latitude.

    `Fit.predict` takes ``time`` and ``season``.

    References
    ----------
    Sasaki, Hironaka & Nakata (1991), Strix 10: 93-106.

    Examples
    --------
    >>> model = Migration(curve="gompertz", flocks=2, priors={"peak_time[1]": (110, 125)})
    >>> list(model.simulate(seed=1))
    ['time', 'count']
    """

    curve: str | Sequence[str] | None = None
    flocks: int | Sequence[int] | None = None
    transit: int | Sequence[int] | None = None
    noise: str | Sequence[str] | None = None
    serial_noise: bool | str | Sequence[str] | None = None
    clumped: bool | str | Sequence[str] | None = None
    onset: str | Sequence[str] | None = None
    counted: str | Sequence[str] | None = None
    abundance_trend: bool | str | Sequence[str] | None = None
    noun: str | None = None
    time_unit: str | None = None
    full_effort: float | None = None
    route: str | Sequence[str] | None = None
