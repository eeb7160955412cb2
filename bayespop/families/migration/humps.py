"""How many waves the counts of one site show, before any model is fitted."""

from itertools import pairwise

import numpy as np
import pandas as pd

from bayespop.core.effort import Effort
from bayespop.families.migration.priors import rates

_DIP = 0.4  # beside a hump, as a share of its height
_LEAST = 0.1  # the share of the counts in a hump


def humps(frame: pd.DataFrame) -> int:
    """The peaks of the seasons' smoothed average that stand apart and hold many of the animals."""
    from scipy.signal import find_peaks

    seen = rates(frame, Effort())
    time, level = seen["time"].to_numpy(), seen.groupby("season")["rate"].transform("mean")
    relative = (seen["rate"] / level).fillna(0).to_numpy()
    if not relative.any() or not np.ptp(time):
        return 1
    width = max(np.sqrt(np.cov(time, aweights=relative, ddof=0)) / 4, np.ptp(time) / 100)
    near = np.exp(-0.5 * ((np.linspace(time.min(), time.max(), 200)[:, None] - time) / width) ** 2)
    counted = np.pad(near @ relative, 1)
    # The 1 draws the average towards 0 where there are hardly any counts.
    average = counted / np.pad(near.sum(1) + 1, 1, constant_values=1)
    peaks, sizes = find_peaks(average, prominence=0.05 * average.max())
    peaks = peaks[sizes["prominences"] > _DIP * average[peaks]]
    dips = [left + average[left:right].argmin() for left, right in pairwise(peaks)]
    return max(1, sum(1 for part in np.split(counted, dips) if part.sum() > _LEAST * counted.sum()))
