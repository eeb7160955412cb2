"""How the vectors are spread over the fields."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayespop.families.aggregation.dispersion import LEAST_EXCESS, Dispersion

RANDOM = Dispersion("poisson")


@dataclass(frozen=True)
class VarianceLaw:
    """The law that the user gave, or else the paper's, with its own g and h."""

    given: Dispersion | None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        if options["dispersion"] == "random":
            return cls(RANDOM)
        return cls(None if (given := options["aggregation"]) is None else Dispersion.of(given))

    @property
    def parameters(self) -> tuple[str, ...]:
        return () if self.given else ("g", "h")

    @property
    def random(self) -> bool:
        return self.given == RANDOM

    def excess(self, draws: Mapping[str, Any], mean: Any, xp: Any = np) -> Any:
        if self.given:
            return self.given.excess(draws, mean, xp)
        g, h = (draws[name][..., None] for name in self.parameters)
        return g - 1 + h * mean + LEAST_EXCESS  # eq. 3.14; with g >= 1 it needs no floor
