"""The largest table that is read. Each limit is checked before the work that it would cost."""

from bayespop.base.errors import InputError

FILE_MB = 100
UNPACKED_MB = 500
ROWS = 2_000_000
COLUMNS = 20_000
CELLS = 20_000_000


def too_large(name: str, what: str) -> InputError:
    return InputError(
        f"{name}: {what}, the most that bayespop reads. Save only the rows and columns that you "
        "need, or tally equal counts in a frequency table."
    )


def check_size(name: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    sizes = {"rows": (rows, ROWS), "columns": (columns, COLUMNS)}
    for noun, (size, most) in (sizes | {"cells": (cells or rows * columns, CELLS)}).items():
        if size > most:
            raise too_large(name, f"the table has over {most:,} {noun}")
