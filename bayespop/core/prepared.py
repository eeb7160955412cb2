"""A table made ready for one candidate model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.observations import Observations
from bayespop.core.priors import Prior
from bayespop.tables.table import Table


@dataclass(frozen=True)
class Folds:
    """Validation by refits alone, for models whose latent states defeat importance sampling."""

    method: str  # completes "cross-validation by ...", for the report
    # Per refit, the positions in the frame that it leaves out, and those among them it scores.
    splits: tuple[tuple[np.ndarray, np.ndarray], ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Prepared:
    """What a family's ``prepare`` returns. A family adds its own fields in a subclass, ``Data``."""

    table: Table
    options: Mapping[str, Any]
    observations: Observations
    # Keyed ``name`` or ``name[label]``. ``prepare`` gives the defaults, and `Family.bind` puts
    # the user's in their place, noting in `replaced` the name under which each was given.
    priors: Mapping[str, Prior]
    replaced: Mapping[str, str] = field(default_factory=dict)
    coords: Mapping[str, list[Any]] = field(default_factory=dict)  # the labels of each dimension
    grouping: str | None = None  # a dimension with many labels, which the report folds away
    folds: Folds | None = None  # if any candidate has folds, they validate every candidate
    # Quantities, by name or by label, that this design cannot identify, however the data
    # narrow them; and labels of those that the user gave as known.
    unidentified: tuple[str, ...] = ()
    supplied: tuple[str, ...] = ()
    uses_data: tuple[str, ...] = ()  # quantities that do so here, as `Quantity.uses_data` says

    @property
    def frame(self) -> pd.DataFrame:
        """The distinct observations, with a ``weight`` if any may stand for several."""
        return self.observations.tally

    @property
    def observed(self) -> str:
        """The name of the observed column, and of its variable in the PyMC model."""
        return self.observations.name

    @cached_property
    def values(self) -> np.ndarray:
        """The observed value in each row of `frame`."""
        return np.asarray(self.frame[self.observed].to_numpy(float))

    @property
    def weights(self) -> np.ndarray:
        return self.observations.weights

    @property
    def checked(self) -> pd.DataFrame:
        return self.observations.checked
