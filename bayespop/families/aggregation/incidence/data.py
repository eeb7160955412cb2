"""From the number affected in each unit to rows and default priors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, lognormal, normal
from bayespop.families.aggregation import quadrats
from bayespop.families.aggregation.incidence.equations import PARAMETERS
from bayespop.tables.table import Table


@dataclass(frozen=True, kw_only=True, eq=False)
class Incidence(Prepared):
    # One row per sample: its ``units``, the number ``examined`` and ``affected``, their ratio
    # ``share``, its variance over the binomial's (``dispersion``), and whether that is ``usable``.
    samples: pd.DataFrame
    size: float  # the number examined in a typical unit

    @property
    def law(self) -> str:
        return str(self.options["law"])

    @property
    def varied(self) -> bool:
        return len(self.samples) > 1

    @property
    def off_law(self) -> bool:
        return "scatter" in self.priors


def tidy(table: Table) -> Table:
    empty = (table.frame["out_of"] == 0) & (table.frame["count"] == 0)
    table = table.skipping(empty, ": nothing was examined there.")
    table.refuse(
        table.frame["count"] > table.frame["out_of"],
        "count",
        f"{{}} is more than the number in {table.headers['out_of']!r}. Correct one of the two.",
    )
    return table


def prepare(table: Table, options: Mapping[str, Any]) -> Incidence:
    _require_options(table, options)
    rows = quadrats.unit_counts(table.frame).rows
    rows = rows.assign(out_of=table.frame["out_of"])
    counts = Observations(rows, "count", alike=("group", "out_of", "count"))
    samples = _samples(counts.tally)
    _require_samples(table, options["law"], samples)
    several = rows[rows["out_of"] > 1]
    size = np.quantile(several["out_of"], 0.5, weights=several["weight"], method="inverted_cdf")
    return Incidence(
        table=table,
        options=options,
        observations=counts,
        priors=_default_priors(options, samples, size),
        coords={"sample_id": list(samples["sample"])},
        grouping="sample_id" if len(samples) > 1 else None,
        samples=samples,
        size=float(size),
    )


def _samples(tally: pd.DataFrame) -> pd.DataFrame:
    group, y, n, weight = tally[["group", "count", "out_of", "weight"]].to_numpy().T
    group = group.astype(int)
    units, examined, affected = (np.bincount(group, weight * each) for each in (1, n, y))
    p = affected / examined
    usable = (units > 1) & (examined > units) & (np.minimum(affected, examined - affected) > 1)
    squares = np.bincount(group, weight * (y - n * p[group]) ** 2 / n)
    dispersion = squares / np.where(usable, (units - 1) * p * (1 - p), np.nan)
    return tally.drop_duplicates("group")[["sample", "group"]].assign(
        units=units,
        examined=examined,
        affected=affected,
        share=p,
        dispersion=dispersion,
        usable=usable,
    )


def _default_priors(
    options: Mapping[str, Any], samples: pd.DataFrame, size: float
) -> dict[str, Prior]:
    # At even odds the power law's variance is then about twice the binomial's, for a b of 1.2.
    usual = {"a": lognormal(2 * (4 * size) ** 0.2, 1.75), "b": normal(1.2, 0.3)}
    usual["rho"] = Prior("beta", (0.7, 1.5))
    priors = {name: usual[name] for name in PARAMETERS[options["law"]]}
    priors["incidence"] = Prior("beta", (0.5, 0.5))
    if len(samples) > 1:
        priors["incidence_sd"] = lognormal(1, 0.7)
    if options["scatter"] == "yes" and samples["usable"].sum() > 1:
        priors["scatter"] = Prior("halfnormal", (0.5,))
    return priors


def _require_options(table: Table, options: Mapping[str, Any]) -> None:
    law = options["law"]
    if "out_of" not in table.frame:
        raise InputError(f"--law {law} needs the number examined in each unit. Add --out-of.")
    if law not in PARAMETERS:
        raise InputError(f"With --out-of, --law is one of {', '.join(PARAMETERS)}, not {law}.")
    if "species" in table.frame and table.frame["species"].nunique() > 1:
        raise table.error("--out-of takes one species. Fit each with --by.", "species")
    if table.frame["out_of"].max() < 2:
        raise table.error(
            "clumping shows only in units of two or more. Add up each plant's or quadrat's rows "
            "with --sum-by.",
            "out_of",
        )


def _require_samples(table: Table, law: str, samples: pd.DataFrame) -> None:
    if (usable := int(samples["usable"].sum())) == 0:
        raise table.error(
            "no sample has several units, with two or more affected and two or more not. Check "
            "--sample, which names the field and date, not the unit.",
            "count",
        )
    if law == "binary-power" and usable < 3:
        raise table.error(
            "the binary power law needs three or more samples at a range of incidences, and there "
            f"{'is' if usable == 1 else 'are'} {counted(usable, 'sample')} to show clumping."
        )
