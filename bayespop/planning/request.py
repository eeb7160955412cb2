"""What a plan was asked for, and the tables that answer it."""

from dataclasses import dataclass

import pandas as pd

from bayespop.core.result import Result
from bayespop.planning.fields import CountedFields, Fields


@dataclass(frozen=True)
class Request:
    result: Result
    fields: Fields
    species: str | None
    precision: float
    assurance: float
    infested: int | None
    threshold: float | None
    margin: float
    miss: float
    false_alarm: float

    @property
    def counted(self) -> bool:
        return isinstance(self.fields, CountedFields)

    @property
    def most_in_a_unit(self) -> float:
        """That a scout can record."""
        return self.fields.most * self.fields.size if isinstance(self.fields, CountedFields) else 1

    @property
    def unit(self) -> str:
        """What "units" are, if that needs saying."""
        return "units" if self.fields.most > 1 else f"units of {self.most_in_a_unit:g}"

    @property
    def ends(self) -> tuple[float, float]:
        """The densities at which the two risks hold."""
        assert self.threshold is not None
        return self.threshold * (1 - self.margin), self.threshold * (1 + self.margin)


@dataclass(frozen=True, eq=False)
class Tables:
    """As the public `Plan` describes them."""

    sample_size: pd.DataFrame
    stop_line: pd.DataFrame | None
    density: pd.DataFrame
    decision: pd.DataFrame | None
    performance: pd.DataFrame | None
    messages: list[str]
