"""The short answer, for the top of the report and for the terminal."""

from dataclasses import replace

from bayespop.core.description import Glance, KeyFigure
from bayespop.core.result import Result
from bayespop.report.overview import headlines

_MOST_FIGURES = 4


def glance(result: Result) -> Glance:
    description = result.description
    first_plot = next(iter(description.plots))
    if result.failed:
        return Glance("There is no answer, because the fit failed.", [], first_plot)
    own = description.glance or Glance(
        description.answer[0], [KeyFigure(*said) for said in headlines(result).values()]
    )
    plot = own.plot if own.plot in description.plots else first_plot
    return replace(own, figures=own.figures[:_MOST_FIGURES], plot=plot)


def in_lines(result: Result) -> list[str]:
    """A failed fit has none."""
    if result.failed:
        return []
    short = glance(result)
    return [short.lead, *(f"  {each}" for each in short.figures), *result.description.assumptions]
