"""Read an ods workbook's sheets. Calamine loses their merged cells and errors."""

import io
import zipfile
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from bayespop.tables import limits
from bayespop.tables.cells import Cell

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_SHOWN_AS = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


@dataclass
class Page:
    name: str
    shown: bool
    rows: list[tuple[range, list[Cell]]] = field(default_factory=list)  # only the filled ones
    merged: list[tuple[range, range]] = field(default_factory=list)


def pages(name: str, content: bytes) -> list[Page]:
    hidden: set[str | None] = set()
    sheets: list[Page] = []
    number, size = 1, 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("content.xml") as file:
        for event, element in iterparse(file, ("start", "end")):
            if event == "start":
                if element.tag == _TABLE + "table":
                    shown = element.get(_TABLE + "style-name") not in hidden
                    sheets.append(Page(element.get(_TABLE + "name", ""), shown))
                    number = 1
            elif element.tag == _STYLE + "style":
                if any(part.get(_TABLE + "display") == "false" for part in element):
                    hidden.add(element.get(_STYLE + "name"))
            elif element.tag == _TABLE + "table-row":
                numbers = range(number, number := number + _times(element, "rows-repeated"))
                if row := _row(name, element, numbers[0], sheets[-1].merged):
                    size += len(row) * len(numbers)
                    limits.check_size(name, rows=numbers[-1], cells=size)
                    sheets[-1].rows.append((numbers, row))
                element.clear()
    return sheets


def _row(name: str, row: Element, number: int, merged: list[tuple[range, range]]) -> list[Cell]:
    """A row up to its last filled cell. Its merged cells are added to `merged`."""
    cells: list[Cell] = []
    column = 0
    for cell in row:
        down, across = _times(cell, "rows-spanned"), _times(cell, "columns-spanned")
        repeats = _times(cell, "columns-repeated")
        if cell.tag == _TABLE + "table-cell" and (value := _value(cell)) != "":
            limits.check_size(name, columns=column + repeats)
            cells += [""] * (column - len(cells)) + [value] * repeats
            for each in range(column, column + repeats) if down * across > 1 else ():
                merged.append((range(number, number + down), range(each, each + across)))
        column += repeats
    return cells


def _times(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _value(cell: Element) -> Cell:
    kind = "error" if cell.get(_SHOWN_AS) == "error" else cell.get(_OFFICE + "value-type")
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[_OFFICE + "value"])
    if kind == "date":
        return cell.attrib[_OFFICE + "date-value"].removesuffix("T00:00:00").replace("T", " ")
    if kind == "boolean":
        return cell.attrib[_OFFICE + "boolean-value"].capitalize()
    shown = " ".join(map(_text, cell.iterfind(_TEXT + "p")))
    return shown or cell.get(_OFFICE + "string-value") or ("#N/A" if kind == "error" else "")


def _text(element: Element) -> str:
    if element.tag in (_TEXT + "s", _TEXT + "tab", _TEXT + "line-break"):
        return " "
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
