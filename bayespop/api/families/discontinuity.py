"""The public class of the discontinuity family."""

from dataclasses import dataclass

from bayespop.api.model import Model
from bayespop.families.discontinuity import FAMILY


@dataclass(frozen=True, kw_only=True)
class Discontinuity(Model, family=FAMILY):
    """Do gaps between plants steady the food that herbivores leave?

    Parameters
    ----------
    reference : str, optional
        The treatment that others are compared with. Default: the first.
    priors : dict, optional
        By name, a plausible range such as ``(2, 6)`` or text such as ``"beta(2, 8)"``.

    Notes
    -----
    The table has a row for each plant, with these columns:

    - ``resource``: what is left of it, such as its dry mass.
    - ``load``: the eggs or larvae that it started with.
    - ``plot``: the group of plants that it stands in.
    - ``treatment``: their spacing.
    - ``block``, optional: the block or year.

    `Fit.predict` takes ``load``, that which a plant bears once herbivores have spread.

    References
    ----------
    Yamamura, Theoretical studies on the relationship between the spatial distribution of insects
    and population dynamics, chapter V.

    Examples
    --------
    >>> list(Discontinuity().simulate(sharing=[0.9, 0.1], seed=1))
    ['treatment', 'plot', 'load', 'resource']
    """

    reference: str | None = None
