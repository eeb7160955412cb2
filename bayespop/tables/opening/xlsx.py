"""Mend an xlsx file for calamine, which would misread two things in it.

It reads a cell that shows an error as a blank, which --blanks zero would make a count. And it
holds every cell up to the farthest, so that one stray cell far out costs gigabytes.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np

from bayespop.tables import limits
from bayespop.tables.rows import cell_number, column_letters, column_number

_START = rb"<(?:\w+:)?c\s[^>]*?"
_FILLED = re.compile(rb"(?=" + _START + rb'(?<!/)>)<[^>]*?\sr=["\']([A-Z]{1,3})(\d{1,8})["\']')
_CELL = re.compile(_START + rb"(?<!/)>.*?</(?:\w+:)?c>", re.DOTALL)
_ERROR = re.compile(rb"(" + _START + rb"""\bt=["'])e(?=["'])""")
# A formula that no spreadsheet has worked out yet, as programs write them.
_UNSAVED = re.compile(rb'(<c r="\w+")(?: s="\d+")?><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_ROOMY = 2_000_000  # cells that cost too little to matter
_FAR_ROWS, _FAR_COLUMNS, _MOST_STRAYS = 1000, 100, 1000


@dataclass(frozen=True)
class Mended:
    content: bytes
    strays: np.ndarray  # the cells that were taken out


def mended(name: str, content: bytes, sheet: str) -> Mended:
    """The workbook with one sheet mended. If that changes anything, the other sheets go."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        paths = _paths(archive)
        if (path := paths.get(sheet)) not in archive.namelist():
            return Mended(content, np.empty(0))
        places, has_errors = [np.empty((0, 2), np.int32)], False
        for piece in _pieces(archive, path):
            places.append(_places(piece))
            has_errors = has_errors or _with_errors_as_text(piece) != piece
        strays = _strays(name, np.concatenate(places))
        if not has_errors and not len(strays):
            return Mended(content, np.empty(0))
        gone = {(column_letters(c).encode(), b"%d" % r) for r, c in strays.tolist()}

        def unless_stray(cell: re.Match[bytes]) -> bytes:
            place = _FILLED.match(cell[0])
            return b"" if place and place.groups() in gone else cell[0]

        with zipfile.ZipFile(copy := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, True, 1) as out:
            for member in set(archive.namelist()) - set(paths.values()):
                out.writestr(member, archive.read(member))
            with out.open(path, "w") as file:
                for piece in map(_with_errors_as_text, _pieces(archive, path)):
                    file.write(_CELL.sub(unless_stray, piece) if gone else piece)
    return Mended(copy.getvalue(), cell_number(*strays.T))


def _paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in the archive each sheet is."""
    try:
        book, links = (
            ElementTree.fromstring(archive.read(f"xl/{part}"))
            for part in ("workbook.xml", "_rels/workbook.xml.rels")
        )
    except KeyError:
        return {}
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    return {
        sheet.get("name", ""): posixpath.normpath(targets[link]).lstrip("/")
        for sheet in book.iterfind(".//{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id") and link in targets
    }


def _pieces(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """A sheet's XML, a few whole rows at a time."""
    held: list[bytes] = []
    with archive.open(path) as file:
        while chunk := file.read(2**20):
            if end := (chunk.rfind(b"</row>") + 1 or chunk.rfind(b":row>") + 1):
                end = chunk.index(b">", end) + 1
                yield b"".join([*held, chunk[:end]])
                held = []
            held.append(chunk[end:])
    yield b"".join(held)


def _places(piece: bytes) -> np.ndarray:
    """The row, and the column from 0, of each filled cell."""
    if not (cells := _FILLED.findall(piece)):
        return np.empty((0, 2), np.int32)
    letters, rows = zip(*cells, strict=True)
    columns = {each: column_number(each.decode()) for each in set(letters)}
    return np.array([list(map(int, rows)), list(map(columns.get, letters))], np.int32).T


def _with_errors_as_text(piece: bytes) -> bytes:
    if b'"e"' in piece or b"'e'" in piece:
        piece = _ERROR.sub(rb"\1str", piece)
    return _UNSAVED.sub(rb'\1 t="str"><v>#N/A</v></c>', piece) if b"<f" in piece else piece


def _strays(name: str, places: np.ndarray) -> np.ndarray:
    """The few cells that lie far beyond all the others, if they make the sheet large."""

    def area(cells: np.ndarray) -> int:
        return int(cells[:, 0].max(initial=0)) * (int(cells[:, 1].max(initial=0)) + 1)

    far = np.zeros(len(places), bool)
    if area(places) > max(_ROOMY, 2 * len(places)):
        for line, gap in zip(places.T, (_FAR_ROWS, _FAR_COLUMNS), strict=True):
            used, counts = np.unique(line, return_counts=True)
            beyond = len(line) - np.cumsum(counts)[:-1]
            few = beyond <= min(_MOST_STRAYS, len(line) // 2)
            far |= line > used[:-1][(np.diff(used) > gap) & few].min(initial=used[-1])
    if area(kept := places[~far]) > limits.CELLS:
        row, column = kept.max(axis=0).tolist()
        raise limits.too_large(
            name, f"the sheet runs to {column_letters(column)}{row}, over {limits.CELLS:,} cells"
        )
    return np.asarray(places[far])
