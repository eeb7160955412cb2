"""Crossed factors. Each combination is a treatment, and the effects are contrasts of those."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.tables.table import Table

QUANTITIES = {"main_effect": "factor_level", "interaction": "level_pair"}  # and their dimensions
_WITHOUT = ("n", "no", "false", "without", "absent", "-")


def as_treatments(table: Table) -> Table:
    """Name the combinations. A column of treatments does so, or else is one more factor."""
    frame, headers = table.frame, dict(table.headers)
    if not (columns := [f"factors[{name}]" for name in table.labels("factors")]):
        return table
    for column in columns:
        if frame[column].nunique() < 2:
            raise table.error("it never varies. Leave it out of --factors.", column)
    if "treatment" in frame:
        tried = len(frame.drop_duplicates(columns))
        if len(frame.drop_duplicates([*columns, "treatment"])) > tried:
            columns.insert(0, f"factors[{headers['treatment']}]")
            headers[columns[0]] = headers["treatment"]
            frame = frame.assign(**{columns[0]: frame["treatment"]})
        elif frame["treatment"].nunique() == tried and len(columns) > 1:
            return table
    if len(columns) < 2:
        raise InputError("--factors needs two or more columns. Give a single one as --treatment.")
    headers["treatment"] = " / ".join(headers[column] for column in columns)
    names = frame[columns[0]].str.cat(frame[columns[1:]], sep=" / ")
    return replace(table, frame=frame.assign(treatment=names), headers=headers)


def _levels(table: Table) -> pd.DataFrame:
    """Each treatment's level of each factor."""
    names = table.labels("factors")
    each = table.frame.groupby("treatment", sort=False)[[f"factors[{n}]" for n in names]].first()
    return each.set_axis(names, axis=1)


def untreated(table: Table, controls: Sequence[str]) -> str:
    """The first of the combinations with most levels that are named like a control."""
    return str(_levels(table).map(str.casefold).isin([*controls, *_WITHOUT]).sum(axis=1).idxmax())


def _label(factor: object, level: object) -> str:
    return f"{factor}={level}"


def references(table: Table, treatments: list[str]) -> dict[str, str]:
    """For each main effect, the level that it is set against."""
    levels = _levels(table).loc[treatments]
    return {_label(name, each): own.iloc[0] for name, own in levels.items() for each in own}


def contrasts(table: Table, treatments: list[str]) -> dict[str, pd.DataFrame]:
    """By dimension, each effect's weights on the log means of `treatments`, reference first."""
    if not table.labels("factors"):
        return {}
    levels = _levels(table).loc[treatments]
    each = {dim: dict(_of_order(levels, n)) for n, dim in enumerate(QUANTITIES.values(), 1)}
    return {dim: pd.DataFrame(weights).T for dim, weights in each.items() if weights}


def _of_order(levels: pd.DataFrame, order: int) -> Iterator[tuple[str, np.ndarray]]:
    """Averaged over the settings of the other factors at which all its combinations were tried."""
    reference = levels.iloc[0]
    for names in map(list, combinations(levels, order)):
        others = levels.drop(columns=names).assign(**{"": ""}).apply(tuple, axis=1)
        for chosen in product(*(levels[name].unique()[1:] for name in names)):
            signs = 1.0 * (levels[names] == list(chosen)) - (levels[names] == reference[names])
            signs = signs.prod(axis=1)
            signs *= signs.abs().groupby(others).transform("sum") == 2**order
            if signs.any():
                label = ",".join(map(_label, names, chosen))
                yield label, signs.to_numpy() * 2**order / signs.abs().sum()
