"""Split CSV text into cells, whatever its separator and line ends."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from bayespop.base.errors import InputError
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
    notes: list[str] = []
    grid = grid_of(name, _rows(name, text, delimiter, notes))
    return replace(grid, delimiter=delimiter, notes=tuple(notes))


def _rows(name: str, text: str, delimiter: str, notes: list[str]) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True)
    number = read = 0
    try:
        for number, row in enumerate(reader, 1):
            spanned, read = reader.line_num - read, reader.line_num
            # Two stray quotation marks make one cell of all the rows between them.
            if spanned > 1 and not notes and "".join(row).count(delimiter) >= len(row) - 1:
                notes.append(
                    f"A quoted cell in row {number} runs over {spanned} lines. If those are rows "
                    "of their own, remove the stray quotation marks."
                )
            yield row
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number + 1}: the row cannot be read ({error}). "
            "Look for a stray quotation mark."
        ) from None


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
