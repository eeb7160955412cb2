"""An allometry fit in words."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.base.messages import Message, estimate, estimates, in_prose, percent
from bayespop.families.allometry import lines
from bayespop.families.problem import Draws

if TYPE_CHECKING:
    from bayespop.families.allometry.problem import AllometryProblem

_LINES = {"sma": "the standardised major axis", "ols": "the ordinary regression"}


def answer(problem: "AllometryProblem", draws: Draws) -> list[str]:
    x, y = (problem.table.headers[name] for name in "xy")
    slope, groups = draws["slope"], problem.groups
    scaling = (
        f"{y} scales as {x} to the power {estimate(slope)}, by {_LINES[problem.options['line']]}. "
        f"The chance that it rises faster than in proportion is {percent(np.mean(slope > 1))}."
    )
    if len(groups) == 1:
        return [
            scaling,
            f"On log10 scales the intercept is {estimate(draws['intercept'])}, and r\u00b2 is "
            f"{estimate(draws['r_squared'])}.",
        ]
    groups = in_prose(problem.table.headers["group"], groups)
    each = zip(groups, draws["slope_by_group"].T, strict=True)
    slopes = some(f"{estimate(values)} in {group}" for group, values in each)
    if _differ(draws):
        return [f"The groups' slopes differ: {slopes}.", f"On average, {scaling}"]
    each = zip(groups[1:], _higher(draws).T, strict=True)
    higher = some(f"{estimate(values)} times as high in {group}" for group, values in each)
    return [
        f"The data allow the groups a common slope. With it, {scaling}",
        f"For equal {x}, {y} is {higher} as in {groups[0]}.",
        f"Taken apart, the slopes are {slopes}.",
    ]


def _differ(draws: Draws) -> bool:
    return lines.beyond_equality(draws["slope_by_group"]) < 0.05


def _higher(draws: Draws) -> np.ndarray:
    return np.asarray(10 ** (draws["elevation"][:, 1:] - draws["elevation"][:, :1]))


def findings(problem: "AllometryProblem", draws: Draws) -> list[Message]:
    found, grouped = [], len(problem.groups) > 1
    rising = (draws["ols_slope"] > 0).mean(0)
    unclear = np.array(problem.groups)[np.minimum(rising, 1 - rising) > 0.025]
    if len(unclear) and problem.options["line"] == "sma":
        text = (
            f"The two measurements may be unrelated{f' in {some(unclear)}' if grouped else ''}. "
            "The standardised major axis is then only the ratio of their spreads, and even its "
            "sign is in doubt. Measure a wider range of sizes, or use --line ols."
        )
        found.append(Message("warning", text))
    if grouped and _differ(draws):
        text = (
            "The groups' slopes differ, so the common slope is only their average, and their "
            "elevations cannot be compared. Use each group's own slope and intercept."
        )
        found.append(Message("note", text))
    return found


def tables(problem: "AllometryProblem", draws: Draws) -> dict[str, pd.DataFrame]:
    if len(problem.groups) == 1:
        return {}
    x, y = (problem.table.headers[name] for name in "xy")
    slopes, means = draws["slope_by_group"], draws["x_mean"]
    compared = {
        "Difference in slope": slopes[:, 1:] - slopes[:, :1],
        f"Ratio of typical {x}": 10 ** (means[:, 1:] - means[:, :1]),
    }
    if not _differ(draws):
        compared[f"Ratio of {y} at the same {x}"] = _higher(draws)
    columns = {name: estimates(values) for name, values in compared.items()}
    frame = pd.DataFrame({"Group": problem.groups[1:], **columns})
    return {f"Each group against {problem.groups[0]}": frame}


def methods(problem: "AllometryProblem") -> str:
    text = (
        "We modelled the log10 of the two measurements as bivariate normal, and derived "
        f"{_LINES[problem.options['line']]} in each posterior draw."
    )
    if len(problem.groups) > 1:
        text += (
            " Each group had its own parameters, and the common slope was the average of the "
            "groups' slopes, weighted by their information."
        )
    return text
