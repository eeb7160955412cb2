"""What `Competition.harvest` and `Population.harvest` return."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from bayespop.core.description import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Harvest:
    """What each level of harvest leads to. Printing it gives the answer in words.

    `Competition.harvest` makes one. So does `Population.harvest`, for which H is a quota, a safe
    one keeps the population above a level, and there is always a forecast.

    Attributes
    ----------
    safe : DataFrame
        The ranges of H, from ``lower`` to ``upper``, that keep both species with the chosen
        probability. It may have no rows, and ``upper`` may be infinite.
    outcomes : DataFrame
        The probability of each outcome, by level of harvest.
    equilibria : DataFrame
        By level, each equilibrium's populations, and the probability that it exists
        (``p_exists``) and that it is also stable (``p_stable``).
    forecast : DataFrame or None
        Given a schedule, each species through time, with its 95% interval. ``p_lost`` is the
        probability of being under 1% of its capacity.
    messages : list of str
        The fit's warnings.

    Examples
    --------
    >>> from bayespop import Competition
    >>> harvest = Competition().harvest(r=[1, 1.2], capacity=[1 / 1.2, 1.2], alpha=[0.9, 0.7])
    >>> harvest
    Without harvest, only y persists.
    Both persist if the harvest H of y is from 0.08889 to 0.6167.
    >>> list(harvest.outcomes)
    ['harvest', 'p_coexist', 'p_alone[x]', 'p_alone[y]', 'p_depends_on_start']
    """

    safe: pd.DataFrame
    outcomes: pd.DataFrame
    equilibria: pd.DataFrame
    forecast: pd.DataFrame | None
    messages: list[str]
    _sentences: list[str]
    _plots: Mapping[str, Plot]

    def plot(self, kind: str = "harvest") -> "Figure":
        """Draw one figure, with Matplotlib.

        Parameters
        ----------
        kind : {"harvest", "phase", "forecast"}, default "harvest"
            The equilibria and outcomes against H; the phase plane at a few levels of H; or, given
            a schedule, the populations through time. One species has no phase plane.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> harvest.plot("phase").savefig("phase.png")  # doctest: +SKIP
        """
        from bayespop.report.figures import render_named

        return render_named(self._plots, kind)

    def __repr__(self) -> str:
        return "\n".join([*self._sentences, *self.messages])
