"""The public class of the experiment family."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayespop.api.model import Model
from bayespop.families.experiment import FAMILY


@dataclass(frozen=True, kw_only=True)
class Experiment(Model, family=FAMILY):
    """By how much did each treatment change the response, and what does density do to it?

    Parameters
    ----------
    reference : str, optional
        The treatment that the others are compared with. Default: one named like "control" or
        "none", or else the first in the table.
    before : str, optional
        The season or date that was counted before the treatments were applied. Ratios then allow
        for how the plots differed on it.
    revisited : {"yes", "no"} or bool, default "yes"
        Whether a treatment may keep its plot in a block from one season to the next.
    noise : {"auto", "negbin", "lognormal"}, default "auto"
        "auto" is "negbin" for whole numbers, else "lognormal". With trials it is beta-binomial.
    density_is : {"auto", "planted", "counted"}, default "auto"
        Whether the density is a planting density, or a count of the stage whose survivors are
        the response. "auto" takes a few repeated values as planted.
    per : {"plant", "area"}, default "plant"
        What the response is measured per, when there is a planting density.
    priors : dict, optional
        By name, a plausible range such as ``(0.5, 2)`` or text such as ``"lognormal(0, 1)"``.

    Notes
    -----
    The table has a row for each plot, or each sample from a plot, with these columns:

    - ``response``: a count or a raw measurement.
    - ``treatment``: optional if there is a density.
    - ``factors``, in its place: a list of crossed treatments, for main effects and interactions.
    - ``effort``, optional and only if named: trap-nights, sweeps or area.
    - ``block``, ``season`` and ``plot``, optional. A Latin square has two block columns.
    - ``density``, optional: a planting density, or a count of an earlier stage.
    - ``trials``, optional: the number that the response is out of.
    - ``females``, ``bends`` and ``laid``, optional: watches of egg laying.

    `Fit.predict` takes ``treatment``, ``season``, ``density``, ``trials`` and ``effort``.

    References
    ----------
    Yamamura, Theoretical studies on the relationship between the spatial distribution of insects
    and population dynamics, chapter V.

    Examples
    --------
    >>> list(Experiment().simulate(seed=1, ratio=[0.5, 0.8]))
    ['block', 'treatment', 'response']
    """

    reference: str | None = None
    noise: str | Sequence[str] | None = None
    density_is: str | None = None
    per: str | None = None
    before: str | float | None = None
    revisited: bool | str | None = None
