"""Read length classes written as ranges: 10-15, [10,15), <10, 50+."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import pairwise

from bayespop.tables import cells
from bayespop.tables.cells import Cell

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_TO = "(?:[-~\u2010-\u2015\u2212\u301c]|to)"
_CLOSED = (
    re.compile(rf"{_NUMBER}{_TO}<?{_NUMBER}"),
    re.compile(rf"{_NUMBER}以上{_NUMBER}未満"),
    re.compile(r"[\[(](\d+(?:\.\d+)?),(\d+(?:\.\d+)?)[\])]"),
)
_BELOW = re.compile(rf"(?:<=?|[≤≦~\u301c]){_NUMBER}|{_NUMBER}(?:未満|以下)")
_ABOVE = re.compile(rf"(?:>=?|[≥≧]){_NUMBER}|{_NUMBER}(?:\+|以上|{_TO})")


def is_range(cell: Cell) -> bool:
    return any(form.fullmatch(_bare(cell)) for form in (*_CLOSED, _BELOW, _ABOVE))


def edges_reader(
    column: Iterable[Cell], number: Callable[[Cell], float]
) -> Callable[[Cell], tuple[float, float]]:
    """A function that gives the edges of a cell of this column."""

    def closed(cell: Cell) -> tuple[float, float]:
        for form in _CLOSED:
            if match := form.fullmatch(_bare(cell)):
                return number(match[1]), number(match[2])
        raise ValueError(
            f"{cells.text(cell)!r} is not a range, as the others are. Write it like 10-15, in a "
            "cell formatted as text so that it does not turn into a date."
        )

    known = set()
    for cell in column:
        with suppress(ValueError):
            known.add(closed(cell))
    lowers, uppers = ({edges[side] for edges in known} for side in (0, 1))
    # Bins written 10-14, 15-19 leave a gap, which an open end beside them must leave too.
    gap = max(min((b[0] - a[1] for a, b in pairwise(sorted(known))), default=0), 0)

    def read(cell: Cell) -> tuple[float, float]:
        if match := _BELOW.fullmatch(_bare(cell)):
            edge = number(match[1] or match[2])
            return 0.0, edge - gap * (edge in lowers)
        if match := _ABOVE.fullmatch(_bare(cell)):
            edge = number(match[1] or match[2])
            return edge + gap * (edge in uppers), math.inf
        return closed(cell)

    return read


def _bare(cell: Cell) -> str:
    return cells.folded(cell).replace(" ", "")
