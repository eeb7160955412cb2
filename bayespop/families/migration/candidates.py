"""Which migration models are tried on a table, and their odds before they are scored."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayespop.core.family import Shortlist
from bayespop.families.migration.humps import humps
from bayespop.families.migration.network.waves import Profile

_LARGE = 200  # rows
_TRANSITS = (1, 2, 4)  # tried for the first site of a route
_DENSE = 40  # times, which are enough to show a dip between waves


def curve_suits(curve: str, frame: pd.DataFrame) -> bool:
    """Only the paper's curves lead from one stopover to the next."""
    return curve == "normal" if is_network(frame) else curve != "power" or "stop" not in frame


def curve_goes_with(options: Mapping[str, Any]) -> bool:
    """Flocks at a stopover take the paper's curves, and a lone one the power curve too.

    Those curves come from how long birds stay, so animals that pass need only the free one.
    """
    if options["counted"] == "passing":
        return bool(options["curve"] == "power")
    return bool(options["curve"] != "power" or options["flocks"] == 1)


def is_network(frame: pd.DataFrame) -> bool:
    """Whether it has many sites, other than the stops of a route."""
    return "site" in frame and "stop" not in frame


def shortlist(frame: pd.DataFrame, given: Mapping[str, Any]) -> Shortlist:
    if given["route"]:
        waves = min(humps(own) for _, own in frame.groupby("stop"))
        flocks = tuple(range(1, min(waves, 3) + 1))
        return {"flocks": flocks, "transit": _TRANSITS}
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


def odds(options: Mapping[str, Any]) -> float:
    """A freer curve or a further flock nearly always ties, and would widen every answer.

    So each starts at long odds, unless the counts are already seen to stray from the curve.
    """
    free = options["curve"] == "power" and options["counted"] == "present"
    # A route is taken to start where the user's does, unless the counts say otherwise.
    start = 0.25 if options.get("route") and options["transit"] > 1 else 1.0
    if options["serial_noise"] == "yes":
        return 0.5 if free else start
    return float(start * 50.0 ** -(free + options["flocks"] - 1))
