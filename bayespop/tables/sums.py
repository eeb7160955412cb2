"""Add up the rows that --sum-by says are one observation, such as the nests of a year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayespop.base.errors import counted, some
from bayespop.tables import cells
from bayespop.tables.fields import Field
from bayespop.tables.layout import LABEL
from bayespop.tables.numbers import PLUS
from bayespop.tables.readers import Reader
from bayespop.tables.request import Request
from bayespop.tables.selection import Checked, Selection
from bayespop.tables.spreading import numbered
from bayespop.tables.table import cell_error


def sum_rows(checked: Checked, selection: Selection, request: Request) -> Checked:
    """`selection` still has the rows that were skipped for a missed count."""
    if request.reading.sum_by is None:
        return checked
    fields, _ = selection.sheet.listed(request.reading.sum_by, "--sum-by")
    readers = {reader.column.name: reader for reader in selection.readers}
    summed = [name for name, reader in readers.items() if reader.column.summed]
    if not summed:
        raise checked.table.error(
            "--sum-by adds up counts, and none of these columns is one. Drop it."
        )
    checked = _without_gaps(checked, _groups(checked, selection, fields), summed)
    table, frame, group = checked.table, checked.table.frame, _groups(checked, selection, fields)
    first = np.unique(group, return_index=True)[1]
    sums, rows, averaged = frame.iloc[first].copy(), frame.groupby(group), []
    by = ",".join(field.name for field in fields)
    for name in frame.columns.difference([PLUS], sort=False):
        if name in summed:
            sums[name] = rows[name].sum(skipna=False).to_numpy()
            continue
        agreed = rows[name].transform("first")
        differs = frame[name].notna() & (frame[name] != agreed)
        column = readers[name].column if name in readers else None
        measured = column and (column.kind == "number" or column.mixed) and column.many
        if column and (column.mean_over or (measured and frame[name].dtype.kind == "f")):
            averaged += [table.headers[name]] * int(differs.any())
            weight = frame[name].notna() * frame.get(column.mean_over, 1)
            agreed = (frame[name] * weight / weight.groupby(group).transform("sum")).groupby(group)
            agreed = agreed.transform("sum", min_count=1)
        else:
            problem = f"{{}} differs from an earlier row of the same {by}, so they cannot be added."
            table.refuse(differs, name, f"{problem} Give --sum-by {by},{table.headers[name]}.")
        sums[name] = agreed.iloc[first]
    sizes = np.bincount(group)
    each = " to ".join(f"{size:,}" for size in sorted({sizes.min(), sizes.max()}))
    unit = "row" if frame.index.dtype.kind == "i" else "cell"
    table = replace(table, frame=sums).noting(
        f"Added up {counted(len(frame), unit)} into {len(sums):,}, by {by}, with {each} in each. "
        f"Messages name a sum by its first {unit}."
    )
    for name, reader in readers.items():
        is_group = reader.column.many and reader.column.kind == "label" and not reader.column.mixed
        if is_group and sums[name].is_unique:
            table = replace(table, frame=table.frame.drop(columns=name)).noting(
                f"Each {reader.field.name} is now one row, so it is not fitted as a group."
            )
    if averaged:
        table = table.noting(f"{some(map(repr, averaged))} was averaged over each sum's rows.")
    if len(short := _short(checked, selection, fields, group)):
        table = table.noting(
            f"The sums in {selection.sheet.named(checked.at[first[short]])} lack a missed count, "
            "so they may be too low. Fill it in, or leave them out with --where."
        )
    return replace(checked, table=table, at=checked.at[first])


def _groups(checked: Checked, selection: Selection, fields: list[Field]) -> np.ndarray:
    frame, keys = checked.table.frame, [_key(checked, selection, field) for field in fields]
    return numbered([*keys, frame.get(LABEL, np.zeros(len(frame)))], len(frame))


def _without_gaps(checked: Checked, group: np.ndarray, summed: list[str]) -> Checked:
    """Skip a row that lacks a count which the others of its sum have, so that ratios hold."""
    gaps = checked.table.frame.filter(summed).isna()
    lacking = (gaps & ~gaps.groupby(group).transform("all")).any(axis=1)
    lacking &= ~lacking.groupby(group).transform("all")
    table = checked.table.skipping(lacking, ": a count is missing, so the row cannot be added.")
    return replace(checked, table=table, at=checked.at[~lacking.to_numpy()])


def _key(checked: Checked, selection: Selection, field: Field) -> np.ndarray:
    """The column as read if it has a part, so that the hours of one day are one date."""
    for reader in selection.readers:
        if _is(reader, field):
            return np.asarray(checked.table.frame[reader.column.name])
    labels = field.book.each(cells.text, field.shared[checked.at], object)
    if (blank := labels == "").any():
        rows = selection.sheet.rows[checked.at[blank]].tolist()
        raise cell_error(checked.table.source, field.name, rows, "the cell is empty. Fill it in.")
    return labels


def _is(reader: Reader, field: Field) -> bool:
    return reader.field.book is field.book and reader.field.place == field.place


def _short(
    checked: Checked, selection: Selection, fields: list[Field], group: np.ndarray
) -> np.ndarray:
    """The sums of which a skipped row would have been a part."""
    written = numbered([field.shared[selection.at] for field in fields], len(selection.at))
    kept = np.isin(selection.at, checked.at)
    return np.asarray(pd.unique(group[np.isin(written[kept], written[~kept])]))
