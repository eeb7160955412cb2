"""Read single cells as text, numbers or blanks."""

import math
import re
import unicodedata
from datetime import datetime, time
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

type Cell = str | float

_MISSING = {
    *("", "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "null", "nd", "n.d.", "n.d", ".", "?"),
    *("-", "--", "---", *"\u2010\u2013\u2014\u2015\u2212\u30fc", "欠", "欠測", "未調査"),
}
_ERROR = re.compile(r"(?i)#(n/[ad]|nv|[^\W\d]{3,}(/0)?[!?]|¡\w+(/0)?!)|err:\d{3}")
_WIDTHS = re.compile("[\uff10-\uff19\uff21-\uff3a\uff41-\uff5a\uff61-\uff9f]+")
_UNSEEN = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\ud800-\udfff\ufffe\uffff]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")
_WHOLE = re.compile(r"(-?\d+)\.00?", re.ASCII)
_YEAR = re.compile(r"(\d{4})年度?")
# Not NFKC, which would turn 10² into 102.
_SIGNS = str.maketrans("\uff0e\uff0c\uff0b\uff0d\u2212\uff05\u2019", ".,+--%'")


def _grammar(group: str, fraction: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"[+-]?(?=[.,]?\d)(?:{whole})?(?:{fraction})?(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBERS = {"point": _grammar(",", r"\.\d*"), "comma": _grammar(".", r",\d+")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
DECIMALS = tuple(_NUMBERS)


def plain(cell: Any) -> Cell:
    """Whatever a workbook or a DataFrame holds, as text or a float."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else float(cell)
    if isinstance(cell, int | np.integer) and not isinstance(cell, bool) and abs(int(cell)) < 2**53:
        return float(cell)
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return str(cell)


def tidy(written: str) -> str:
    """Text without the differences that its author cannot see or did not mean."""
    if not written.isascii():
        written = _WIDTHS.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), written)
        written = unicodedata.normalize("NFC", _UNSEEN.sub("", written))
    if not written.isprintable():
        written = _CONTROL.sub(" ", written)
    if written.startswith('="') and written.endswith('"'):  # how exports protect 007 from Excel
        written = written[2:-1]
    return " ".join(written.split())


def text(cell: Any) -> str:
    """The cell as a name: 1990.0 is "1990", while "007" and "NA" stay as they are."""
    cell = plain(cell)
    if not isinstance(cell, str):
        return str(int(cell)) if cell.is_integer() else str(cell)
    written = tidy(cell)
    return whole[1] if (whole := _WHOLE.fullmatch(written)) else written


def folded(cell: Any) -> str:
    """Text for matching, without letter case or full-width forms."""
    return _folded(text(cell))


@lru_cache(maxsize=4096)
def _folded(written: str) -> str:
    return unicodedata.normalize("NFKC", written).casefold()


def key(name: object) -> str:
    """What is left of a header for matching, without case, width or spaces."""
    return folded(name).replace(" ", "")


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and (
        (len(cell) < 5 and folded(cell) in _MISSING) or is_error(cell)
    )


def is_ditto(cell: Cell) -> bool:
    return cell in ("〃", "同上", "ditto", "\u2033")


def is_error(cell: Cell) -> bool:
    """Whether the cell shows that a spreadsheet's formula failed."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def signed(cell: Cell) -> str:
    """A cell's text with the signs of a number in their ASCII forms."""
    return cell.translate(_SIGNS) if isinstance(cell, str) else text(cell)


def marks(cell: Cell) -> list[str]:
    """The decimal marks under which a number with a dot or comma can be read: 1,200 has both."""
    if not isinstance(cell, str) or (written := signed(cell)).isdecimal():
        return []
    possible = [mark for mark, grammar in _NUMBERS.items() if grammar.fullmatch(written)]
    return possible if "." in written or "," in written else []


def number(cell: Cell, decimal: str | None = "point") -> float:
    """Read a finite number, or raise ValueError with the reason.

    `decimal` decides only what the cell leaves open, as 1,200 does.
    """
    value = cell
    if isinstance(value, str):
        written, possible = signed(value), marks(value)
        written = year[1] if (year := _YEAR.fullmatch(written)) else written
        mark = decimal if len(possible) > 1 else next(iter(possible), "point")
        if mark is None:
            raise ValueError(
                f"{cell!r} could be a decimal or thousands. Say which mark starts the decimals, "
                "with --decimal point or --decimal comma."
            )
        readable = possible or _NUMBERS[mark].fullmatch(written)
        value = float(written.translate(_TO_PYTHON[mark])) if readable else math.nan
    if not math.isfinite(value):
        raise ValueError(f"{text(cell)!r} is not a number. Write one plain number in the cell.")
    return value


def number_or_nan(cell: Cell, decimal: str = "point") -> float:
    try:
        return number(cell, decimal)
    except ValueError:
        return math.nan
