"""Spread a long sheet, with a row per species or stage, for a family that wants a column each."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import flag, some, suggest
from bayespop.tables import cells, limits
from bayespop.tables.dates import is_value
from bayespop.tables.fields import Field, Sheet
from bayespop.tables.header import key
from bayespop.tables.options import Reading, parts
from bayespop.tables.table import Column, Table, cell_error, rows_named

LABEL = "[label]"  # the long table's column of species or stages, which no family can name


def labels_of(sheet: Sheet, column: Column, given: Any, reading: Reading) -> Field | None:
    """The column whose cells name the species or stages, if the sheet has a row for each."""
    named = parts(given) or [column.name]
    if column.kind == "label" or not (column.required or given is not None):
        return None
    if len(named) == 1 and sheet.has(named[0]):
        field = sheet.find(named[0], flag(column.name))
        worded = field.codes.any() and not sheet.is_numeric(field)
        return field if worded or reading.values else None
    if any(map(sheet.has, named)) or (any(map(is_value, named)) and not reading.values):
        return None
    holding = sheet.holding(named)
    if given is None and reading.values:
        holding = [f for f in sheet.fields if f.codes.any() and not sheet.is_numeric(f)]
        return holding[0] if len(holding) == 1 else None
    return min(holding, key=lambda f: len(sheet.grid.book.distinct(f.codes)), default=None)


@dataclass(frozen=True)
class Spread:
    sheet: Sheet
    column: Column
    labels: Field
    values: Field
    chosen: dict[str, str]  # the labels that the user listed, by their folded spelling
    spare: list[Field]  # the columns that nothing uses
    zeros: bool

    @classmethod
    def of(
        cls,
        sheet: Sheet,
        column: Column,
        labels: Field,
        given: Any,
        reading: Reading,
        used: Collection[int],
    ) -> "Spread":
        """`used` holds the places of the columns that have another part."""
        spare = [f for f in sheet.fields if f.place not in (*used, labels.place)]
        numeric = [field for field in spare if sheet.is_numeric(field)]
        numeric = [field for field in numeric if key(field.name) == "count"] or numeric
        if reading.values is None and len(numeric) != 1:
            raise sheet.error(
                f"{labels.name!r} holds names, so each row seems to be one of the {column.name}. "
                f"Name the column of their numbers with --values. {sheet.hint('')}"
            )
        values = numeric[0] if reading.values is None else sheet.find(reading.values, "--values")
        named = [] if given is None or sheet.has(given) else parts(given)
        known = {cells.folded(c): cells.text(c) for c in sheet.grid.book.distinct(labels.codes)}
        for name in named:
            if cells.folded(name) not in known:
                hint = suggest(name, known.values(), "values")
                raise sheet.error(f"no row has {name!r} in column {labels.name!r}. {hint}")
        chosen = {cells.folded(name): known[cells.folded(name)] for name in named}
        if len(chosen) < len(named):
            raise sheet.error(f"{flag(column.name)} has a name twice. Give each once.")
        spare = [field for field in spare if field.place != values.place]
        return cls(sheet, column, labels, values, chosen, spare, reading.blanks == "zero")

    def wanted(self, at: np.ndarray, notes: list[str]) -> np.ndarray:
        """The rows of the labels that the user listed."""
        codes, book = self.labels.shared[at], self.sheet.grid.book
        other = book.each(lambda cell: cell != "" and cells.folded(cell) not in self.chosen, codes)
        if not self.chosen or not other.any():
            return at
        notes.append(
            f"Left out {rows_named(list(self.sheet.rows[at[other]]))}, where {self.labels.name} "
            f"is {some(map(cells.text, book.distinct(codes[other])))}."
        )
        return at[~other]

    def widen(self, table: Table, at: np.ndarray, columns: Sequence[Column]) -> Table:
        """Join the rows of one survey. `table` holds the rows `at`, and `columns` its family's."""
        frame, name = table.frame, self.column.name
        label = frame[LABEL]
        if self.chosen:
            label = label.map(lambda each: self.chosen[cells.folded(each)])
        levels = list(self.chosen.values()) or list(label.unique())
        level = pd.Index(levels).get_indexer(label)
        gaps = [column.name for column in columns if column.gaps]
        rest = frame.drop(columns=[LABEL, name])
        keys = [each for each in rest if each.partition("[")[0] not in gaps]
        survey = _numbered([rest[each] for each in keys], len(rest))
        headers = [table.headers[each] for each in keys]
        if _repeats(survey, level).any():
            survey, extra = self._tell_apart(table, at, survey, level, columns)
            headers.append(extra)
        first = np.unique(survey, return_index=True)[1]
        limits.check_size(table.source, len(first), len(levels))
        wide = rest.iloc[first].copy()
        for each in rest.columns.difference(keys):
            shared = rest[each].groupby(survey).transform("first")
            problem = "{} differs from another row of the same survey. Make them agree."
            table.refuse(rest[each].notna() & (rest[each] != shared), each, problem)
            wide[each] = shared.iloc[first]
        numbers = np.full((len(first), len(levels)), 0.0 if self.zeros else np.nan)
        numbers[survey, level] = frame[name]
        spread = {f"{name}[{each}]": each for each in levels}
        wide = pd.concat([wide, pd.DataFrame(numbers, wide.index, list(spread))], axis=1)
        table = replace(
            table, frame=wide, headers={each: table.headers[each] for each in rest} | spread
        ).noting(
            f"Read {self.values.name!r} as one column per {self.labels.name} "
            f"({some(levels, 12)}, in that order)"
            + (f", joining the rows that share {' and '.join(headers)}" if headers else "")
            + f". One without a row {'counts as 0' if self.zeros else 'is taken as missed'}."
            + " Messages name a survey by its first row."
        )
        return table if self.column.gaps else self._complete(table, list(spread))

    def _tell_apart(
        self,
        table: Table,
        at: np.ndarray,
        survey: np.ndarray,
        level: np.ndarray,
        columns: Sequence[Column],
    ) -> tuple[np.ndarray, str]:
        """Divide surveys that hold a label twice by a spare column, such as the quadrat."""
        options = [(_numbered([survey, f.shared[at]], len(at)), f.name) for f in self.spare]
        options = [(each, name) for each, name in options if not _repeats(each, level).any()]
        best = min(options, key=lambda option: option[0].max(), default=None)
        labels = [column for column in columns if column.kind == "label" and not column.many]
        free = [column for column in labels if column.name not in table.frame]
        if best and not free and best[0].max() + 1 < len(at):
            return best
        again = _repeats(survey, level)
        fix = "Add them up, or add a column that tells them apart."
        if best:
            ways = [f"{flag(column.name)} {best[1]}" for column in free[:1]]
            ways.append(f"--where {best[1]}=VALUE")
            fix = f"Column {best[1]!r} tells them apart: add {' or '.join(ways)}."
        problem = f"{table.frame[LABEL][again].iloc[0]!r} has an earlier row for this survey. {fix}"
        raise cell_error(table.source, self.labels.name, list(table.frame.index[again]), problem)

    def _complete(self, table: Table, spread: list[str]) -> Table:
        """Treat a survey that lacks a number as a wide sheet's row with a blank would be."""
        for name in spread:
            lacking = table.frame[name].isna()
            if not self.column.response:
                problem = "this survey has no number for it. Add one, or give --blanks zero."
                table.refuse(lacking, name, problem)
            elif lacking.any():
                table = replace(table, frame=table.frame[~lacking]).noting(
                    f"Skipped the survey in {rows_named(list(lacking.index[lacking]))}, which has "
                    f"no number for {table.headers[name]!r}."
                )
        if table.frame.empty:
            raise table.error("no survey has every number. Add them, or give --blanks zero.")
        return table


def _numbered(keys: Sequence[Any], size: int) -> np.ndarray:
    """Number the distinct combinations of `keys` in order of first appearance."""
    number = np.zeros(size, int)
    for each in keys:
        number = pd.factorize(number * (size + 1) + pd.factorize(each)[0] + 1)[0]
    return number


def _repeats(survey: np.ndarray, level: np.ndarray) -> np.ndarray:
    return np.asarray(pd.Index(survey * len(level) + level).duplicated())
