"""Read a column of dates, settling day against month from the whole column."""

import re
from datetime import date
from typing import Any

from bayespop.tables.cells import folded, text

ORDERS = ("dmy", "mdy")
_MONTHS = "january february march april may june july august september october november december"
_CLOCK = r"(?:[ t]\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?) ?日?{_CLOCK}")
_COMPACT = re.compile(r"((?:18|19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)")
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}){_CLOCK}")
_DAY_NAME = re.compile(
    rf"(?P<day>\d\d?)[-/. ]*(?P<month>[a-z]{{3,}})[-/., ]*(?P<year>\d{{4}}){_CLOCK}"
)
_NAME_DAY = re.compile(
    rf"(?P<month>[a-z]{{3,}})[-/. ]*(?P<day>\d\d?)[-/., ]+(?P<year>\d{{4}}){_CLOCK}"
)


def settle_order(cells: list[Any]) -> str | None:
    """The order that the column's own dates prove; None if they could be read both ways."""
    pairs = [(int(m[1]), int(m[2])) for cell in cells if (m := _YEAR_LAST.fullmatch(folded(cell)))]
    day_first, month_first = sum(a > 12 for a, _ in pairs), sum(b > 12 for _, b in pairs)
    if day_first or month_first:
        return "dmy" if day_first >= month_first else "mdy"
    return None


def is_compact(cell: Any) -> bool:
    """Whether a number is a date written like 19910422."""
    return bool(_COMPACT.fullmatch(folded(cell)))


def lacks_years(cells: list[Any]) -> bool:
    """Whether numbers like 30.04, 02.05 are in order as day.month but not as decimals."""
    found = [re.fullmatch(r"([0-3]?\d)\.(0[1-9]|1[0-2])\.?", folded(cell)) for cell in cells]
    days = [(int(match[2]), int(match[1])) for match in found if match]
    in_order = len(days) == len(cells) and days == sorted(days)
    return in_order and days != sorted(days, key=lambda day: day[::-1])


def parse(cell: Any, order: str | None) -> date:
    """Read one date, ignoring any time of day, or raise ValueError with the reason."""
    written, shown, reading = folded(cell), repr(text(cell)), ""
    if found := _YEAR_FIRST.fullmatch(written) or _COMPACT.fullmatch(written):
        year, month, day = map(int, found.groups())
    elif found := _YEAR_LAST.fullmatch(written):
        day, month, year = map(int, found.groups())
        if order is None and day != month:
            raise ValueError(
                f"{shown} could be day/month or month/day. "
                "Add --date-order dmy or --date-order mdy."
            )
        if order == "mdy":
            day, month = month, day
        reading = f" when read as {'month/day' if order == 'mdy' else 'day/month'}/year"
    elif found := _DAY_NAME.fullmatch(written) or _NAME_DAY.fullmatch(written):
        named = [i for i, name in enumerate(_MONTHS.split(), 1) if name.startswith(found["month"])]
        year, month, day = int(found["year"]), named[0] if named else 0, int(found["day"])
    else:
        raise ValueError(
            f"{shown} is not a date. Write dates like 1991-04-22, with a four-digit year, "
            "or use day numbers throughout the column."
        )
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(f"{shown} is not a real date{reading}. Correct it.") from None
