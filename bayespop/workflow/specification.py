"""What the user asked for, and the candidate models that follow from it. This needs no PyMC."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import pandas as pd

from bayespop.base.errors import InputError, flag, suggest
from bayespop.core.family import Family, Option
from bayespop.core.prepared import Prepared
from bayespop.core.settings import items
from bayespop.tables.table import Column, Table

DRAWS = 1000


@dataclass(frozen=True)
class Run:
    """How to sample, and the text for the top of the report."""

    seed: int
    draws: int = DRAWS
    title: str = ""
    description: str = ""
    blend: bool = True


@dataclass(frozen=True)
class Specification:
    family: Family
    given: Mapping[str, Any]  # each option's value, a tuple of values or None; and each input
    priors: Mapping[str, str]
    added: tuple[str, ...] = ()  # the options that the data called for

    @property
    def left_to_data(self) -> list[Option]:
        return [o for o in self.family.options if o.called_for_by and self.given[o.name] is None]

    @property
    def unnamed(self) -> list[str]:
        """Options that models' names leave out, so that programs can rely on the names.

        These are what the data add to every candidate, and later options that are switched off.
        """
        off = [o for o in self.family.options if o.former and self.given[o.name] == o.former]
        return [option.name for option in self.left_to_data + off]

    def label(self, options: Mapping[str, Any]) -> str:
        return self.family.label(options, self.unnamed)

    def single(self) -> dict[str, Any]:
        """The options of one model. Those left out take their first usual value."""
        options = dict(self.given)
        for option in self.family.options:
            if isinstance(options[option.name], tuple):
                raise InputError(f"Give {flag(option.name)} one value here, not several.")
            if options[option.name] is None:
                options[option.name] = option.usual[0]
        return self._applied(options)

    def _applied(self, options: dict[str, Any]) -> dict[str, Any]:
        """Switch off any option that the others leave nothing to apply to."""
        return options | {o.name: o.former for o in self.family.options if not o.applies(options)}

    def columns(self, named: Mapping[str, Any]) -> list[Column]:
        """Those to look for. Naming one that the inputs give no part is an error."""
        idle = [c for c in self.family.columns if c.only_with and self.given[c.only_with] is None]
        for column in idle:
            if named.get(column.name) is not None:
                raise InputError(f"{flag(column.name)} applies only with {flag(column.only_with)}.")
        return [
            replace(c, required=True, only_if_named=False) if self.given.get(c.needed_with) else c
            for c in self.family.columns
            if c not in idle
        ]

    def tidy(self, table: Table) -> Table:
        return self.family.tidy(self.family.arrange(table, self.given))

    def understood(self, table: Table) -> pd.DataFrame:
        """Its rows, with notes on what was done and on why a fit would refuse it."""
        frame = table.frame.copy()
        frame.attrs["notes"] = list(table.notes)
        try:
            self.candidates(table)
        except InputError as error:
            frame.attrs["notes"].append(f"The table was read, but cannot be fitted. {error}")
        return frame

    def bind(self, table: Table, options: Mapping[str, Any]) -> Prepared:
        """One model of the table, refusing a prior that it would not use."""
        data: Prepared = self.family.bind(table, options, self.priors)
        self._require_priors_used([data])
        return data

    def candidates(self, table: Table) -> tuple[list[Prepared], list[str]]:
        """Every combination of options that the table can bear, and notes on the rest."""
        values, notes = self._values(table)
        candidates, refusals = [], []
        tried: list[dict[str, Any]] = []
        for combination in product(*values.values()):
            options = self._applied({**self.given, **dict(zip(values, combination, strict=True))})
            usual = [
                o
                for o in self.family.options
                if self.given[o.name] is None and len(values[o.name]) > 1
            ]
            if options in tried or not all(option.goes_with(options) for option in usual):
                continue
            tried.append(options)
            try:
                candidates.append(self.family.bind(table, options, self.priors))
            except InputError as error:
                refusals.append(error)
        if not candidates:
            raise refusals[0]
        for refusal in dict.fromkeys(map(str, refusals)):
            reason = refusal.removeprefix(f"{table.source}: ").replace(table.source, "the table")
            notes.append(f"Some models were not tried: {reason}")
        for name, given in self.given.items():
            if isinstance(given, str) and all(options[name] != given for options in tried):
                notes.append(f"{flag(name)} {given} does not apply with the other options.")
        self._require_priors_used(candidates)
        return candidates, notes

    def _values(self, table: Table) -> tuple[dict[str, Any], list[str]]:
        shortlist, values, notes = self.family.shortlist(table.frame, self.given), {}, []
        for option in self.family.options:
            name, given = option.name, self.given[option.name]
            usual = tuple(value for value in option.usual if option.suits(value, table.frame))
            usual = ("yes",) if name in self.added else usual
            if any(prior.partition("[")[0] in option.implied_by for prior in self.priors):
                usual = usual[:1]
            values[name] = shortlist.get(name, usual) if given is None else items(given)
            if given is None and len(values[name]) < len(usual):
                several = dict.fromkeys([*usual, *values[name]])
                notes.append(
                    f"To suit this table and save time, only {flag(name)} "
                    f"{','.join(map(str, values[name]))} was tried; "
                    f"{flag(name)} {','.join(map(str, several))} compares several."
                )
        return values, notes

    def _require_priors_used(self, candidates: list[Prepared]) -> None:
        used = dict.fromkeys(key for data in candidates for key in data.priors)
        for name in self.priors:
            if not any(name in (key, key.partition("[")[0]) for key in used):
                raise InputError(
                    f"The prior {name!r} plays no part with these options and data. "
                    + suggest(name, used, "priors in use")
                )
