"""A discontinuity fit in words, a table and plots."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.base.messages import estimate, estimates, in_prose, percent, rounded, share
from bayespop.core import style
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure, Plot
from bayespop.core.draws import Draws, thinned
from bayespop.families.discontinuity import equations, posterior
from bayespop.families.discontinuity.data import Data

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    caption = (
        "First: each plant against the load that it bore once herbivores had spread, and the curve "
        "f. Then: each plot's mean, and the curve g that the spread within plots makes of f; the "
        "steeper it is, the more plots differ. Plants are scaled to one size, and bands are 95%."
    )
    return Description(
        answer=_answer(data, blend.draws),
        assumptions=[
            "These are variances from the load alone, with plants of one size; the report sets "
            "the measured ones beside them. Loads were taken as exact: errors in them look like "
            "herbivores that moved."
        ],
        glance=_glance(data, blend.draws),
        methods=_methods(data),
        plots={"fit": Plot(caption, partial(_fit, data, thinned(draws, 500)))},
        tables={"Variance of the resource": _variances(data, blend.draws)},
        unit="plant",
        axis=(data.table.headers["load"], data.frame["load"].to_numpy()),
    )


def _glance(data: Data, draws: Draws) -> Glance:
    (reference, other, *_) = names = in_prose(data.table.headers["treatment"], data.treatments)
    between = draws["between_ratio"][:, 0]
    low, high = np.quantile(between, [0.025, 0.975])
    verdict = "less" if high < 1 else "more" if low > 1 else "neither clearly more nor less"
    return Glance(
        f"Under the same herbivore loads, the food left varies {verdict} from plot to plot in "
        f"{other} than in {reference}.",
        [
            KeyFigure.of(f"Variance between plots, {other} over {reference}", between),
            KeyFigure.of("Load that leaves half of a plant", 1 / draws["a"]),
            *(
                KeyFigure.of(f"Load that spreads over the plot, in {name}", values, share)
                for name, values in zip(names, draws["sharing"].T, strict=True)
            ),
        ],
    )


def _answer(data: Data, draws: Draws) -> list[str]:
    (reference, *others) = names = in_prose(data.table.headers["treatment"], data.treatments)
    sentences = []
    for i, name in enumerate(others):
        between, within = draws["between_ratio"][:, i], draws["variance_within"]
        sentences.append(
            f"Under the same herbivore loads, the variance between plots in the food left is "
            f"{estimate(between)} times as large in {name} as in {reference}: the chance that "
            f"{name} is the steadier is {percent((between < 1).mean())}. Within a plot, the load "
            f"causes a variance of {estimate(within[:, i + 1])} in {name}, against "
            f"{estimate(within[:, 0])} in {reference}."
        )
    each = zip(estimates(draws["sharing"], share), names, strict=True)
    spread = ", and ".join(f"{value} in {name}" for value, name in each)
    mean, threshold = data.plot_loads.mean(), draws["x_threshold"]
    steepest = (
        f"The resource falls fastest at {estimate(threshold)}, and the paper expects gaps to "
        f"steady it where the mean load, here {rounded(mean)}, is near that."
        if np.isnan(threshold).mean() < 0.5
        else "The resource falls fastest at the lightest loads, so the paper's argument from an "
        "S-shaped curve does not apply."
    )
    return [
        *sentences,
        f"The share of a plant's load that spreads over its plot is {spread}.",
        f"A load of {estimate(1 / draws['a'])} leaves half of a plant. {steepest}",
    ]


def _variances(data: Data, draws: Draws) -> pd.DataFrame:
    frame = data.frame
    plots = frame.groupby(["treatment_index", "block_index", "plot_index"])["resource"]
    means = plots.mean()
    blocks = means.groupby(["treatment_index", "block_index"]).var()
    return pd.DataFrame(
        {
            "Treatment": data.treatments,
            "Within plots, from the load": estimates(draws["variance_within"]),
            "Within, as measured": plots.var().groupby("treatment_index").mean().map(rounded),
            "Between plots, from the load": estimates(draws["variance_between"]),
            "Between, by eq. 5.11": estimates(draws["variance_between_approx"]),
            "Between, as measured": blocks.groupby("treatment_index").mean().map(rounded),
        }
    )


def _methods(data: Data) -> str:
    return (
        f"We modelled the resource left on {len(data.frame):,} plants in {len(data.plot_loads):,} "
        "plots as lognormal around c / (1 + (a x)^b), where x was the plant's load after a share "
        "of each plant's, which depended on the treatment, had spread evenly over the plot. Plant "
        "size c varied between treatments, blocks and plots. Following Yamamura (spatial "
        "distribution of insects, chapter V), we derived the variances within and between plots "
        "from that curve and the spread of the load, giving every treatment the mean loads of all "
        "plots."
    )


def _fit(data: Data, draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 4)
    frame, headers, usual = data.frame, data.table.headers, posterior.typical_size(draws)[:, None]
    scale = np.median(usual / posterior.size(frame, draws), axis=0)
    seen = frame.assign(y=frame["resource"] * scale, x=np.median(posterior.felt(frame, draws), 0))
    plants, plots = figure.subplots(1, 2, sharey=True)
    x = np.linspace(0, seen["x"].max(), 100)
    f = usual * equations.kept(x, draws["a"][:, None], draws["b"][:, None])
    style.curve(plants, x, f, style.INK)
    loads = np.linspace(0, 1.1 * data.plot_loads.max(), 50)
    for i, name in enumerate(data.treatments):
        own = seen[seen["treatment_index"] == i]
        marks = {"color": style.colour(i), "marker": "o^sDvP"[i % 6], "linestyle": "", "ms": 4}
        plants.plot(own["x"], own["y"], alpha=0.7, label=name, **marks)
        means = own.groupby("plot_index")[["load", "y"]].mean()
        plots.plot(means["load"], means["y"], **marks)
        style.curve(plots, loads, posterior.of_plots(data, draws, i, loads)[0], style.colour(i))
    plants.set(xlabel=f"{headers['load']} borne by a plant", ylabel=headers["resource"])
    plots.set(xlabel=f"Mean {headers['load']} in a plot", ylim=(0, None))
    style.legend_above(figure, plants.lines[1:], data.treatments)
