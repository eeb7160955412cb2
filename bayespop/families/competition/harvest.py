"""What `Competition.harvest` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from bayespop.families.problem import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Harvest:
    """What each level of harvest leads to. Printing it gives the answer in words.

    Attributes
    ----------
    safe : DataFrame
        The ranges of H, from ``lower`` to ``upper``, that keep both species with the chosen
        probability. It may have no rows, and ``upper`` may be infinite.
    outcomes : DataFrame
        The probability of each outcome, by level of harvest.
    equilibria : DataFrame
        By level, each equilibrium's populations, and the chances that it exists and is stable.
    forecast : DataFrame or None
        Given a schedule, each species through time, with its 95% interval. ``p_lost`` is the
        probability of being under 1% of its capacity.
    messages : list of str
        The fit's warnings.
    """

    safe: pd.DataFrame
    outcomes: pd.DataFrame
    equilibria: pd.DataFrame
    forecast: pd.DataFrame | None
    messages: list[str]
    _sentences: list[str]
    _plots: Mapping[str, Plot]

    def plot(self, kind: str = "harvest") -> "Figure":
        """Draw "harvest" (equilibria and outcomes against H), "phase" or "forecast"."""
        from bayespop.report.figures import render_named

        return render_named(self._plots, kind)

    def __repr__(self) -> str:
        return "\n".join([*self._sentences, *self.messages])
