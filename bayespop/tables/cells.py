"""Read single cells as text, numbers or blanks."""

import math
import re
import unicodedata
from datetime import date, datetime
from functools import lru_cache
from numbers import Real
from typing import Any

import pandas as pd

_MISSING = {"", "na", "n/a", "#n/a", "nan", "nd", "n.d.", "-", "\u2013", "\u2014"}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def text(cell: Any) -> str:
    """The cell as its author sees it: a workbook's 1990.0 is "1990", and "NA" is a name."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or pd.isna(cell) is True:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, date):
        return cell.isoformat()[:10] if isinstance(cell, datetime) else cell.isoformat()
    return str(cell)


def folded(cell: Any) -> str:
    """Text for matching, without letter case, full-width forms or repeated spaces."""
    return _folded(text(cell))


@lru_cache(maxsize=4096)  # long tables repeat a few values
def _folded(written: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", written).casefold().split())


def is_missing(cell: Any) -> bool:
    return folded(cell) in _MISSING


def dotted_thousands(column: pd.Series) -> list[int]:
    """The rows written like 1.200 in a column whose other cells are whole numbers."""
    written = {cell for cell in column.tolist() if isinstance(cell, str)}
    dotted = {
        cell for cell in written if "." in folded(cell) and _AMBIGUOUS.fullmatch(folded(cell))
    }
    others = written - dotted
    if not dotted or not others or not all(folded(cell).isdecimal() for cell in others):
        return []
    return list(column.index[column.isin(dotted)])


def number(cell: Any, delimiter: str | None = None) -> float:
    """Read a finite number, or raise ValueError with the reason."""
    if isinstance(cell, Real) and not isinstance(cell, bool) and math.isfinite(cell):
        return float(cell)
    written = folded(cell).replace("\u2212", "-")
    if delimiter in (";", "\t"):  # such files may use either decimal mark
        if _AMBIGUOUS.fullmatch(written) and ("," in written or delimiter == ";"):
            raise ValueError(
                f"{text(cell)!r} could be a decimal or thousands. Save the file as xlsx."
            )
        if re.fullmatch(r"-?\d+,\d+", written):
            written = written.replace(",", ".")
    if _THOUSANDS.fullmatch(written):
        written = written.replace(",", "")
    if not _PLAIN.fullmatch(written) or not math.isfinite(float(written)):
        raise ValueError(f"{text(cell)!r} is not a number. Write one plain number in the cell.")
    return float(written)
