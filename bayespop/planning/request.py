"""What a plan was asked for."""

from dataclasses import dataclass

from bayespop.fit import Fit
from bayespop.planning.fields import CountedFields, Fields


@dataclass(frozen=True)
class Request:
    fit: Fit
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
    def ends(self) -> tuple[float, float]:
        """The densities at which the two risks hold."""
        assert self.threshold is not None
        return self.threshold * (1 - self.margin), self.threshold * (1 + self.margin)
