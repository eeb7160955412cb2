"""Split CSV text into cells, whatever its separator, line ends and quoting."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from bayespop.tables.grid import Grid, grid_of
from bayespop.tables.limits import check_size

_SAMPLE = 100_000  # characters


def read(name: str, text: str) -> Grid:
    check_size(name, rows=max(text.count("\n"), text.count("\r")))
    if stated := re.match(r'(?i)"?sep=([^"\r\n])"?[,;\t]*(?:\r\n?|\n)', text):
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = _delimiter(text[:_SAMPLE])
    check_size(name, cells=text.count(delimiter))
    rows = _Rows(text, delimiter)
    grid = grid_of(name, rows)
    return replace(grid, delimiter=delimiter, misquoted=tuple(rows.misquoted), notes=rows.notes)


class _Rows:
    """Numbered rows. A stray quotation mark spoils its own cell, and no other."""

    def __init__(self, text: str, delimiter: str) -> None:
        self.lines, self.delimiter = io.StringIO(text, newline=""), delimiter
        self.misquoted: list[int] = []
        self.notes: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        reader, number, read = self._reader(self.lines), 0, 0
        while True:
            start, number = self.lines.tell(), number + 1
            try:
                if (row := next(reader, None)) is None:
                    return
            except csv.Error:
                row = None
            spanned, read = reader.line_num - read, reader.line_num  # type: ignore[attr-defined]
            if row is None or (spanned > 1 and self._swallowed(start, spanned, number, row)):
                self.lines.seek(start)
                row = self._alone(self.lines.readline(), number)
            yield number, row

    def _reader(self, lines: Iterator[str]) -> Iterator[list[str]]:
        spaced = self.delimiter != " "
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=spaced, strict=True)

    def _swallowed(self, start: int, spanned: int, number: int, row: list[str]) -> bool:
        """Whether two stray quotation marks made one cell of all the rows between them."""
        if "".join(row).count(self.delimiter) < max(len(row) - 1, 1):
            return False
        self.lines.seek(start)
        lines = list(islice(self.lines, spanned))
        shapes = {
            tuple(cell.strip()[:1].isdecimal() for cell in line.split(self.delimiter)[: len(row)])
            for line in lines
        }
        whole = all(len(shape) == len(row) for shape in shapes)
        are_rows = whole and any(map(all, zip(*shapes, strict=True)))
        advice = "If those are rows of their own, remove the stray quotation marks."
        self.notes = self.notes or (
            f"A quoted cell in row {number} runs over {spanned} lines. "
            + ("Each has every column, so they were read as rows." if are_rows else advice),
        )
        return are_rows

    def _alone(self, line: str, number: int) -> list[str]:
        with suppress(csv.Error):  # as R and some databases write a quotation mark
            return next(self._reader(iter([line.replace('\\"', '""')])))
        self.misquoted.append(number)
        mark = re.escape(self.delimiter)
        cell = rf'(?:^|(?<={mark}))(?: *"((?:[^"]|"")*)"(?={mark}|$)|([^{mark}]*))'
        return [a.replace('""', '"') or b for a, b in re.findall(cell, line.rstrip("\r\n"))]


def _delimiter(sample: str) -> str:
    lines = list(islice(io.StringIO(sample, newline=""), 200))

    def regular_rows(mark: str) -> int:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            widths.update(len(row) for row in csv.reader(lines, delimiter=mark))
        return max((rows for width, rows in widths.items() if width > 1), default=0)

    lone_column = all(re.fullmatch(r"[\d,\s]*", line) and line.count(",") < 2 for line in lines[1:])
    if lone_column and "," in sample and not re.search("[\t;,|]", lines[0]):
        return ";"  # its commas are inside the numbers
    scores = {mark: regular_rows(mark) for mark in "\t;,|"}
    # On a tie the comma loses: it also turns up inside numbers.
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","
