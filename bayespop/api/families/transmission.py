"""The public class of the transmission family."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bayespop.api.model import Model
from bayespop.families.transmission import FAMILY


@dataclass(frozen=True, kw_only=True)
class Transmission(Model, family=FAMILY):
    """Will the virus persist, at what vector density does it die out, and what comes next year?

    Parameters
    ----------
    dispersion : {"aggregated", "random"}, default "aggregated"
        How the vectors are spread over the fields. Give both to rank them as rivals.
    aggregation : Fit, path or float, optional
        An aggregation fit to quadrat counts of the vectors, or a plain k. Default: the paper's
        small brown planthopper, through the priors ``g`` and ``h``.
    priors : dict, optional
        By name, a plausible range such as ``(0.6, 0.9)`` or text such as ``"beta(8, 3)"``.

    Notes
    -----
    The table has a row for each region and year. Any measurement may be blank. The columns are:

    - ``region``, optional: an area within which the vectors mix.
    - ``year``: a whole number.
    - ``vectors``: the mean number of vectors per survey unit.
    - ``units``, optional: the survey units behind that mean. Without it, the mean is exact.
    - ``tested`` and ``infective``: the vectors tested, and how many carried the virus.
    - ``plants`` and ``diseased``, optional: the plants inspected, and how many were diseased.

    `Fit.predict` takes ``region``, ``year``, ``vectors``, ``tested`` and ``plants``.

    References
    ----------
    Yamamura, Theoretical studies on the relationship between the spatial distribution of insects
    and population dynamics, chapter III.

    Examples
    --------
    >>> model = Transmission(priors={"alpha": (0.7, 0.86)})
    >>> list(model.simulate(seed=1))
    ['region', 'year', 'vectors', 'tested', 'infective', 'plants', 'diseased']
    """

    dispersion: str | Sequence[str] | None = None
    aggregation: Any = None
