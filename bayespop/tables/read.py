"""From a file to a checked table, in steps.

Each step takes the last one's result and the user's request, changes neither, and returns a new
result whose `notes` are all the notes so far. Only this module knows their order.
"""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from bayespop.base.errors import InputError
from bayespop.tables.calendar import with_periods
from bayespop.tables.fields import NoColumn, Sheet
from bayespop.tables.finding import find_table
from bayespop.tables.groups import Groups, keep_where
from bayespop.tables.guessing import Proposal, proposals
from bayespop.tables.joining import join_sheets, with_sheet_name
from bayespop.tables.matching import match_columns
from bayespop.tables.naming import name_fields
from bayespop.tables.opening import SHEET, Opened, Part, Source, open_source
from bayespop.tables.options import Reading
from bayespop.tables.request import Request
from bayespop.tables.rivals import drop_rivals
from bayespop.tables.selection import Selection
from bayespop.tables.spreading import drop_unlisted, spread_long
from bayespop.tables.sums import sum_rows
from bayespop.tables.table import Column, Table
from bayespop.tables.values import check_values, choose_readers, drop_missed, require_rows
from bayespop.tables.visits import add_visits, noting_zeros
from bayespop.tables.wide import stack_wide

UNLABELLED = "(blank)"


def _columns(part: Part, request: Request, named: bool = False) -> Sheet:
    """The columns of one sheet's table, with its name among them if that is wanted."""
    sheet = name_fields(find_table(part.grid, request))
    return with_sheet_name(sheet, part) if named or request.mentions(SHEET) else sheet


def _one_of_several(part: Part, request: Request) -> tuple[Sheet, Request]:
    sheet, request = stack_wide(_columns(part, request, named=True), request)
    if request.reading.visits is None:
        match_columns(with_periods(sheet, request), request)  # raises NoColumn for a sheet of notes
    return sheet, request


def _select(opened: Opened, visits: Opened | None, request: Request) -> tuple[Selection, Request]:
    """The steps taken once for a file."""
    if opened.several:
        sheet, request = join_sheets(opened, request, _one_of_several)
    else:
        sheet, request = stack_wide(_columns(opened.parts[0], request), request)
    if visits:
        listed = _columns(visits.parts[0], request.with_({}, range=None))
        sheet = add_visits(sheet, listed, request)
    sheet = with_periods(sheet, request)
    layout = match_columns(sheet, request)
    selection = choose_readers(layout, request)
    selection = keep_where(selection, request)
    return require_rows(selection, request), request


def _tabulate(selection: Selection, request: Request) -> Table:
    """The steps taken for each group of rows."""
    selection = drop_rivals(selection)
    selection = noting_zeros(drop_unlisted(selection), request)
    checked = check_values(require_rows(drop_missed(selection), request))
    checked = sum_rows(checked, selection, request)
    return spread_long(checked, request)


def _select_or_guess(source: Source, request: Request) -> tuple[Selection, Request]:
    """If a column is lacking, take the only reading that makes sense, or offer one that works."""
    opened, visits = open_source(source, request), _open_visits(source, request)
    try:
        return _select(opened, visits, request)
    except NoColumn as error:
        for proposal in _proposals(opened, request):
            if proposal.sure:
                with suppress(NoColumn):
                    selection, settled = _select(opened, visits, proposal.applied(request))
                    note = f"No flag named the columns, so they were taken as {proposal.flags()}."
                    return selection.keeping(selection.at, note), settled
        if opened.unread and all(re.search(r"\d", name) for name in opened.unread):
            every = request.with_({}, sheet="all")  # a sheet per date or temperature, perhaps
            with suppress(InputError):
                if flags := _working_flags(open_source(source, every), visits, every):
                    error.flags = {"sheet": "all", **flags}
        error.flags = error.flags or _working_flags(opened, visits, request)
        raise


def _proposals(opened: Opened, request: Request) -> list[Proposal]:
    largest = max(opened.parts, key=lambda part: len(part.grid.rows))
    return proposals(_columns(largest, request, named=opened.several), request)


def _working_flags(opened: Opened, visits: Opened | None, request: Request) -> dict[str, Any]:
    for proposal in _proposals(opened, request):
        with suppress(InputError):
            _tabulate(*_select(opened, visits, proposal.applied(request)))
            return proposal.names | proposal.reading
    return {}


def _open_visits(source: Source, request: Request) -> Opened | None:
    """The list of visits: a table of its own, the records, or another sheet of their workbook."""
    if (visits := request.reading.visits) is None:
        return None
    request = replace(
        request, reading=Reading(encoding=request.reading.encoding, sheet=request.reading.sheet)
    )
    if isinstance(visits, str | os.PathLike) and isinstance(source, str | os.PathLike):
        if os.path.realpath(visits) == os.path.realpath(source):
            return _one_sheet(open_source(source, request))
        if not os.path.exists(os.path.expanduser(visits)):
            with suppress(InputError):
                return _one_sheet(
                    open_source(source, request.with_({}, sheet=os.path.basename(visits)))
                )
    return open_source(visits, request.with_({}, sheet=None))


def _one_sheet(opened: Opened) -> Opened:
    if opened.several:
        raise InputError(f"{opened.source}: --visits takes one sheet, which lists every visit.")
    return opened


def read_table(
    source: Source, columns: Sequence[Column], names: Mapping[str, Any], **reading: Any
) -> Table:
    """Read `columns` from the headers in `names`, or else from headers of their own name.

    `reading` takes the fields of `Reading`.
    """
    return _tabulate(*_select_or_guess(source, Request(columns, names, Reading(**reading))))


def split_table(
    source: Source, columns: Sequence[Column], names: Mapping[str, Any], by: Any, **reading: Any
) -> dict[str, Callable[[], Table]]:
    """Open a file once, and give for each label in the columns `by` a function for its table.

    Each gives what `read_table` would with that label in ``where``, or raises that group's
    InputError. Rows without a label form the group `UNLABELLED`, and the others' notes say so.
    """
    selection, request = _select_or_guess(source, Request(columns, names, Reading(**reading), by))
    groups = Groups.of(selection, by, "--by")

    def table(labels: list[str]) -> Table:
        return _tabulate(groups.keep(labels, apart=True), request)

    named: dict[str, list[str]] = {}
    for label in groups.rows:
        named.setdefault(label or UNLABELLED, []).append(label)
    return {name: partial(table, labels) for name, labels in named.items()}
