"""A grid of small plots, one per label."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def panels(figure: "Figure", titles: Sequence[str], **sharing: Any) -> dict[str, Any]:
    rows = math.ceil(len(titles) / 4)
    grid = figure.subplots(rows, math.ceil(len(titles) / rows), squeeze=False, **sharing).ravel()
    figure.set_size_inches(9 if len(titles) > 1 else 6, 0.8 + 2.2 * rows)
    for spare in grid[len(titles) :]:
        spare.remove()
    for title, axes in zip(titles, grid, strict=False):
        axes.set_title(title)
        axes.tick_params(labelbottom=True)
    return dict(zip(titles, grid, strict=False))
