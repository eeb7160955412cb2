"""Hints for sampling the migration model."""

from typing import Any

from bayespop.core.sampling import Sampling
from bayespop.families.migration.data import Data


def sampling(data: Data, model: Any) -> Sampling:
    # Flocks can share out the surveys in several ways, and each season does so on its own.
    blocks = ("season", data.season_of(data.frame)) if data.pooled else None
    return Sampling(modes="several", blocks=blocks)
