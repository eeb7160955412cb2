"""Add the zeros to a file of positive records, from the list of every visit that was made.

Each visit without a record gets a row of zeros, once for every species or stage if the flags tell
those apart. A file of several species' records can stand as its own list.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.tables import cells
from bayespop.tables.calendar import PERIODS
from bayespop.tables.cells import key
from bayespop.tables.fields import Field, Sheet
from bayespop.tables.joining import one_below_another
from bayespop.tables.limits import check_size
from bayespop.tables.matching import match_columns
from bayespop.tables.options import parts
from bayespop.tables.request import Request
from bayespop.tables.rows import VISITS, LeftOut, in_part, own_row, part_of
from bayespop.tables.selection import Selection
from bayespop.tables.spreading import numbered
from bayespop.tables.visit_keys import SITES, SPECIES, Shared, numbers, shared_columns, visit_keys


def add_visits(records: Sheet, visits: Sheet, request: Request) -> Sheet:
    """The records, then the zeros. The visits' own columns, such as effort, come too."""
    match = _match(records, visits, request)
    visit, sort, like = match.lacking(request)
    fields = tuple(
        one_below_another(field, [(field, 0), (match.for_zeros(field, visit, like), 0)])
        for field in records.fields
    )
    rows = np.r_[records.rows, in_part(own_row(visits.rows[visit]), VISITS + sort)]
    sheet = replace(records, rows=rows, fields=fields)
    sheet = replace(sheet, sources=(*records.sources, (VISITS, visits.source)))
    of_record = pd.Series(match.first, match.theirs[match.first]).reindex(match.ours, fill_value=-1)
    for field in visits.fields:
        if field.name and not records.has(field.name) and not field.holds_dates():
            codes = np.r_[field.shared, 0][np.r_[of_record, visit]]
            sheet = sheet.adding(replace(field, codes=codes, shared=codes))
    return sheet.noting(*match.notes(request))


def noting_zeros(selection: Selection, request: Request) -> Selection:
    if request.reading.visits is None:
        return selection
    added = int((part_of(selection.sheet.rows[selection.at]) >= VISITS).sum())
    found = counted(len(selection.at) - added, "record")
    return selection.keeping(selection.at, f"--visits added {counted(added, 'zero')} to {found}.")


@dataclass(frozen=True)
class _Match:
    records: Sheet
    visits: Sheet
    counts: Sequence[Field]
    used: Sequence[Field]  # the records' other columns that a flag names
    shared: Sequence[Shared]
    keys: Sequence[Shared]
    species: Sequence[Field]  # the columns known to say what was counted
    by_records: bool  # whether the list is itself a file of records

    @cached_property
    def _numbers(self) -> list[np.ndarray]:
        size = len(self.records.rows)
        return np.split(numbers(self.keys, size + len(self.visits.rows)), [size])

    @property
    def ours(self) -> np.ndarray:
        """Each record's visit."""
        return self._numbers[0]

    @property
    def theirs(self) -> np.ndarray:
        return self._numbers[1]

    @cached_property
    def first(self) -> np.ndarray:
        """Where in the list each visit first stands."""
        return np.sort(np.unique(self.theirs, return_index=True)[1])

    @cached_property
    def implied(self) -> dict[Field, np.ndarray]:
        """For used columns that the list lacks, the cells that its dates or sites imply."""
        given = {*self.species, *(each.ours for each in self.shared)}
        found = {field: self._implied(field) for field in self.used if field not in given}
        return {field: values for field, values in found.items() if values is not None}

    @cached_property
    def sorts(self) -> list[Field]:
        """The columns whose every label gets its own zeros."""
        known = {*self.species, *self.implied, *(each.ours for each in self.shared)}
        others = [field for field in self.used if field not in known]
        # A list that mostly repeats itself tells its visits apart under another header.
        repeats = not self.by_records and 2 * len(self.first) <= len(self.theirs)
        for field in others:
            if repeats or pd.Series(field.shared).groupby(self.ours).nunique().max() < 2:
                raise self.visits.error(
                    f"the visits have no column {field.name!r}, which is needed for those without "
                    "a record too. Add it there, or leave out the flag that names it. "
                    + self.visits.hint(field.name)
                )
        return [*self.species, *others]

    def _implied(self, field: Field) -> np.ndarray | None:
        size, own = len(self.ours), field.book.each(cells.text, field.shared, object)
        sources = [np.zeros(size + len(self.theirs))]
        for each in self.shared:
            if not each.dated:
                sources += [each.values] * (each in self.keys)
                continue
            days = pd.DatetimeIndex(each.values)
            for period in (days.year, days.month, days.day, days.day_of_year):
                if (
                    period[:size] == field.book.each(cells.number_or_nan, field.shared, float)
                ).all():
                    return np.asarray(period[size:], float)
            sources.append(days.year.to_numpy())
        for source in sources:  # as a site implies its region
            labels = pd.Series(own).groupby(source[:size])
            if labels.nunique().max() == 1 and 2 * labels.ngroups <= len(np.unique(self.ours)):
                return np.asarray(labels.first().reindex(source[size:], fill_value=""))
        return None

    def lacking(self, request: Request) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each zero, its place in the list, the number of its sort, and a record of that."""
        sort = numbered([field.shared for field in self.sorts], len(self.ours))
        like = np.unique(sort, return_index=True)[1]
        for name, given in request.where.items():  # the others' zeros would only be dropped
            for field in set(self.records.among([name])) & set(self.sorts):
                wanted = [
                    cells.folded(each) for each in (given, *parts(given)) if np.isscalar(each)
                ]
                like = like[
                    np.isin(field.book.each(cells.folded, field.shared[like], object), wanted)
                ]
        check_size(self.records.source, len(like) * len(self.first), len(self.records.fields))
        like, visit = np.repeat(like, len(self.first)), np.tile(self.first, len(like))
        span = len(self.ours) + len(self.theirs)
        lacks = ~np.isin(sort[like] * span + self.theirs[visit], sort * span + self.ours)
        return visit[lacks], sort[like[lacks]], like[lacks]

    def for_zeros(self, field: Field, visit: np.ndarray, like: np.ndarray) -> Field:
        """What one of the records' columns holds in the added rows."""
        if field in self.sorts:
            return replace(field, codes=field.shared[like], shared=field.shared[like])
        values = self.implied.get(field, np.full(len(self.theirs), "0" * (field in self.counts)))
        for each in self.shared:
            if each.ours is field and each.dated:
                values = np.char.replace(
                    each.values[len(self.ours) :].astype("M8[D]").astype(str), "NaT", ""
                )
            elif each.ours is field and (each in self.keys or not self.by_records):
                # In the records' spelling, so that site 1 and site 01 stay one site.
                ours, theirs = np.split(each.values, [len(self.ours)])
                spelt = dict(
                    zip(ours, field.book.each(cells.text, field.shared, object), strict=True)
                )
                written = each.theirs.book.each(cells.text, each.theirs.shared, object)
                values = np.array(list(map(spelt.get, theirs, written)), object)
        column = Field.of(field.name, map(cells.plain, values.tolist()), field.place)
        return replace(column, codes=column.codes[visit], shared=column.codes[visit])

    def notes(self, request: Request) -> list[str]:
        names = [each.ours.name for each in self.keys]
        listed = counted(len(self.first), "visit")
        notes = [f"The list has {listed}, told apart by {' and '.join(names)}."]
        if self.by_records:
            notes[0] += " A visit on which nothing at all was seen cannot be among them."
        else:
            notes += [
                LeftOut(note.before, in_part(note.rows, VISITS), note.after)
                for note in self.visits.notes
                if isinstance(note, LeftOut)
            ]
            if len(again := np.delete(self.visits.rows, self.first)):
                notes.append(LeftOut("Skipped", in_part(again, VISITS), ": a visit listed twice."))
        if len(unlisted := np.flatnonzero(~np.isin(self.ours, self.theirs))):
            notes.append(
                f"The list lacks the visits of {self.records.named(unlisted)}. They were kept, but "
                "if it lacks visits without a record too, the counts are too high."
            )
        each = numbered([self.ours, *(field.shared for field in self.sorts)], len(self.ours))
        if request.reading.sum_by is None and len(
            twice := np.flatnonzero(pd.Index(each).duplicated())
        ):
            notes.append(
                f"A visit has a further record in {self.records.named(twice)}. --where picks one "
                f"species, and --sum-by {','.join(names)} adds the records up."
            )
        return notes


def _match(records: Sheet, visits: Sheet, request: Request) -> _Match:
    later = {c.name for c in request.columns if not c.required and not c.many}
    names = {n: v for n, v in request.names.items() if n not in later or records.among(v)}
    layout = match_columns(records, replace(request, names=names))
    places = {r.field.place for r in layout.roles if r.column.counted and r.column.summed}
    if not (counts := [field for field in records.fields if field.place in places]):
        raise records.error("--visits adds counts of zero, and none of these columns is a count.")
    places = {role.field.place for role in layout.roles}
    named = records.among(*request.names.values(), *request.choosing)
    used = [f for f in records.fields if (f in named or f.place in places) and f not in counts]
    by_records = any(visits.has(field.name) for field in counts)
    long = layout.spread.labels.place if layout.spread else None
    species = [f for f in used if f.place == long or f.origins or SPECIES.fullmatch(key(f.name))]
    species = [field for field in species if by_records or not visits.has(field.name)]
    if by_records and not species:
        species = _only_choice(records, visits, request)
    others = [field for field in records.fields if field not in (*counts, *species)]
    shared = shared_columns(records, visits, others, request)
    keys = visit_keys(shared, used, len(records.rows), by_records)
    match = _Match(records, visits, counts, used, shared, keys, species, by_records)
    if not keys or not np.isin(match.ours, match.theirs).any():
        raise visits.error(
            "no record is of one of these visits. Give the date and the site the same headers and "
            f"labels in both files. {visits.hint('')}"
        )
    return match


def _only_choice(records: Sheet, visits: Sheet, request: Request) -> list[Field]:
    """The species of a file that is its own list: the column that --where or --by picks from."""
    picked = [
        field
        for field in records.among(*request.where, request.by)
        if not (
            SITES.fullmatch(key(field.name)) or key(field.name) in PERIODS or field.holds_dates()
        )
    ]
    if len(picked) > 1:
        raise visits.error(
            f"this file has counts, and does not show whether {picked[0].name!r} or "
            f"{picked[1].name!r} is the species. Head that column 'species', or give --visits a "
            "file of only the dates and sites."
        )
    return picked
