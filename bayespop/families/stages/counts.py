"""A table of surveys as one observation per survey and stage."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted
from bayespop.families.stages.clock import Clock
from bayespop.tables.table import Table


def counts_of(table: Table, clock: Clock, detection: Sequence[float] | None) -> pd.DataFrame:
    """``stage`` counts from 0, and ``effort`` is the count expected per insect on a unit."""
    stages, frame = table.labels("stages"), table.frame
    if detection and len(detection) != len(stages):
        raise InputError(
            f"--detection has {counted(len(detection), 'value')} for {len(stages)} stages. "
            "Give one for each."
        )
    surveys = frame[[]].assign(time=clock.times(frame))
    parts = [
        surveys.assign(stage=j, effort=found * frame.get("units", 1), count=frame[f"stages[{s}]"])
        for j, (s, found) in enumerate(zip(stages, detection or np.ones(len(stages)), strict=True))
    ]
    counts = pd.concat(parts).dropna()
    return counts[counts["effort"] > 0]
