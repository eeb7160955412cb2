"""Open a CSV file, a workbook or a DataFrame as a grid of cells, without interpreting them."""

import codecs
import csv
import io
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from bayespop.errors import InputError, suggest

type Source = str | os.PathLike[str] | pd.DataFrame

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass
class Grid:
    name: str
    rows: list[tuple[int, list[Any]]]  # each with the number that a spreadsheet would show
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)


def open_grid(source: Source, sheet: str | None = None) -> Grid:
    if isinstance(source, pd.DataFrame):
        if any(name is not None and name not in source.columns for name in source.index.names):
            source = source.reset_index()
        # Rows count from 1, after a header at 0.
        return Grid(
            "the DataFrame", list(enumerate([[*source], *source.astype(object).values.tolist()]))
        )
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a file's path or a DataFrame, not a {type(source).__name__}.")
    name = os.fspath(source)
    try:
        content = Path(name).expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}). Check the path.") from None
    if content.startswith(_WORKBOOK_MARKS):
        return _workbook(name, content, sheet)
    if sheet is not None:
        raise InputError(f"{name}: this is not a workbook, so it has no sheets. Drop --sheet.")
    return _delimited(name, content)


def _workbook(name: str, content: bytes, sheet: str | None) -> Grid:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if sheet is not None and sheet not in names:
            raise InputError(
                f"{name}: no sheet is named {sheet!r}. {suggest(sheet, names, 'sheets')}"
            )
        chosen = names[0] if sheet is None else sheet
        cells = book.get_sheet_by_name(chosen).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(
            f"{name}: the workbook cannot be opened ({error}). Save it again as xlsx or CSV."
        ) from None
    grid = Grid(name, list(enumerate(cells, 1)))
    if len(names) > 1:
        grid.name = f"{name} (sheet {chosen})"
        if sheet is None:
            grid.notes.append(f"Read the first of {len(names)} sheets; --sheet picks another.")
    return grid


def _delimited(name: str, content: bytes) -> Grid:
    text, notes = _decode(name, content)
    lines = io.StringIO(text, newline="").readlines()
    if lines and lines[0].lower().startswith("sep=") and len(lines[0].strip("\r\n")) == 5:
        delimiter = lines.pop(0)[4]
    else:
        # On a tie the comma loses: it also turns up inside numbers.
        delimiter = max("\t;,", key=lambda mark: sum(mark in line for line in lines[:200]))
        delimiter = delimiter if delimiter in text else ","
    rows: list[tuple[int, list[Any]]] = []
    try:
        rows.extend(enumerate(csv.reader(lines, delimiter=delimiter, strict=True), 1))
    except csv.Error as error:
        raise InputError(
            f"{name}, row {len(rows) + 1}: the row cannot be read ({error}). "
            "Look for a stray quotation mark."
        ) from None
    return Grid(name, rows, delimiter, notes)


def _decode(name: str, content: bytes) -> tuple[str, list[str]]:
    marked = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encodings = (
        {"utf-16": ""}
        if marked
        else {"utf-8-sig": "", "cp932": "Shift-JIS", "cp1252": "Windows-1252"}
    )
    for encoding, guess in encodings.items():
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text or (encoding == "cp932" and not _looks_japanese(content, text)):
            continue
        note = (
            f"The file is not UTF-8 and was read as {guess}. If names look wrong, save it as UTF-8."
        )
        return text, [note] if guess else []
    raise InputError(f"{name}: this is not a table that can be read. Save it as CSV UTF-8 or xlsx.")


def _looks_japanese(content: bytes, text: str) -> bool:
    # Western accents also decode as Shift-JIS, but to rare kanji. Kana and common kanji start
    # with bytes that Western text hardly uses.
    wide = sum(not character.isascii() for character in text)
    in_words = re.search(r"[^\x00-\x7f]{2}|\d[年月日]", text)
    return bool(in_words) and 2 * sum(0x81 <= byte <= 0x9F for byte in content) >= wide
