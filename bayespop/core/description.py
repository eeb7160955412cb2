"""What a family has to say about a fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from bayespop.base.messages import Message, Writer, percent, quantiles, rounded
from bayespop.core.checks import USUAL, Check

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Plot:
    caption: str
    draw: Callable[["Figure"], object]


@dataclass(frozen=True)
class KeyFigure:
    caption: str
    value: str
    interval: str = ""

    @classmethod
    def of(cls, caption: str, draws: np.ndarray, write: Writer | None = None) -> Self:
        if np.isnan(draws).all():
            return cls(caption, "none")
        low, median, high = quantiles(draws, write)
        return cls(caption, median, f"{low} to {high}" * (low != high))

    @classmethod
    def chance(cls, that: str, happens: np.ndarray) -> Self:
        return cls(f"Chance that {that}", percent(float(np.nanmean(happens))))

    def __str__(self) -> str:
        return f"{self.caption}: {self.value}" + f" ({self.interval})" * bool(self.interval)


@dataclass(frozen=True)
class Glance:
    """What a reader sees first."""

    lead: str  # the answer, in one or two plain sentences
    figures: Sequence[KeyFigure]  # the most telling first, as only four are shown
    plot: str = ""  # the main one, if that is not the first


@dataclass(frozen=True)
class Rival:
    """Another candidate that converged."""

    options: Mapping[str, Any]
    estimates: Mapping[str, Sequence[float]]  # each scalar quantity's 2.5%, 50% and 97.5% points

    @property
    def medians(self) -> dict[str, float]:
        return {name: ends[1] for name, ends in self.estimates.items()}


@dataclass(frozen=True, kw_only=True)
class Review:
    """How to criticise a candidate. Every candidate gets one, so it should be quick to make."""

    checks: Sequence[Check] = USUAL  # of the rows in `Prepared.checked`
    advice: str = "Try another --noise."  # when a check fails
    findings: Sequence[Message] = ()  # ignored if the sampler did not converge
    has_spare_part: bool = False  # a flock or class is unseen, or cannot be told from the next
    may_lack_part: bool = False  # the noise has grown so large that it may hide a further one
    # Headline quantities whose reliance on the prior the findings already explain.
    explained: tuple[str, ...] = ()
    # An outlier is reported by its value and row. Where those stand in no cell of the sheet:
    # words for each row's value, and a phrase for its place, in which {} stands for `row_names`.
    quoted: Sequence[str] = ()
    place: str = "{}"
    row_names: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Description:
    """The winning fit in words and pictures."""

    answer: Sequence[str]  # to the family's question, in full
    assumptions: Sequence[str] = ()  # that would change it, and that the data cannot test
    glance: Glance | None = None  # by default, the start of the answer and the headline quantities
    methods: str  # the model, as a paper's methods section would describe it
    plots: Mapping[str, Plot]  # the one named ``fit`` shows the data with fitted bands
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # of text, by caption
    subject: str = ""  # what was observed, in the user's words; by default its column's header
    unit: str = "row"  # what one observation is called
    about_priors: str = "Priors were weakly informative and scaled to the data"
    # A name and values for the horizontal axis of plots that show every row of the frame.
    # Without one, the rows are shown in order of size.
    axis: tuple[str, np.ndarray] | None = None
    # Writes a value of the quantity with this label, as a date or a percentage for example.
    write: Callable[[str, float], str] = lambda label, value: rounded(value)
    reword: Callable[[str], str] = str  # puts a quantity's meaning into the user's words
