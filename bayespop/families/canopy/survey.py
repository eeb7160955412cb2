"""Check a table of quadrats, and turn it into the measurements that the model explains."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.tables.table import Table

ORGANS = ("leaf", "root", "stem")
MEASURES = ("variance", *ORGANS, "cover")
GRID = 121  # the paper's 11 by 11 quadrats around each plant
_FEWEST = 5


def prepare(table: Table) -> Table:
    frame = table.frame
    plants = frame.groupby("plant")
    table.refuse(
        plants["leaves"].transform("sum") == 0,
        "plant",
        "{} has no leaves. Correct its counts, or delete its rows.",
    )
    for name in (f"{organ}_mass" for organ in ORGANS if f"{organ}_mass" in frame):
        table.refuse(
            frame[name] == 0, name, "a mass of 0 has no logarithm. Leave it blank if not weighed."
        )
        table.refuse(
            frame[name].notna() & (frame[name] != plants[name].transform("first")),
            name,
            "{} differs from the plant's mass on an earlier row. Give the whole plant's mass once.",
        )
    if "cover" in frame:
        cover, bare = frame["cover"], frame["leaves"] == 0
        table.refuse(cover > 100, "cover", "{} is over 100%. Give the percentage covered.")
        table.refuse(bare & (cover > 0), "cover", "{}% is covered, by no leaves. Correct one.")
        table.refuse(
            ~bare & (cover == 0),
            "cover",
            "a cover of 0 has no logarithm. Leave it blank if it was too small to measure.",
        )
    found = per_plant(frame)
    if len(small := found.index[found["quadrats"] == 1]):
        table = table.noting(
            f"Left out of Taylor's law, as one quadrat cannot show a plant's width: {some(small)}."
        )
    return table


def require(table: Table, options: Mapping[str, Any]) -> None:
    found = per_plant(table.frame)
    if (sizes := found["leaves"][found["quadrats"] > 1].nunique()) < _FEWEST:
        raise table.error(
            f"Taylor's law needs {_FEWEST} plants of different sizes that span several quadrats, "
            f"and the table has {sizes}. Give one row per quadrat, and add plants.",
            "plant",
        )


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
    found = pd.concat([part.assign(measure=name) for name, part in parts.items()])
    return found[["plant", "measure", "leaves", "value"]]
