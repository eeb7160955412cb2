"""A checked table, and the declaration of the columns it should have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal

import pandas as pd

from bayespop.base.errors import InputError
from bayespop.tables.rows import LeftOut, address, part_of, rows_named


@dataclass(frozen=True)
class Column:
    """A column that a family reads.

    A ``number`` has any sign, an ``amount`` is 0 or more, a ``count`` is a whole amount, and a
    ``length`` is an amount or ``inf``. A ``share`` is above 0 and at most 1; a ``time`` is all
    dates or all numbers. An ``age`` is a count that may be written "Age 3" or "4+". A ``label``
    may join several of the user's columns.
    """

    name: str
    kind: Literal["time", "number", "amount", "count", "age", "length", "share", "label"]
    help: str
    required: bool = True
    response: bool = False  # a row is skipped, with a note, when this is blank
    predictor: bool = False  # the same, but a blank never means 0
    gaps: bool = False  # a blank number is kept, as NaN
    many: bool = False  # the flag lists several headers, read as ``name[header]``
    form: str = ""  # of a family's alternative layouts, the only one that has this column
    upper: str = ""  # lengths may be ranges such as 10-15, whose upper edges take this name
    out_of: str = ""  # the column that this is a part of, so that it may be a percentage
    stands_alone: bool = False  # it is also counted without that, so a fraction is no percentage
    adds: bool | None = None  # whether --sum-by adds it up; by default, if it is `counted`
    mean_over: str = ""  # for a mean that --sum-by averages, the column of its weights, if given
    within: str = ""  # the label inside which the `many` species affect each other
    usual_names: tuple[str, ...] = ()  # headers that a proposed command gives this part
    mixed: bool = False  # a column of this label is read as numbers if it mostly holds them
    only_if_named: bool = False  # a header of this name is not enough; its flag must be given
    only_with: str = ""  # an input of the family, without which this is not looked for
    needed_with: str = ""  # an input of the family, with which this is required
    is_year: bool = False  # unnamed, it is the first column that holds years, whatever its header
    gap_words: tuple[str, ...] = ()  # that are read as a blank, such as "died"

    @property
    def summed(self) -> bool:
        return self.counted if self.adds is None else self.adds

    @property
    def is_key(self) -> bool:
        """Whether it says which observation a row is, and not what was found."""
        if self.kind in ("time", "label", "age"):
            return True
        return self.kind == "count" and not (self.summed or self.gaps or self.predictor)

    @property
    def counted(self) -> bool:
        """Whether a blank can mean that none were seen, if the user says so."""
        if self.response and self.kind == "number":
            return True
        return (self.response or self.many) and self.kind in ("amount", "count")


@dataclass(frozen=True)
class Table:
    """Rows under the family's column names, indexed by their row number in the source.

    The index never repeats: the cells of a wide sheet's row differ in their `cell_number`.
    """

    frame: pd.DataFrame
    source: str
    headers: dict[str, str]  # the family's name for a column -> the user's
    notes: tuple[str, ...] = ()

    def labels(self, name: str) -> list[str]:
        """The labels of the columns ``name[label]``, in order."""
        return [c[len(name) + 1 : -1] for c in self.frame if c.startswith(f"{name}[")]

    def refuse(self, bad: pd.Series, column: str, problem: str) -> None:
        """Raise an error naming the rows marked `bad`; `problem` may show the first, as {}."""
        if bad.any():
            values = self.frame[column][bad.to_numpy()].sort_index()
            first = values.iloc[0]
            shown = f"{first:,.10g}" if isinstance(first, Real) else repr(str(first))
            rows = list(values.index.unique())
            raise cell_error(self.source, self.headers[column], rows, problem.replace("{}", shown))

    def noting(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, note))

    def skipping(self, unwanted: pd.Series, reason: str) -> "Table":
        """Leave out the rows marked, with a note that ends in `reason`."""
        if not unwanted.any():
            return self
        marked = unwanted.to_numpy()
        note = LeftOut("Skipped", self.frame.index[marked].unique().sort_values(), reason)
        return replace(self, frame=self.frame[~marked]).noting(note)

    def noting_disorder(self, time: str, *group: str) -> "Table":
        """Mention the rows whose `time` is before that of the row above in their `group`."""
        frame = self.frame.sort_index(kind="stable")
        early = frame.index[frame.groupby([*group, part_of(frame.index)])[time].diff() < 0]
        if not len(early):
            return self
        return self.noting(
            f"The rows were put in order of {self.headers[time]!r}, which goes back in "
            f"{rows_named(list(early))}. Check that nothing there is mistyped."
        )

    def error(self, problem: str, column: str | None = None) -> InputError:
        where = f", column {self.headers[column]!r}" if column else ""
        return InputError(f"{self.source}{where}: {problem}")


class CellError(InputError):
    """It knows its cells, so that a view of the sheet can mark them."""

    header: str
    rows: Sequence[float]


def cell_error(source: str, header: str, rows: Sequence[float], problem: str) -> InputError:
    """Report the first bad cell of a column, and where the others are."""
    others = f" The same goes for {rows_named(rows[1:])}." if rows[1:] else ""
    cell = f" ({rows_named(rows[:1])})" if rows[0] % 1 else ""
    row = address(int(rows[0]))
    error = CellError(f"{source}, row {row}, column {header!r}{cell}: {problem}{others}")
    error.header, error.rows = header, rows
    return error
