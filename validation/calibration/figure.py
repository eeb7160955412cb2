"""Each family's rank ECDFs, less the uniform one, inside their simultaneous band."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from validation.calibration import ranks
from validation.results import Result

_ACROSS = 5


def draw(by_case: Mapping[str, Sequence[Result]], path: Path) -> None:
    down = math.ceil(len(by_case) / _ACROSS)
    figure = Figure(figsize=(11, 1.9 * down + 0.6), layout="constrained")
    panels = figure.subplots(down, _ACROSS, sharex=True, sharey=True, squeeze=False).ravel()
    for ax, (name, results) in zip(panels, by_case.items(), strict=False):
        ax.set_title(name, fontsize=10)
        ax.spines[["top", "right"]].set_visible(False)
        if not (ranked := ranks.by_quantity(results)):
            continue
        n = len(ranked["log_likelihood"])
        low, high = (end / n - ranks.POINTS for end in ranks.band(n, ranks.ALPHA / len(ranked)))
        ax.fill_between(ranks.POINTS, low, high, color="#cfe3f3", linewidth=0)
        for quantity, values in ranked.items():
            colour, width = ("#d55e00", 1.4) if quantity == "log_likelihood" else ("#444444", 0.4)
            gap = ranks.below(values) / len(values) - ranks.POINTS
            ax.plot(ranks.POINTS, gap, color=colour, linewidth=width)
    for ax in panels[len(by_case) :]:
        ax.set_visible(False)
    figure.supxlabel("Rank of the truth among the posterior draws, as a share", fontsize=10)
    figure.supylabel("ECDF less uniform", fontsize=10)
    figure.savefig(path, dpi=100)
