"""Leave out the series that hold a third species, which a model of two would take for neither."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.tables import cells
from bayespop.tables.fields import Field
from bayespop.tables.rows import LeftOut
from bayespop.tables.selection import Selection


def drop_rivals(selection: Selection) -> Selection:
    species = [reader for reader in selection.readers if reader.column.within]
    if not species:
        return selection
    at, sheet = selection.at, selection.sheet
    labels = [r.field for r in selection.readers if r.column.name == species[0].column.within]
    series = _texts(labels[0], at) if labels else np.full(len(at), "")
    listed, others = (
        pd.DataFrame(dict(each), range(len(at)), dtype=bool).groupby(series, sort=False).any()
        for each in (_listed(selection), _others(selection))
    )
    together = listed.all(axis=1)
    if not selection.spread:
        # A spare column of numbers is a species only if it takes the place of a listed one.
        others = others.loc[:, ~others[together].any() & together.any()]
    mixed = others.any(axis=1)
    # Where the third is always there, as in the wild, it is part of the surroundings.
    unwanted = mixed & (~together | (together & ~mixed).any())
    if unwanted.any() and not unwanted.all():
        gone = np.isin(series, unwanted.index[unwanted])
        names = some(map(repr, unwanted.index[unwanted]))
        reason = f": series {names} also holds {_present(others[unwanted])}, a third species."
        selection = selection.keeping(at[~gone], LeftOut("Left out", sheet.rows[at[gone]], reason))
        mixed &= ~unwanted
    if mixed.any():
        selection = selection.keeping(
            selection.at,
            f"{_present(others[mixed])} was there too. Its effect is taken as part of the "
            "surroundings, so the answer holds only while it stays as common.",
        )
    return selection


def _present(others: pd.DataFrame) -> str:
    return some(map(repr, others.columns[others.any()]))


def _texts(field: Field, at: np.ndarray) -> np.ndarray:
    return field.book.each(cells.text, field.shared[at], object)


def _seen(field: Field, at: np.ndarray) -> np.ndarray:
    return field.book.each(cells.number_or_nan, field.codes[at], float) > 0


def _listed(selection: Selection) -> Iterator[tuple[str, np.ndarray]]:
    """The rows in which each listed species was seen."""
    at, spread = selection.at, selection.spread
    if spread is None:
        yield from (
            (r.field.name, _seen(r.field, at)) for r in selection.readers if r.column.within
        )
        return
    labels = spread.labels.book.each(cells.folded, spread.labels.shared[at], object)
    yield from ((name, (labels == name) & _seen(spread.values, at)) for name in spread.chosen)


def _others(selection: Selection) -> Iterator[tuple[str, np.ndarray]]:
    """The same for each species, or spare column, that is not listed."""
    at, spread = selection.at, selection.spread
    if spread is None:
        used = {reader.field.place for reader in selection.readers}
        spare = [f for f in selection.sheet.fields if f.place not in used and f.is_numeric()]
        yield from ((field.name, _seen(field, at)) for field in spare)
    elif spread.chosen:
        labels, seen = _texts(spread.labels, at), _seen(spread.values, at)
        for name in pd.unique(labels[seen])[:200]:
            if name and cells.folded(name) not in spread.chosen:
                yield name, (labels == name) & seen
