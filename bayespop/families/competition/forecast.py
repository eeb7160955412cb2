"""Forecast under a schedule of harvests."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, suggest
from bayespop.base.messages import estimate, percent, rounded
from bayespop.core.harvest import changes_of, end_of, even_levels
from bayespop.core.settings import numbers
from bayespop.families.competition import posterior, tabulate
from bayespop.families.competition.data import Data
from bayespop.families.competition.design import Design
from bayespop.families.competition.equations import project
from bayespop.families.competition.outcomes import Community
from bayespop.families.competition.stated import checked
from bayespop.tables import cells


def forecast(
    community: Community,
    data: Sequence[Data],
    continued: bool,
    rng: np.random.Generator,
    *,
    schedule: Any,
    until: Any,
    series: Any,
    initial: Any,
) -> tuple[pd.DataFrame, str]:
    """The table and a sentence. With `continued`, a series' last harvest holds until a change."""
    values, now, before = community.values, 0.0, 0.0
    span = 20 / float(np.median(values["r"].min(1)))
    if data:
        design, s = data[0].design, _series(data[0].design, series)
        last = design.last[s]
        now, before, span = design.times[last], design.harvest[last] * continued, design.span
    elif series is not None or initial is None:
        raise InputError("Without a fit, start the forecast with --initial X,Y, and no --series.")
    if initial is not None:
        starts = [checked("initial", numbers("initial", initial))] * len(community.models)
    else:
        fitted = zip(data, community.models, strict=True)
        starts = [posterior.states(each, drawn)[:, last] for each, (drawn, _) in fitted]

    changes, levels = changes_of(schedule, now)
    end = end_of(changes[-1] + span if until is None else until, now)
    times = now + even_levels(end - now, 100)
    times = np.union1d(times[times < end - 1e-9 * (end - now)], [end, *changes[changes < end]])
    harvest = np.append(before, levels)[np.searchsorted(changes, times, side="right")]
    models = zip(community.models, starts, strict=True)
    paths = np.concatenate([project(*model, start, times, harvest, rng) for model, start in models])
    table = tabulate.forecast(community, times, harvest, paths)

    parts = []
    for i, name in enumerate(community.species):
        lost = table["p_lost"].iloc[(i + 1) * len(times) - 1]
        risk = f", and is lost with probability {percent(lost)}" * bool(lost >= 0.01)
        final = paths[:, -1, i]
        level = rounded(final[0]) if community.certain else estimate(final) + risk
        parts.append(f"{name} is at {level}")
    return table, f"Under the schedule, at time {end:.6g}, {'; '.join(parts)}."


def _series(design: Design, given: Any) -> int:
    if given is not None:
        if (name := cells.text(given)) not in design.series:
            hint = suggest(name, design.series, "series")
            raise InputError(f"There is no series {name!r}. {hint}")
        return design.series.index(name)
    if len(design.mixed) != 1:
        hint = suggest("", design.series, "series")
        raise InputError(f"Say which series to forecast, with --series. {hint}")
    return design.mixed[0]
