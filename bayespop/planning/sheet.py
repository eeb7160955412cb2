"""The plan as a page to print, and its curves."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.planning import wording
from bayespop.planning.request import Request, Tables
from bayespop.report.figures import drawn
from bayespop.report.mark import MARK
from bayespop.report.templating import templates

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LINES = {"taylor": "Green's", "taylor-plain": "Green's", "colony": "Green's", "iwao": "Kuno's"}
_MOST_ROWS = 31  # what fits the page


def _whole(value: float) -> str:
    return f"{value:,.0f}" if math.isfinite(value) else "\u2013"


def _starred(texts: Any, frame: pd.DataFrame) -> list[str]:
    return [text + " *" * far for text, far in zip(texts, frame["extrapolated"], strict=True)]


def _blocks(request: Request, plan: Tables) -> list[tuple[str, str, pd.DataFrame]]:
    """Each table of the field sheet, with its heading and how to use it."""
    blocks, fields, words = [], request.fields, request.fields.words
    measure = words.measure.capitalize()
    aim = f"a standard error of {100 * request.precision:g}% of the mean"
    if (table := plan.decision) is not None:
        names = {"units": "Units", "leave": "Leave if at most", "treat": "Treat if at least"}
        how = (
            f"The threshold is {words.at(request.threshold or 0)}. Keep a running total of "
            f"{words.tally}, and check it at each row. Between the limits, go on."
        )
        blocks.append(("Treat or not?", how, table.map(_whole).rename(columns=names)))
    if (line := plan.stop_line) is not None:
        name = _LINES.get(request.fields.laws[0].name, "This")
        how = f"{name} stop line gives {aim}. Stop at the first row whose total you reach."
        columns = {"Units": line["units"].map(_whole), "Total": line["total"].map(_whole)}
        blocks.append(("When to stop counting", how, pd.DataFrame(columns)))
    sizes = plan.sample_size
    way = "counting all" if request.counted else "by presence"
    how = f"The {request.unit} to inspect for {aim}, {way}."
    density = _starred((wording.brief(fields, value) for value in sizes["density"]), sizes)
    table = pd.DataFrame({measure: density, "Units": sizes["units"].map(_whole)})
    blocks.append(("How many units?", how, table))
    units = len(plan.density) - 1
    rows = plan.density.iloc[np.unique(np.linspace(0, units, _MOST_ROWS).round().astype(int))]
    density = _starred((wording.interval(row, fields) for _, row in rows.iterrows()), rows)
    table = pd.DataFrame({"Infested": rows["infested"], f"{measure} (95% interval)": density})
    how = f"Inspect {units:,} {request.unit}, and note only whether each is infested."
    return [*blocks, (f"{measure} from presence", how, table)]


def page(request: Request, plan: Tables) -> str:
    result, plot = request.result, curves(request, plan)
    return (
        templates()
        .get_template("plan.html")
        .render(
            mark=MARK,
            subject=request.species
            or result.record.title
            or f"{result.description.subject} in {result.record.source}",
            record=result.record,
            label=result.label,
            request=request,
            blocks=_blocks(request, plan),
            messages=plan.messages,
            risks="" if plan.decision is None else wording.decision_sentence(request, plan),
            figure=drawn(plot),
        )
    )


def curves(request: Request, plan: Tables) -> Plot:
    caption = "Bands are 95% intervals."
    if plan.performance is not None:
        caption += " The shaded densities are the margin, where either decision is acceptable."
    return Plot(caption, partial(_draw, request, plan))


def _draw(request: Request, plan: Tables, figure: "Figure") -> None:
    panels = [_density]
    if np.isfinite(plan.sample_size["median"]).any():
        panels.insert(0, _sizes)
    if plan.stop_line is not None and np.isfinite(plan.stop_line["median"]).any():
        panels.insert(1, _stop_line)
    if plan.decision is not None:
        panels = [_limits, _leaving, _effort, *panels]
    columns = 2 if len(panels) == 4 else min(3, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure.set_size_inches(9, 3 * rows)
    for i, draw in enumerate(panels):
        draw(request, plan, figure.add_subplot(rows, columns, i + 1))


def _ribbon(axes: Any, x: pd.Series, table: pd.DataFrame, line: str, label: str) -> None:
    finite = table.replace(np.inf, np.nan)
    top = finite[["lower", "upper", line]].max().max()
    axes.fill_between(
        x, finite["lower"], finite["upper"].fillna(top), color=style.BAND, linewidth=0
    )
    axes.plot(x, finite[line], "o-", color=style.INK, markersize=2.5, label=label)


def _axis(request: Request) -> str:
    return "Density per unit" if request.fields.most > 1 else "Incidence"


def _sizes(request: Request, plan: Tables, axes: Any) -> None:
    _ribbon(axes, plan.sample_size["density"], plan.sample_size, "units", "Plan")
    axes.set(title="Sample size", xlabel=_axis(request), ylabel="Units")
    style.log_axis(axes, "xy")


def _stop_line(request: Request, plan: Tables, axes: Any) -> None:
    assert plan.stop_line is not None
    _ribbon(axes, plan.stop_line["units"], plan.stop_line, "total", "Plan")
    axes.set(title="Stop line", xlabel="Units inspected", ylabel="Running total")
    style.log_axis(axes, "xy")


def _density(request: Request, plan: Tables, axes: Any) -> None:
    table = plan.density.iloc[1:-1] if len(plan.density) > 3 else plan.density
    _ribbon(axes, table["infested"], table, "density", "Estimate")
    infested = f"Infested of {len(plan.density) - 1:,}"
    axes.set(title="From presence", xlabel=infested, ylabel=_axis(request))
    style.log_axis(axes, "y")


def _limits(request: Request, plan: Tables, axes: Any) -> None:
    assert plan.decision is not None
    for name, color in (("treat", style.DATA), ("leave", style.SERIES[0])):
        line = {"color": color, "markersize": 2.5, "label": name.capitalize()}
        axes.plot(plan.decision["units"], plan.decision[name], "o-", **line)
    axes.set(title="Treat or not", xlabel="Units inspected", ylabel="Running total", xlim=(0, None))
    axes.legend()


def _against_density(
    request: Request, plan: Tables, axes: Any, column: str, title: str, name: str
) -> None:
    assert plan.performance is not None
    axes.axvspan(*request.ends, color=style.WIDE_BAND, linewidth=0)
    axes.axvline(request.threshold, color=style.GREY, linewidth=0.8)
    axes.plot(plan.performance["density"], plan.performance[column], color=style.INK)
    axes.set(
        title=title,
        xlabel=f"True {request.fields.words.measure}",
        ylabel=name,
        xlim=(0, None),
        ylim=(0, None),
    )


def _leaving(request: Request, plan: Tables, axes: Any) -> None:
    _against_density(
        request, plan, axes, "p_leave", "Operating characteristic", "Probability of leaving"
    )


def _effort(request: Request, plan: Tables, axes: Any) -> None:
    _against_density(request, plan, axes, "mean_units", "Average sample number", "Units")
