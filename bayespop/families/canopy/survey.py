"""From a table of quadrats to the measurements that the model explains."""

from typing import Any

import numpy as np
import pandas as pd

ORGANS = ("leaf", "root", "stem")
MEASURES = ("variance", *ORGANS, "cover")
GRID = 121  # the paper's 11 by 11 quadrats around each plant


def grid_size(frame: pd.DataFrame) -> int:
    """The paper's grid, or one that a larger plant would fill no more than half of."""
    return max(GRID, 2 * int((frame["leaves"] > 0).groupby(frame["plant"]).sum().max()))


def variance(total: Any, squares: Any, grid: int) -> Any:
    """Between the quadrats of the grid, empty ones included, from the sums of N and N squared."""
    return (squares - total**2 / grid) / (grid - 1)


def per_plant(frame: pd.DataFrame) -> pd.DataFrame:
    leaves = frame["leaves"]
    parts = {"leaves": leaves, "squares": leaves**2, "cubes": leaves**3, "quadrats": leaves > 0}
    return pd.DataFrame(parts).groupby(frame["plant"], sort=False).sum()


def counting_error(plants: pd.DataFrame) -> np.ndarray:
    """The sd of a plant's log10 variance around Taylor's line, from where single leaves fall."""
    n = plants["leaves"]
    squares, cubes = plants["squares"] / n**2, plants["cubes"] / n**3
    relative = (4 * cubes / squares**2 - 3.5) / n + 2 / (squares * n**2)
    return np.asarray(np.sqrt(relative) / np.log(10))


def measurements(frame: pd.DataFrame) -> pd.DataFrame:
    """Each plant's variance and masses, and each quadrat's cover, with the leaves behind it."""
    plants = per_plant(frame).loc[frame["plant"]].set_axis(frame.index)
    whole = frame.assign(leaves=plants["leaves"])
    spatial = variance(plants["leaves"], plants["squares"], grid_size(frame))
    parts = {"variance": whole.assign(value=spatial)[plants["quadrats"] > 1]}
    for organ in ORGANS:
        parts[organ] = whole.assign(value=frame.get(f"{organ}_mass", float("nan")))
    parts = {name: p.dropna(subset="value").drop_duplicates("plant") for name, p in parts.items()}
    if "cover" in frame:
        parts["cover"] = frame.assign(value=frame["cover"])[frame["cover"] > 0]
    stacked = pd.concat([part.assign(measure=name) for name, part in parts.items()])
    return stacked[["plant", "measure", "leaves", "value"]]
