"""The public class of the occupancy family."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayespop.api.model import Model
from bayespop.families.occupancy import FAMILY


@dataclass(frozen=True, kw_only=True)
class Occupancy(Model, family=FAMILY):
    """What share of units is occupied at each density, and what density does a share imply?

    `bayespop.plan` turns the fit into a plan for presence-absence sampling.

    Parameters
    ----------
    law : {"kono-sugino", "iwao-colony", "iwao-negbin", "wilson-room"}, optional
        The curve. Default: all.
    priors : dict, optional
        By name, a plausible range such as ``(0.5, 0.9)`` or text such as ``"gamma(8, 10)"``.

    Notes
    -----
    The table has either of two sets of columns:

    - ``count`` in one unit, and optionally the ``frequency`` of units with that count.
    - Each sample's ``mean``, its number of ``units``, and how many were ``occupied``.

    ``sample`` names the field and date.

    `Fit.predict` takes ``mean`` and ``units``.

    References
    ----------
    Yamamura, Theoretical studies on the relationship between the spatial distribution of insects
    and population dynamics, chapter I.

    Examples
    --------
    >>> list(Occupancy(law="kono-sugino").simulate(f=0.342, g=0.61, seed=1))
    ['mean', 'occupied', 'units']
    """

    law: str | Sequence[str] | None = None
