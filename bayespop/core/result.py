"""A finished fit, as reports, plans, batches and storage take it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from bayespop.core.blend import Blend, Part
from bayespop.core.description import Description, Rival
from bayespop.core.draws import Draws, flatten
from bayespop.core.family import Family
from bayespop.core.record import Record
from bayespop.tables.table import Table

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Result:
    family: Family
    data: Any  # the family's own subclass of Prepared
    idata: "xr.DataTree"  # ArviZ's groups, then bayespop's own
    record: Record
    others: Sequence["xr.Dataset"] = ()  # thinned posteriors of the later models of the blend

    @classmethod
    def restored(
        cls,
        family: Family,
        idata: "xr.DataTree",
        frame: pd.DataFrame,
        record: Record,
        others: Sequence["xr.Dataset"] = (),
    ) -> Self:
        """From what is stored, with the priors of the time in place of today's defaults."""
        table = Table(frame, record.source, record.headers)
        data = family.bind(table, record.options, record.given_priors, record.priors)
        return cls(family, data, idata, record, others)

    def is_overall(self, quantity: str) -> bool:
        """Whether it describes the whole table, and not each of its seasons or samples."""
        group, dims = self.data.grouping, self.group("posterior")[quantity].dims
        return not (group and any(group in str(dim) for dim in dims))

    def group(self, name: str) -> "xr.Dataset":
        return self.idata[name].to_dataset()

    @cached_property
    def draws(self) -> Draws:
        return flatten(self.group("posterior"))

    @property
    def samples(self) -> int:
        sizes = self.idata["posterior"].sizes
        return int(sizes["chain"] * sizes["draw"])

    @property
    def label(self) -> str:
        return self.family.label(self.record.options, self.record.unnamed)

    @property
    def failed(self) -> bool:
        return self.record.status == "failed"

    @property
    def rivals(self) -> list[Rival]:
        return [Rival(**rival) for rival in self.record.rivals]

    @cached_property
    def blend(self) -> Blend:
        family, record = self.family, self.record
        best, *rest = record.blend or [{"weight": 1.0}]
        parts = [Part(self.data, self.group("posterior"), best["weight"])]
        for each, posterior in zip(rest, self.others, strict=True):
            data = family.bind(
                self.data.table, each["options"], record.given_priors, each["priors"]
            )
            parts.append(Part(data, posterior, each["weight"]))
        meanings = {each.name: each.depends_on for each in family.reported}
        quantities = {n: meanings.get(n.partition("_by_")[0], ()) for n in record.quantities}
        return Blend(parts, quantities, self.rivals)

    @property
    def alone(self) -> Self:
        """The best model without the rest of the blend."""
        return replace(self, record=replace(self.record, blend=[]), others=())

    @cached_property
    def description(self) -> Description:
        description = self.family.describe(self.data, self.draws, self.blend)
        header = self.data.table.headers.get(self.data.observed, self.data.observed)
        return replace(description, subject=description.subject or header)

    @property
    def answer(self) -> list[str]:
        """A failed fit has none."""
        return [] if self.failed else [*self.description.answer, *self.description.assumptions]
