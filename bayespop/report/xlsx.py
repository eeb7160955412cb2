"""Write tables as the sheets of a workbook, in which text is never taken for a formula."""

import io
import math
from collections.abc import Mapping
from datetime import datetime
from numbers import Real
from typing import Any

import pandas as pd
import xlsxwriter

from bayespop.report.mark import AUTHOR

_WIDEST = 110  # letters
_SAMPLED = 200  # rows that set a column's width
_CREATED = datetime(2000, 1, 1)  # fixed, so that equal results give equal files
_LINE = 15  # points
_DECIMALS = range(8)
_HEADER: dict[str, Any] = {"bold": True, "bottom": 1}
_TEXT: dict[str, Any] = {"text_wrap": True, "valign": "top", "indent": 1, "align": "left"}
_STYLES: dict[str | int, dict[str, Any]] = {
    "over text": _HEADER | _TEXT,
    "over numbers": _HEADER | {"align": "right"},
    "text": _TEXT | {"num_format": "@"},  # so that it stays text when it is edited
    "prose": _TEXT,  # Excel shows #### for a long cell in that format
    "day": {"num_format": "yyyy-mm-dd"},
    "moment": {"num_format": "yyyy-mm-dd hh:mm"},
    **{n: {"num_format": f"0.{'0' * n}".rstrip(".")} for n in _DECIMALS},
}


def to_xlsx(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    with io.BytesIO() as content:
        with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
            book.set_properties({"author": AUTHOR, "created": _CREATED})
            styles = {name: book.add_format(style) for name, style in _STYLES.items()}
            for name, table in sheets.items():
                _write(book.add_worksheet(name), table, styles)
        return content.getvalue()


def _write(sheet: Any, table: pd.DataFrame, styles: Mapping[str | int, Any]) -> None:
    def text(row: int, column: int, cell: object, style: Any) -> None:
        words = str(cell).encode(errors="replace").decode()
        if words.startswith("<r>"):  # XlsxWriter would pass it on as XML
            sheet.write_rich_string(row, column, "<", styles["text"], words[1:], style)
        else:
            sheet.write_string(row, column, words, style)

    sheet.freeze_panes(1, 0)
    for column, (header, values) in enumerate(table.items()):
        sheet.set_column(column, column, _width(header, values))
        text(0, column, header, styles["over text" if values.dtype.kind == "O" else "over numbers"])
        for row, cell in enumerate(values.tolist(), 1):
            if isinstance(cell, bool):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, Real) and math.isfinite(cell):
                sheet.write_number(row, column, cell, styles.get(_decimals(float(cell))))
            elif pd.isna(cell) or cell == "":
                continue
            elif isinstance(cell, datetime) and cell.year > 1900:  # Excel has no earlier dates
                style = styles["moment" if cell.hour or cell.minute else "day"]
                sheet.write_datetime(row, column, cell, style)
            else:
                lines = math.ceil(len(str(cell)) / (_WIDEST - 10))
                text(row, column, cell, styles["prose" if lines > 1 else "text"])
                if lines > 1:
                    sheet.set_row(row, _LINE * min(lines, 27))  # the most that Excel allows


def _decimals(number: float) -> int:
    """Enough to show four digits, or -1 to leave it to the spreadsheet. No digit is lost."""
    if number == round(number, 3):
        return -1
    return max(0, 3 - math.floor(math.log10(abs(number))))


def _width(header: object, values: pd.Series) -> int:
    cells = values[:_SAMPLED].tolist() if values.dtype.kind in "OM" else []
    return min(_WIDEST, 2 + max([10, *(len(str(cell)) for cell in [header, *cells])]))
