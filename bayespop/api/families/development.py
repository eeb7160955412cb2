"""The public class of the development family."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayespop.api.model import Model
from bayespop.families.development import FAMILY


@dataclass(frozen=True, kw_only=True)
class Development(Model, family=FAMILY):
    """Above what temperature does an insect develop, and how many degree-days does a stage take?

    Parameters
    ----------
    curve : {"linear", "plateau"}, optional
        Whether the rate stops rising at an upper threshold. Default: fit both and rank them.
    thresholds : {"shared", "separate"}, default "shared"
        Whether the stages have one lower threshold, as in the paper, or one each.
    chamber_error : {"yes", "no"} or bool, optional
        Whether the rows of one temperature share an error, as of a chamber off its setting.
        Default: wherever the data suggest it.
    average : {"auto", "yes", "no"}, default "auto"
        Whether the insects of one stage and temperature count as one mean, with its standard
        error. "auto" does so if such groups typically hold 10 or more.
    priors : dict, optional
        By name, a plausible range such as ``(5, 12)`` or text such as ``"normal(9, 2)"``.

    Notes
    -----
    The table has a row for each insect, or each average, with these columns:

    - ``temperature``: the constant temperature of rearing.
    - ``duration``: the days taken; blank, or "died", if development was not completed.
    - ``stage``, optional: such as egg, earliest first.

    `Fit.predict` takes ``temperature`` and ``stage``, and gives rates. Given ``temperatures``, a
    file or DataFrame of field temperatures, and perhaps a ``start`` date, it gives the
    degree-days summed to each date and the probability that each stage is over.

    References
    ----------
    Yamamura, Theoretical studies on the relationship between the spatial distribution of insects
    and population dynamics, chapter V.

    Examples
    --------
    >>> list(Development().simulate(seed=1, threshold=9, degree_days=[43, 190]))
    ['stage', 'temperature', 'duration']
    """

    curve: str | Sequence[str] | None = None
    thresholds: str | Sequence[str] | None = None
    chamber_error: bool | str | Sequence[str] | None = None
    average: bool | str | None = None
