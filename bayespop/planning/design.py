"""Work out every table of a plan."""

import numpy as np
import pandas as pd

from bayespop.planning import decision, wording
from bayespop.planning.density import density_table
from bayespop.planning.fields import CountedFields
from bayespop.planning.precision import sample_sizes, stop_line
from bayespop.planning.request import Request, Tables


def design(request: Request, units: int, rng: np.random.Generator) -> Tables:
    fields, aim = request.fields, (request.precision, request.assurance)
    density, limits, curves = density_table(fields, units, rng), None, None
    if request.threshold is not None:
        limits = decision.design(fields, request.ends, (request.false_alarm, request.miss), rng)
        ends = 1 - request.margin, 1 + request.margin
        shares = np.r_[np.linspace(0.1, 2.5, 25).round(2), ends].round(9)
        tried = request.threshold * np.unique(shares)
        curves = decision.performance(fields, limits, tried[tried < fields.most], rng)
    return Tables(
        sample_sizes(fields, *aim),
        stop_line(fields, *aim) if isinstance(fields, CountedFields) else None,
        density,
        None if limits is None else _reachable(limits, request.most_in_a_unit),
        curves,
        wording.cautions(request, curves),
    )


def _reachable(table: pd.DataFrame, most: float) -> pd.DataFrame:
    """Blank the limits that no total can meet."""
    treat = table["treat"].where(table["treat"] <= most * table["units"])
    return table.assign(leave=table["leave"].where(table["leave"] >= 0), treat=treat)
