"""The public class of the canopy family."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayespop.api.model import Model
from bayespop.families.canopy import FAMILY


@dataclass(frozen=True, kw_only=True)
class Canopy(Model, family=FAMILY):
    """Does a plant pile up its leaves or spread them, and which would cover more ground?

    Parameters
    ----------
    shape : {"cylinder", "cone"}, default "cylinder"
        Whether leaves are equally dense all over the plant, or thin out to its edge.
    mass : float, optional
        The dry mass in grams at which forms are compared. Default: that of the largest plant.
    vigour : {"yes", "no"}, default "yes"
        Whether plants of one width may differ in vigour, which would otherwise inflate p.
    priors : dict, optional
        By name, a plausible range such as ``(1.2, 1.6)`` or text such as ``"normal(1.4, 0.1)"``.

    Notes
    -----
    The table has a row for each 10 cm quadrat, with these columns:

    - ``plant``: the plant that it belongs to.
    - ``leaves``: the leaves in it.
    - ``cover``, optional: the percentage that they cover.
    - ``leaf_mass``, ``root_mass`` and ``stem_mass``, optional: the whole plant's dry mass in grams.

    `Fit.predict` takes ``leaves`` and ``measure``.

    References
    ----------
    Yamamura, Theoretical studies on the relationship between the spatial distribution of insects
    and population dynamics, chapter IV.

    Examples
    --------
    >>> list(Canopy(shape="cone").simulate(seed=1, spread=1.2))
    ['plant', 'leaves', 'cover', 'leaf_mass', 'root_mass', 'stem_mass']
    """

    shape: str | Sequence[str] | None = None
    mass: float | None = None
    vigour: str | Sequence[str] | None = None
