"""Which migration models are tried on a table, and their odds before they are scored."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.effort import Effort
from bayespop.core.family import Shortlist
from bayespop.families.migration.network.waves import Profile
from bayespop.families.migration.priors import rates

_LARGE = 200  # rows
_DENSE = 40  # times, which are enough to show a dip between waves
_DIP = 0.4  # beside a hump, as a share of its height
_LEAST = 0.1  # the share of the counts in a hump


def curve_goes_with(options: Mapping[str, Any]) -> bool:
    """Flocks at a stopover take the paper's curves, and a lone one the power curve too.

    Those curves come from how long birds stay, so animals that pass need only the free one.
    """
    if options["counted"] == "passing":
        return bool(options["curve"] == "power")
    return bool(options["curve"] != "power" or options["flocks"] == 1)


def shortlist(frame: pd.DataFrame, given: Mapping[str, Any]) -> Shortlist:
    chosen: dict[str, tuple[Any, ...]] = {"counted": ("passing",)} if "span" in frame else {}
    if "site" in frame:
        return chosen | {"flocks": (Profile.of(frame).waves(),)} if frame["count"].any() else {}
    pooled = frame["season"].nunique() > 1
    if pooled:
        # Seasons show how much noise carries over, so allowing for it costs little precision.
        chosen["serial_noise"] = ("yes",)
    if (given["counted"] or chosen.get("counted", [""])[0]) == "passing":
        if frame["time"].nunique() >= _DENSE or len(frame) > _LARGE:
            # A further wave that the counts do not show would only patch the first one's foot.
            chosen["flocks"] = tuple(range(1, min(humps(frame), 3) + 1))
    elif pooled and len(frame) > _LARGE:
        chosen |= {"curve": ("gompertz",), "flocks": (1, 2)}
    return chosen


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
    return max(1, sum(part.sum() > _LEAST * counted.sum() for part in np.split(counted, dips)))


def odds(options: Mapping[str, Any]) -> float:
    """A freer curve or a further flock nearly always ties, and would widen every answer.

    So each starts at long odds, unless the counts are already seen to stray from the curve.
    """
    free = options["curve"] == "power" and options["counted"] == "present"
    if options["serial_noise"] == "yes":
        return 0.5 if free else 1.0
    return float(50.0 ** -(free + options["flocks"] - 1))
