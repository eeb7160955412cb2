"""Which migration models are tried on a table, and their odds before they are scored."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.effort import Effort
from bayespop.core.family import Shortlist
from bayespop.families.migration.priors import rates

_LARGE = 200  # rows


def curve_goes_with(options: Mapping[str, Any]) -> bool:
    """Flocks at a stopover take the paper's curves, unless there is only one."""
    return options["curve"] != "power" or options["flocks"] == 1 or options["counted"] == "passing"


def shortlist(frame: pd.DataFrame, given: Mapping[str, Any]) -> Shortlist:
    chosen: dict[str, tuple[Any, ...]] = {"counted": ("passing",)} if "span" in frame else {}
    if frame["season"].nunique() == 1:
        return chosen
    # Several seasons show how much noise carries over, so allowing for it costs little precision.
    chosen["serial_noise"] = ("yes",)
    if len(frame) <= _LARGE:
        return chosen
    if (given["counted"] or chosen.get("counted", [""])[0]) == "passing":
        return chosen | {"curve": ("power",), "flocks": tuple(sorted({1, min(_humps(frame), 3)}))}
    return chosen | {"curve": ("gompertz",), "flocks": (1, 2)}


def _humps(frame: pd.DataFrame) -> int:
    """The distinct peaks of the seasons' average, once smoothed."""
    from scipy.signal import find_peaks

    seen = rates(frame, Effort())
    time, level = seen["time"].to_numpy(), seen.groupby("season")["rate"].transform("mean")
    relative = (seen["rate"] / level).fillna(0).to_numpy()
    if not relative.any() or not np.ptp(time):
        return 1
    width = max(np.sqrt(np.cov(time, aweights=relative, ddof=0)) / 4, np.ptp(time) / 100)
    near = np.exp(-0.5 * ((np.linspace(time.min(), time.max(), 200)[:, None] - time) / width) ** 2)
    # The 1 draws the average towards 0 where there are hardly any counts.
    average = np.pad(near @ relative / (near.sum(1) + 1), 1)
    peaks, sizes = find_peaks(average, prominence=0.05 * average.max())
    return max(1, int((sizes["prominences"] > 0.4 * average[peaks]).sum()))


def odds(options: Mapping[str, Any]) -> float:
    """A freer curve or a further flock nearly always ties, and would widen every answer.

    So each starts at long odds, unless the counts are already seen to stray from the curve. The
    paper's curves have no such claim on animals that pass.
    """
    free = options["curve"] == "power" and options["counted"] == "present"
    if options["serial_noise"] == "yes":
        return 0.5 if free else 1.0
    return float(50.0 ** -(free + options["flocks"] - 1))
