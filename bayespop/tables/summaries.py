"""The words that label a total or a statistic."""

import re

from bayespop.tables import cells
from bayespop.tables.cells import Cell

# A treatment may be named Total and a site SE, so such words need more evidence than 合計 does.
SURE, LIKELY, POSSIBLE = 3, 2, 1
_SUMMARIES = {
    SURE: re.compile(
        r"(grand |sub-? ?)totals?|.*([合小総累] ?計|[合总小]计|總計|합계|소계)"
        r"|(.*[\d 年月])?計|総数|итого|всего|รวม|gesamt"
    ),
    LIKELY: re.compile(
        r"(.* )?(totals?|sum|mean|average|avg)|(totals?|mean|average|avg)[ /].*|x̄"
        r"|summe|somme|suma|totale|mittel(wert)?|moyenne|promedio|.*平均値?|평균"
    ),
    POSSIBLE: re.compile(
        r"all( .*)?|overall|n|s\.?[de]|std?\.? ?dev|var|variance|median|(max|min)(imum)?"
        r"|標準[偏誤]差|分散"
    ),
}


def summary_word(cell: Cell) -> int:
    """How surely a cell names a total or a statistic; 0 if it does not."""
    if not isinstance(cell, str) or len(cell) > 60 or cell[-1:].isdecimal():
        return 0
    word = cells.folded(cell).strip(" :.()[]<>【】*")
    return next((rank for rank, words in _SUMMARIES.items() if words.fullmatch(word)), 0)


def is_total(cell: Cell) -> bool:
    return summary_word(cell) >= LIKELY
