"""An allometry fit in words."""

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.base.messages import estimate, estimates, in_prose, percent
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.allometry.data import Data
from bayespop.families.allometry.plots import plots
from bayespop.families.allometry.review import slopes_differ

_LINES = {"sma": "the standardised major axis", "ols": "the ordinary regression"}


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend.draws),
        assumptions=[
            f"One power law was taken to hold at all sizes, by {_LINES[data.options['line']]}."
        ],
        glance=_glance(data, blend.draws),
        methods=_methods(data),
        plots=plots(data, draws),
        tables=_tables(data, blend.draws),
        axis=(f"log10 {data.table.headers['x']}", np.log10(data.frame["x"].to_numpy())),
    )


def _glance(data: Data, draws: Draws) -> Glance:
    x, y = (data.table.headers[name] for name in "xy")
    power = KeyFigure.of("The power, or slope on log scales", draws["slope"])
    faster = KeyFigure.chance("it rises faster than in proportion", draws["slope"] > 1)
    lead = f"{y} scales as {x} to the power of about {power.value}."
    if len(data.groups) == 1:
        return Glance(lead, [power, faster, KeyFigure.of("r\u00b2", draws["r_squared"])])
    each = zip(
        in_prose(data.table.headers["group"], data.groups), draws["slope_by_group"].T, strict=True
    )
    slopes = [KeyFigure.of(f"The power in {group}", values) for group, values in each]
    if slopes_differ(draws):
        return Glance(f"The groups differ in how {y} scales with {x}.", slopes)
    return Glance(f"{lead} The groups may all share that power.", [power, faster, *slopes])


def _answer(data: Data, draws: Draws) -> list[str]:
    x, y = (data.table.headers[name] for name in "xy")
    slope, groups = draws["slope"], data.groups
    scaling = (
        f"{y} scales as {x} to the power {estimate(slope)}, by {_LINES[data.options['line']]}. "
        f"The chance that it rises faster than in proportion is {percent(np.mean(slope > 1))}."
    )
    if len(groups) == 1:
        return [
            scaling,
            f"On log10 scales the intercept is {estimate(draws['intercept'])}, and r\u00b2 is "
            f"{estimate(draws['r_squared'])}.",
        ]
    groups = in_prose(data.table.headers["group"], groups)
    each = zip(groups, draws["slope_by_group"].T, strict=True)
    slopes = some(f"{estimate(values)} in {group}" for group, values in each)
    if slopes_differ(draws):
        return [f"The groups' slopes differ: {slopes}.", f"On average, {scaling}"]
    each = zip(groups[1:], _higher(draws).T, strict=True)
    higher = some(f"{estimate(values)} times as high in {group}" for group, values in each)
    return [
        f"The data allow the groups a common slope. With it, {scaling}",
        f"For equal {x}, {y} is {higher} as in {groups[0]}.",
        f"Taken apart, the slopes are {slopes}.",
    ]


def _higher(draws: Draws) -> np.ndarray:
    return np.asarray(10 ** (draws["elevation"][:, 1:] - draws["elevation"][:, :1]))


def _tables(data: Data, draws: Draws) -> dict[str, pd.DataFrame]:
    if len(data.groups) == 1:
        return {}
    x, y = (data.table.headers[name] for name in "xy")
    slopes, means = draws["slope_by_group"], draws["x_mean"]
    compared = {
        "Difference in slope": slopes[:, 1:] - slopes[:, :1],
        f"Ratio of typical {x}": 10 ** (means[:, 1:] - means[:, :1]),
    }
    if not slopes_differ(draws):
        compared[f"Ratio of {y} at the same {x}"] = _higher(draws)
    columns = {name: estimates(values) for name, values in compared.items()}
    frame = pd.DataFrame({"Group": data.groups[1:], **columns})
    return {f"Each group against {data.groups[0]}": frame}


def _methods(data: Data) -> str:
    text = (
        "We modelled the log10 of the two measurements as bivariate normal, and derived "
        f"{_LINES[data.options['line']]} in each posterior draw."
    )
    if len(data.groups) > 1:
        text += (
            " Each group had its own parameters, and the common slope was the average of the "
            "groups' slopes, weighted by their information."
        )
    return text
