"""The public class of the allometry family."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayespop.api.model import Model
from bayespop.families.allometry import FAMILY


@dataclass(frozen=True, kw_only=True)
class Allometry(Model, family=FAMILY):
    """How does one measurement scale with another, and do groups share a slope?

    Parameters
    ----------
    line : {"sma", "ols"}, default "sma"
        The standardised major axis, which describes how the two scale, or the ordinary
        regression, which predicts y from x.
    priors : dict, optional
        By name, a plausible range such as ``(0.5, 1)`` or text such as ``"normal(0.75, 0.1)"``.

    Notes
    -----
    The table has a row for each individual, with these columns:

    - ``x`` and ``y``: two raw measurements, not their logs.
    - ``group``, optional: the species, site or treatment.

    `Fit.predict` takes ``x`` and ``group``.

    References
    ----------
    Yamamura, Theoretical studies on the relationship between the spatial distribution of insects
    and population dynamics, chapter IV.

    Examples
    --------
    >>> list(Allometry().simulate(seed=1, slope=[0.7, 0.8]))
    ['x', 'y', 'group']
    """

    line: str | Sequence[str] | None = None
