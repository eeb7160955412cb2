"""Everything about a fit that is not an array, as plain data."""

import json
import math
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from bayespop.base.messages import Message, Status, status_of


@dataclass(frozen=True, kw_only=True)
class Record:
    """Stored in fit.nc as JSON, so a new field needs a default or a migration."""

    family: str
    options: dict[str, Any]
    priors: dict[str, str]  # every prior used, so that later defaults cannot change this fit
    given_priors: dict[str, str]
    source: str
    headers: dict[str, str]
    title: str
    description: str
    seed: int
    versions: dict[str, str]
    quantities: list[str]  # the posterior variables that the summary lists
    convergence: dict[str, Any]
    sampler: str
    runs: int
    folds: str  # how a family's own folds were made; empty for leave-one-out
    messages: list[Message]
    # For each reason that rows were left out: their "count", "unit" and "rows", and the "reason".
    left_out: list[dict[str, Any]] = field(default_factory=list)
    unnamed: list[str] = field(default_factory=list)  # options that models' names leave out
    left_to_data: list[str] = field(default_factory=list)  # kinds of noise that were not given
    has_spare_part: bool = False
    may_lack_part: bool = False
    comparison: list[dict[str, Any]] = field(default_factory=list)
    # The other candidates that converged, best first: their "options", and as "estimates" the
    # lower end, median and upper end of each scalar quantity.
    rivals: list[dict[str, Any]] = field(default_factory=list)
    # If the answer blends several models, best first: each one's "model", "weight", "options"
    # and "priors". One that was fitted again "without" some rows follows its full fit.
    blend: list[dict[str, Any]] = field(default_factory=list)

    @property
    def status(self) -> Status:
        return status_of(self.messages)

    @property
    def shares(self) -> dict[str, float]:
        """Each blended model's weight, with that of its refit."""
        shares: dict[str, float] = {}
        for part in self.blend:
            shares[part["model"]] = shares.get(part["model"], 0) + part["weight"]
        return shares

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = json.loads(text)
        return cls(**fields | {"messages": [Message(**m) for m in fields["messages"]]})

    def result(self, rows_used: int) -> dict[str, Any]:
        """The content of result.json."""
        numbers = {
            name: value if math.isfinite(value := self.convergence[name]) else None
            for name in ("max_r_hat", "min_ess_bulk", "min_ess_tail", "divergences")
        }
        return {
            "status": self.status,
            "messages": [message.text for message in self.messages],
            "family": self.family,
            "options": self.options,
            "priors": self.priors,
            "blend": self.shares,
            "rows_used": rows_used,
            "left_out": self.left_out,
            **numbers,
            "seed": self.seed,
            "versions": self.versions,
        }
