"""From a file to a checked table, in steps.

Each step takes the last one's result and the user's request, changes neither, and returns a new
result whose `notes` are all the notes so far. Only this module knows their order.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from bayespop.tables.groups import Groups, keep_where
from bayespop.tables.header import find_header
from bayespop.tables.matching import match_columns
from bayespop.tables.naming import name_fields
from bayespop.tables.options import Reading
from bayespop.tables.request import Request
from bayespop.tables.selection import Selection
from bayespop.tables.sheets import Source, open_grid
from bayespop.tables.spreading import drop_unlisted, spread_long
from bayespop.tables.table import Column, Table
from bayespop.tables.totals import keep_observations
from bayespop.tables.values import check_values, choose_readers, drop_missed, require_rows
from bayespop.tables.wide import stack_wide

UNLABELLED = "(blank)"


def _select(source: Source, request: Request) -> tuple[Selection, Request]:
    """The steps taken once for a file."""
    grid = open_grid(source, request)
    block = find_header(grid, request)
    block = keep_observations(block, request)
    sheet = name_fields(block)
    sheet, request = stack_wide(sheet, request)
    layout = match_columns(sheet, request)
    selection = choose_readers(layout, request)
    selection = keep_where(selection, request)
    return require_rows(selection, request), request


def _tabulate(selection: Selection, request: Request) -> Table:
    """The steps taken for each group of rows."""
    selection = drop_unlisted(selection)
    selection = drop_missed(selection)
    selection = require_rows(selection, request)
    checked = check_values(selection)
    return spread_long(checked, request)


def read_table(
    source: Source, columns: Sequence[Column], names: Mapping[str, Any], **reading: Any
) -> Table:
    """Read `columns` from the headers in `names`, or else from headers of their own name.

    `reading` takes the fields of `Reading`.
    """
    selection, request = _select(source, Request(columns, names, Reading(**reading)))
    return _tabulate(selection, request)


def split_table(
    source: Source, columns: Sequence[Column], names: Mapping[str, Any], by: Any, **reading: Any
) -> dict[str, Callable[[], Table]]:
    """Open a file once, and give for each label in the columns `by` a function for its table.

    Each gives what `read_table` would with that label in ``where``, or raises that group's
    InputError. Rows without a label form the group `UNLABELLED`, and the others' notes say so.
    """
    selection, request = _select(source, Request(columns, names, Reading(**reading), by))
    groups = Groups.of(selection, by, "--by")

    def table(labels: list[str]) -> Table:
        return _tabulate(groups.keep(labels), request)

    named: dict[str, list[str]] = {}
    for label in groups.rows:
        named.setdefault(label or UNLABELLED, []).append(label)
    return {name: partial(table, labels) for name, labels in named.items()}
