"""The one page over all the groups of ``--by``."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np

from bayespop.base.messages import estimate, percent
from bayespop.core.result import Result
from bayespop.report.mark import MARK
from bayespop.report.templating import templates

NAME = "overview.html"
_MOST_COLUMNS = 6
# By quantity, its meaning and its estimate in words.
Headlines = Mapping[str, tuple[str, str]]


class Group(NamedTuple):
    label: str
    status: str
    page: str  # its path from the overview; empty if it was not fitted
    headlines: Headlines
    problem: str


def headlines(result: Result) -> Headlines:
    """Those of the whole table, and not of its seasons or samples. A failed fit has none."""
    from bayespop.inference.quantities import stack

    said = {}
    for name in filter(result.is_overall, [] if result.failed else result.record.quantities):
        declared = result.family.quantity(name.partition("_by_")[0])
        own = result.group("posterior")[name]
        if not declared.headline:
            continue
        meaning, write = result.description.reword(declared.meaning), result.description.write
        blended = own.copy(data=result.blend.draws[name].reshape(own.shape))
        stacked = stack(blended.to_dataset(), [name])
        for label, values in zip(
            stacked["quantity"].values.tolist(), stacked.values.T, strict=True
        ):
            text = estimate(values, partial(write, label))
            said[label] = meaning, percent(np.mean(values)) if declared.is_probability else text
    return said


def page(title: str, by: str, groups: list[Group]) -> str:
    uses = Counter(label for group in groups for label in group.headlines)
    commonest = dict(uses.most_common(_MOST_COLUMNS))
    meanings = {label: said[0] for group in groups for label, said in group.headlines.items()}
    context: dict[str, Any] = {
        "columns": {label: meanings[label] for label in uses if label in commonest},
        "tally": Counter(group.status for group in groups),
        "groups": [group._replace(page=quote(group.page)) for group in groups],
    }
    return templates().get_template(NAME).render(context, mark=MARK, title=title, by=by)
