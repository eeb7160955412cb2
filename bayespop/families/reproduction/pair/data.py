"""From patches with both species' offspring to a row for each species that was in each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.families.reproduction import data as single
from bayespop.tables.rows import rows_named
from bayespop.tables.table import Table

SECOND = "competitor_offspring"
_OWN = ("aggregation", "multiplier")  # inputs that the second species may have its own of


@dataclass(frozen=True, kw_only=True, eq=False)
class Pair(Prepared):
    each: tuple[single.Data, ...]  # each species alone, with the other as its competitor

    @property
    def species(self) -> list[str]:
        return self.coords["species"]

    def limits(self, rows: pd.DataFrame) -> np.ndarray:
        return np.array([own.limit for own in self.each])[rows["kind"]]


def _sides(table: Table) -> list[Table]:
    """The table as each species sees it."""
    left = "survivors" if "survivors" in table.frame else "offspring"
    swaps = {"density": "competitor", left: SECOND}
    swaps |= {new: old for old, new in swaps.items()}
    headers = {swaps.get(name, name): header for name, header in table.headers.items()}
    swapped = replace(table, frame=table.frame.rename(columns=swaps), headers=headers)
    return [
        replace(side, frame=side.frame.drop(columns=SECOND).dropna(subset=left))
        for side in (table, swapped)
    ]


def tidy(table: Table) -> Table:
    frame = table.frame
    if "competitor" not in frame:
        raise table.error("give the second species' parents too, with --competitor.", SECOND)
    if frame[SECOND].isna().all():
        raise table.error("every cell is blank. Give the second species' offspring.", SECOND)
    if "survivors" in frame:
        table.refuse(frame[SECOND] % 1 > 0, SECOND, "{} is not a whole number of survivors.")
    # A species that was absent from a patch drops only its own half of the row, unremarked.
    for side in _sides(table):
        single.tidy(side)
    blank = frame[SECOND].isna() & (frame["competitor"] > 0)
    if blank.any():
        table = table.noting(
            f"{table.headers[SECOND]!r} is blank in {rows_named(list(frame.index[blank]))}, where "
            f"only {table.headers['density']!r} is fitted."
        )
    empty = (frame["density"] == 0) & (frame["competitor"] == 0)
    return table.skipping(empty, ": an empty patch says nothing about reproduction.")


def prepare(table: Table, options: Mapping[str, Any]) -> Pair:
    if options["at"]:
        raise InputError("--at is for one species. Leave it out with --competitor-offspring.")
    sides = [replace(s, frame=s.frame[s.frame["density"] > 0]) for s in _sides(table)]
    theirs = {name: options[f"competitor_{name}"] or options[name] for name in _OWN}
    alone = {**options, **dict.fromkeys(f"competitor_{name}" for name in _OWN)}

    def both(noise: str) -> list[single.Data]:
        given = zip(sides, (alone, alone | theirs), strict=True)
        return [single.prepare(side, own | {"noise": noise}) for side, own in given]

    each = both(options["noise"])
    if each[0].noise != each[1].noise:  # one left counts, and the other yields
        each = both("lognormal")
    if not all(own.multiplier for own in each):
        raise InputError(
            "Coexistence needs the next generation. Give --multiplier: the parents that one "
            "survivor or unit of yield provides, and --competitor-multiplier if the species differ."
        )
    names = [side.headers["density"] for side in sides]
    rows = pd.concat(own.frame.assign(kind=i, species=names[i]) for i, own in enumerate(each))
    return Pair(
        table=table,
        options=options,
        observations=Observations(rows, each[0].observed),
        priors={
            f"{parameter}[{name}]": own.priors[parameter]
            for parameter in each[0].priors
            for name, own in zip(names, each, strict=True)
        },
        coords={"species": names, "dispersion": ["uniform", "aggregated"]},
        each=tuple(each),
    )
