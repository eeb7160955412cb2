"""Read one date, in the many ways that dates are written."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import Any, NamedTuple

from bayespop.tables import cells
from bayespop.tables.cells import Cell

ORDERS = ("dmy", "mdy", "ymd")
_WORDS = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}
_MONTHS = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_ERAS = {"昭和": 1925, "平成": 1988, "令和": 2018, "s": 1925, "h": 1988, "r": 2018}  # year 0
_BUDDHIST = 543
_SERIALS, _DAY_ZERO = (15_000, 60_000), date(1899, 12, 30)  # 1941 to 2064

_CLOCK = re.compile(r"(?:,? |t|(?<=[日)]))(?:午[前後] ?)?(\d\d?(?:[:時]| ?[ap]m\b).*)")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+| ?\(\D{1,4}\)$| ?.曜日?$")
_MONTH_DAY = r" ?[-/.年년] ?(?P<m>\d\d?) ?[-/.月월] ?(?P<d>\d\d?) ?[日일.]?"
_DAY, _NAME = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[^\W\d_]+)"
_YEAR = r"'?(?P<y>\d{4}|\d\d)"
_PLAIN_FORMS = [
    re.compile(form)
    for form in (
        rf"(?P<y>\d{{4}}){_MONTH_DAY}",
        r"(?P<y>(?:18|19|20)\d\d)(?P<m>0[1-9]|1[0-2])(?P<d>[0-3]\d)",
        rf"(?P<era>{'|'.join(_ERAS)})\.? ?(?P<y>\d\d?|元){_MONTH_DAY}",
        rf"{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}",
        rf"{_NAME}[-/. ]*{_DAY}[-/., ]+{_YEAR}",
        rf"(?P<y>\d{{4}})[-/. ]*{_NAME}[-/. ]*{_DAY}",
    )
]
_ORDINAL = re.compile(r"(\d{4})-(\d{3})")
_THREE_NUMBERS = re.compile(r"(\d\d?) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d{4}|\d\d?)[日.]?")
_SIX_DIGITS = re.compile(r"(\d\d)(\d\d)(\d\d)")
_NO_YEAR = re.compile(r"\d\d?[-/.月]\d\d?[日.]?|\d\d?[-/. ]*[a-z]{3,}\.?|[a-z]{3,}[-/. ]*\d\d?")


class Read(NamedTuple):
    day: date
    assumed: str = ""  # what the user should be told, as a sentence


def parse(cell: Any, order: str | None) -> date:
    """Read one date, ignoring any time of day, or raise ValueError with the reason."""
    return read(cells.plain(cell), order).day


def read(cell: Cell, order: str | None) -> Read:
    written, shown = _bare(cell), repr(cells.text(cell))
    if options := _by_order(written):
        return _in_order(shown, options, order)
    if is_serial(cell):
        day = _DAY_ZERO + timedelta(int(cells.number(cell)))
        return Read(day, "Numbers were taken for a spreadsheet's dates.")
    try:
        if plain := _plain(written):
            return plain
    except (ValueError, OverflowError):
        raise ValueError(f"{shown} is not a real date. Correct it.") from None
    if _NO_YEAR.fullmatch(written):
        raise ValueError(
            f"{shown} has no year. Write dates like 1991-04-22, or name a column of years too, "
            "as in --time year,date."
        )
    raise ValueError(
        f"{shown} is not a date. Write dates like 1991-04-22, or use day numbers throughout "
        "the column."
    )


def settle_order(column: Iterable[Cell]) -> str | None:
    """The order in which most of a column's dates exist; None if several do equally well."""
    real = Counter(order for cell in column for order, day in _by_order(_bare(cell)).items() if day)
    best = [order for order, count in real.items() if count == max(real.values())]
    return best[0] if len(best) == 1 else None


def has_order(cell: Cell) -> bool:
    """Whether a date is three numbers whose order has to be known."""
    return bool(_by_order(_bare(cell)))


def has_clock(cell: Cell) -> bool:
    clock = _CLOCK.search(cells.folded(cell))
    return bool(clock and re.search("[1-9]", re.split("[-+]", clock[1])[0]))


def is_serial(cell: Cell) -> bool:
    return _SERIALS[0] <= cells.number_or_nan(cell) <= _SERIALS[1]


def is_date(cell: Cell) -> bool:
    """Whether the cell is a date in some order. A number may be: 33350, 19910422, 910422."""
    written = _bare(cell)
    with suppress(ValueError, OverflowError):
        return is_serial(cell) or any(_by_order(written).values()) or bool(_plain(written))
    return False


def is_value(cell: Cell) -> bool:
    """Whether the cell seems meant as a number or a date, well written or not."""
    if not isinstance(cell, str):
        return True
    if re.match(r"[-+<>(\[]?[.,]?\d", cell):
        return True
    return bool(re.search(r"\d", cell)) and (is_date(cell) or is_day_of_month(cell))


def is_day_of_month(cell: Cell) -> bool:
    """Whether the cell is a date but for its year: 22-Apr, May 1, 4/22."""
    written = _bare(cell)
    if not _NO_YEAR.fullmatch(written) or not math.isnan(cells.number_or_nan(cell)):
        return False
    return is_date(joined(["2000", written]))


def lacks_years(column: Sequence[Cell]) -> bool:
    """Whether numbers like 30.04, 02.05 are in order as day.month but not as decimals."""
    days = []
    for cell in column:
        if not (match := re.fullmatch(r"([0-3]?\d)\.(0[1-9]|1[0-2])\.?", cells.text(cell))):
            return False
        days.append((int(match[2]), int(match[1])))
    return days == sorted(days) != sorted(days, key=lambda day: day[::-1])


def joined(parts: Sequence[str]) -> str:
    """One date from a year's cell and those of the month and day, or of the day of the year."""
    year, *rest = (re.sub(r"^(\w*?\d+)[年月日]$", r"\1", part) for part in parts)
    if len(rest) == 1 and rest[0].isdecimal():
        return f"{year}-{rest[0].zfill(3)}"
    if len(rest) == 1 and "月" not in rest[0]:
        return f"{rest[0].rstrip('.')}/{year}"  # leaves the order of day and month open
    return "-".join([year, *rest])


def _bare(cell: Cell) -> str:
    """Without the time of day or the weekday."""
    written = cells.folded(cell)
    if len(written) > 80:
        return ""
    return _WEEKDAY.sub("", _CLOCK.sub("", re.sub("[\u2010-\u2015\u2212]", "-", written))).strip()


def _plain(written: str) -> Read | None:
    """A date whose form shows which number is which."""
    if match := _ORDINAL.fullmatch(written):
        first = _date(match[1], 1, 1)
        day = first.day + timedelta(int(match[2]) - 1)
        if day.year != first.day.year:
            raise ValueError
        return first._replace(day=day)
    for form in _PLAIN_FORMS:
        if (match := form.fullmatch(written)) and (month := month_number(match["m"])):
            year = match["y"]
            if era := match.groupdict().get("era"):
                year = str(_ERAS[era] + int(year.replace("元", "1")))
            return _date(year, month, int(match["d"]))
    return None


def _by_order(written: str) -> dict[str, Read | None]:
    """For three numbers, their date in each order that their digits allow; None if unreal."""
    options: dict[str, Read | None] = {}
    if match := _THREE_NUMBERS.fullmatch(written) or _SIX_DIGITS.fullmatch(written):
        for order in ("ymd",) if "年" in written else ORDERS:
            year, month, day = (match[order.index(part) + 1] for part in "ymd")
            if len(year) > 1 and len(day) < 3:
                options[order] = None
                with suppress(ValueError):
                    options[order] = _date(year, int(month), int(day))
    return options


def _in_order(shown: str, options: dict[str, Read | None], order: str | None) -> Read:
    if order not in options and len(set(options.values())) > 1:
        real = [each for each in options if options[each]]
        real = real if len(real) > 1 else list(options)
        raise ValueError(
            f"{shown} could be {' or '.join(_WORDS[each] for each in real)}, and the column does "
            f"not settle which. Add {' or '.join(f'--date-order {each}' for each in real)}."
        )
    order = order if order in options else next(iter(options))
    if not (day := options[str(order)]):
        raise ValueError(
            f"{shown} is not a real date when read as {_WORDS[str(order)]}. Correct it."
        )
    return day


def _date(written: str, month: int, day: int) -> Read:
    year, assumed = int(written), ""
    if len(written) == 2:
        latest = date.today().year + 1
        year = latest - (latest - year) % 100
        assumed = f"Two-digit years were taken to lie from {latest - 99} to {latest}."
    elif 2400 <= year < 2700:
        year, assumed = year - _BUDDHIST, "Such years were taken to be of the Buddhist era."
    if not 1600 <= year < 2200:
        raise ValueError
    return Read(date(year, month, day), assumed)


def month_number(name: str) -> int | None:
    if name.isdecimal():
        return int(name)
    if name in _ROMAN:
        return _ROMAN.index(name) + 1
    named = [i for i, names in enumerate(_MONTHS, 1) if f" {name}" in f" {names}"]
    return named[0] if len(named) == 1 and len(name) > 2 else None
