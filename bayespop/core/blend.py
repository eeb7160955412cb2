"""The doubt about which model is right, carried into the answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bayespop.core.description import Rival
from bayespop.core.draws import Draws, flatten

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Part:
    """One of the models that the data cannot tell apart."""

    data: Any
    posterior: "xr.Dataset"
    weight: float

    @cached_property
    def draws(self) -> Draws:
        return flatten(self.posterior)

    @property
    def samples(self) -> int:
        return self.posterior.sizes["chain"] * self.posterior.sizes["draw"]


@dataclass(frozen=True, eq=False)
class Blend:
    """A mixture of posteriors. With one part, it is that model's own."""

    parts: Sequence[Part]  # the best model first
    # By quantity, the options that must agree for it to mean the same in two models.
    quantities: Mapping[str, Sequence[str]]
    rivals: Sequence[Rival] = ()  # every other candidate that converged, in the blend or not

    @cached_property
    def draws(self) -> Draws:
        """The best model's, with each quantity mixed over the models that share it.

        Summarise these, but do not put them into a model's equations: use `mixed` for that.
        """
        draws = dict(self.parts[0].draws)
        for name in self.quantities:
            if len(parts := self.sharing(name)) > 1:
                picks = _picks(parts, self.parts[0].samples)
                draws[name] = np.concatenate([part.draws[name][at] for part, at in picks])
        return draws

    def sharing(self, name: str) -> list[Part]:
        """The parts in which this quantity has the best model's meaning."""
        best = self.parts[0]
        return [
            part
            for part in self.parts
            if name in part.draws and part.draws[name].shape[1:] == best.draws[name].shape[1:]
            if all(
                part.data.options[key] == best.data.options[key] for key in self.quantities[name]
            )
        ]

    def shares(self, most: int | None = None) -> list[tuple[Any, Draws]]:
        """Each model's data and draws, in numbers that follow the weights."""
        total = min(self.parts[0].samples, most or self.parts[0].samples)
        return [
            (part.data, {name: values[at] for name, values in part.draws.items()})
            for part, at in _picks(self.parts, total)
        ]

    def mixed(self, of: Callable[[Any, Draws], np.ndarray]) -> np.ndarray:
        """Something that each model works out in its own way, from its data and draws."""
        picks = _picks(self.parts, self.parts[0].samples)
        return np.concatenate([of(part.data, part.draws)[at] for part, at in picks])

    def weight_of(self, option: str) -> dict[Any, float]:
        """The weight that each value of an option carries."""
        weights: dict[Any, float] = {}
        for part in self.parts:
            value = part.data.options[option]
            weights[value] = weights.get(value, 0) + part.weight
        return weights


def _picks(parts: Sequence[Part], total: int) -> list[tuple[Part, np.ndarray]]:
    """Evenly spaced draws of each part, `total` in all."""
    weights = np.cumsum([0, *(part.weight for part in parts)])
    counts = np.diff(np.round(total * weights / weights[-1]).astype(int))
    each = zip(parts, counts, strict=True)
    return [(part, np.arange(n) * part.samples // n) for part, n in each if n]
