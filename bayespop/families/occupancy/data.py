"""From counts per unit, or their summaries, to one row per sample and the default priors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bayespop.base.errors import counted, some
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, lognormal
from bayespop.families.aggregation import quadrats
from bayespop.families.occupancy.equations import PARAMETERS
from bayespop.tables.table import Table

_PRIORS = quadrats.LAW_PRIORS | {
    "f": lognormal(0.6, 1.25),
    "g": lognormal(0.8, 0.4),
    "mu_ind": lognormal(1.5, 1),
    "rho": Prior("beta", (1.0, 9.0)),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    @property
    def law(self) -> str:
        return str(self.options["law"])

    @property
    def usual_units(self) -> int:
        return int(self.frame["units"].median())


def tidy(table: Table) -> Table:
    table = quadrats.tidy(table)
    frame = table.frame
    if "occupied" in frame:
        table.refuse(
            frame["occupied"] > frame["units"],
            "occupied",
            "{} occupied is more than the sample's units. Give the number of occupied units, not "
            "a percentage, and check the units.",
        )
        table.refuse(
            (frame["mean"] == 0) & (frame["occupied"] > 0),
            "mean",
            "the mean is 0, but some units are occupied. Give the mean with more decimals.",
        )
    samples = quadrats.samples(frame)
    if len(empty := samples["sample"][samples["mean"] == 0]):
        table = table.noting(
            f"No individual was found in {counted(len(empty), 'sample')} ({some(empty)}). Every "
            "law fits a mean of 0 exactly, so these play no part."
        )
    return table


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    samples = quadrats.samples(table.frame)
    quadrats.require_individuals(table, samples)
    samples = samples[samples["mean"] > 0]
    if (densities := samples["mean"].nunique()) < 3:
        raise table.error(
            "an occupancy curve needs samples at a range of densities, at least 3 above 0, and "
            f"the table has {densities}. Add samples, or name the column that tells them apart "
            "with --sample."
        )
    if (samples["units"] == 1).all():
        raise table.error(
            "every sample is a single unit. --sample names the field and date, not the unit."
        )
    rows = samples.rename(columns={"mean": "density"})[["sample", "density", "units", "occupied"]]
    return Data(
        table=table,
        options=options,
        observations=Observations(rows, "occupied"),
        priors={name: _PRIORS[name] for name in (*PARAMETERS[options["law"]], "rho")},
    )
