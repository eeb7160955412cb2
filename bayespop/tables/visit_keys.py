"""Work out which columns tell one visit from another, in the records and in the list of visits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayespop.tables import cells
from bayespop.tables.calendar import days_of
from bayespop.tables.cells import Cell, key
from bayespop.tables.fields import Field, Sheet
from bayespop.tables.request import Request
from bayespop.tables.spreading import numbered

SPECIES = re.compile(
    r".*(species|taxon|espèce|especie|種|(common|latin|scientific).?name).*|spp?\.?|art"
)
SITES = re.compile(
    r"(site|transect|plot|trap|station|location|locality|route|point).?(id|name|code|no)?"
)


@dataclass(frozen=True, eq=False)
class Shared:
    """A column of both files."""

    ours: Field
    theirs: Field
    values: np.ndarray  # the records', then the visits', in a form that can be compared

    @property
    def dated(self) -> bool:
        return self.values.dtype.kind == "M"


def shared_columns(
    records: Sheet, visits: Sheet, candidates: Sequence[Field], request: Request
) -> list[Shared]:
    """The `candidates` that the visits have too. A lone column of dates needs no like header."""
    pairs = [
        (f, visits.find(f.name, "--visits")) for f in candidates if f.name and visits.has(f.name)
    ]
    ours, theirs = ([f for f in each if f.holds_dates()] for each in (candidates, visits.fields))
    if len(ours) == len(theirs) == 1 and not visits.has(ours[0].name):
        pairs.append((ours[0], theirs[0]))

    def values(sheet: Sheet, field: Field, dated: bool) -> np.ndarray:
        return (
            days_of(sheet, field, request)
            if dated
            else field.book.each(_plain, field.shared, object)
        )

    return [
        Shared(a, b, np.r_[values(records, a, a in ours), values(visits, b, a in ours)])
        for a, b in pairs
    ]


def _plain(cell: Cell) -> str:
    """Site 01 in one file is site 1 in the other."""
    return re.sub(r"^0+(?=\d+$)", "", cells.folded(cell))


def visit_keys(
    shared: Sequence[Shared], used: Sequence[Field], records: int, by_records: bool
) -> list[Shared]:
    """The columns that a flag names, the site, and any other that the list needs.

    If the list is `by_records`, its other columns are about a record, not a visit.
    """
    keys = [each for each in shared if each.ours in used or SITES.fullmatch(key(each.ours.name))]
    for each in sorted(shared, key=lambda each: not each.dated):
        if each in keys or (by_records and (not each.dated or any(k.dated for k in keys))):
            continue
        before, after = (numbers(some, len(each.values)) for some in (keys, [*keys, each]))
        more = len(np.unique(after[records:])) > len(np.unique(before[records:]))
        if more and np.isin(after[:records], after[records:]).mean() > 0.9:
            keys.append(each)
    return keys


def numbers(keys: Sequence[Shared], size: int) -> np.ndarray:
    return numbered([each.values for each in keys], size)
