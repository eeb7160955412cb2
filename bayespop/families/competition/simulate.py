"""Counts from stated parameters."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, flag
from bayespop.core.settings import Settings
from bayespop.families.competition.data import NOISES
from bayespop.families.competition.equations import FACTORS, RESPONSES, project
from bayespop.families.competition.stated import checked

# The paper's values, with 500 animals to its unit of density.
_R, _CAPACITY, _ALPHA = (1, 1.2), (500 / 1.2, 600), (0.9 / 500, 0.7 / 500)


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    """One series for each level of --harvest, or for each pair in --initial."""
    harvested = bool(settings.keys() & {"harvest", "schedule"})
    if "response" not in settings.chosen and harvested:
        options = options | {"response": "proportional"}
    noise, response = NOISES[options["noise"]], RESPONSES[options["response"]]
    idle = {other.spread: "noise" for other in NOISES.values() if other is not noise}
    idle |= {name: "response" for name in FACTORS if name not in response.factors}
    for name in settings.keys() & idle.keys():
        raise InputError(f"{flag(name)} does not apply to --{idle[name]} {options[idle[name]]}.")

    def value(name: str, default: Any, size: int = 2) -> np.ndarray:
        return checked(name, settings.get(name, np.atleast_1d(default)), size)

    values = {"r": value("r", _R), "capacity": value("capacity", _CAPACITY)}
    # The default keeps the paper's pressures, whatever the rates and capacities.
    scale = values["r"][0] / _R * (_CAPACITY / values["capacity"][0])[::-1]
    values["alpha"] = value("alpha", _ALPHA * scale)
    values |= {name: value(name, 1, size=1) for name in response.factors}
    if options["process_noise"] == "yes" or "process_sd" in settings:
        values["process_sd"] = value("process_sd", 0.1)
    times = settings.get("time", np.arange(21.0))
    if (np.diff(times) < 0).any():
        raise InputError("--time must be in order, earliest first.")
    top = values["capacity"][0]
    spread = value(noise.spread, [noise.median(most) for most in top]) if noise.spread else None

    frames = []
    for number, (start, harvest) in enumerate(_series(settings, top / 5, len(times)), 1):
        mean = project(values, options, start, times, harvest, rng)[0]
        counts = noise.likelihood(np.maximum(mean, 1e-300), spread, 1e-4 * top).draw(rng)
        x, y = (np.maximum(counts, 0) * (mean > 0)).T
        columns = {"series": number, "time": times, "species[x]": x, "species[y]": y}
        frames.append(pd.DataFrame(columns | ({"harvest": harvest} if harvested else {})))
    table = pd.concat(frames, ignore_index=True)
    return table if len(frames) > 1 else table.drop(columns="series")


def _series(
    settings: Settings, usual: np.ndarray, surveys: int
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each series' start, and its harvest at every survey."""
    initial, harvest = settings.get("initial", usual), settings.get("harvest", np.zeros(1))[:, None]
    if "schedule" in settings:
        if "harvest" in settings or len(settings["schedule"]) != surveys:
            raise InputError(
                f"Give --schedule one value for each of {surveys} times, and no --harvest."
            )
        harvest = settings["schedule"][None]
    if (harvest < 0).any() or (initial < 0).any():
        raise InputError("--harvest, --schedule and --initial must be 0 or more.")
    count = max(len(initial) // 2, len(harvest))
    if len(initial) not in (2, 2 * count) or len(harvest) not in (1, count):
        raise InputError(
            "Give --initial two values and --harvest one, either once or for every series."
        )
    starts = np.broadcast_to(initial.reshape(-1, 2), (count, 2))
    return list(zip(starts, np.broadcast_to(harvest, (count, surveys)), strict=True))
