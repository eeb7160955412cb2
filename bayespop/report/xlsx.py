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


def to_xlsx(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    with io.BytesIO() as content:
        with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
            book.set_properties({"author": AUTHOR, "created": _CREATED})
            styles = {
                "header": book.add_format({"bold": True, "bottom": 1}),
                "text": book.add_format({"num_format": "@", "text_wrap": True, "valign": "top"}),
                "day": book.add_format({"num_format": "yyyy-mm-dd"}),
                "moment": book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            }
            for name, table in sheets.items():
                _write(book.add_worksheet(name), table, styles)
        return content.getvalue()


def _write(sheet: Any, table: pd.DataFrame, styles: Mapping[str, Any]) -> None:
    def text(row: int, column: int, cell: object, style: Any) -> None:
        words = str(cell).encode(errors="replace").decode()
        if words.startswith("<r>"):  # XlsxWriter would pass it on as XML
            sheet.write_rich_string(row, column, "<", styles["text"], words[1:], style)
        else:
            sheet.write_string(row, column, words, style)

    sheet.freeze_panes(1, 0)
    for column, (header, values) in enumerate(table.items()):
        sheet.set_column(column, column, _width(header, values))
        text(0, column, header, styles["header"])
        for row, cell in enumerate(values.tolist(), 1):
            if isinstance(cell, bool):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, Real) and math.isfinite(cell):
                sheet.write_number(row, column, cell)
            elif pd.isna(cell) or cell == "":
                continue
            elif isinstance(cell, datetime) and cell.year > 1900:  # Excel has no earlier dates
                style = styles["moment" if cell.hour or cell.minute else "day"]
                sheet.write_datetime(row, column, cell, style)
            else:
                text(row, column, cell, styles["text"])


def _width(header: object, values: pd.Series) -> int:
    cells = values[:_SAMPLED].tolist() if values.dtype.kind in "OM" else []
    return min(_WIDEST, 2 + max([10, *(len(str(cell)) for cell in [header, *cells])]))
