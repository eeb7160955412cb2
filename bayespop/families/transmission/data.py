"""From a table of surveys to the transmission model's rows, cells and default priors.

A cell is one region in one year. A row is one count, of infective vectors or of diseased plants.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import flag, some
from bayespop.core.observations import Observations
from bayespop.core.prepared import Folds, Prepared
from bayespop.core.priors import Prior, beta, lognormal, normal
from bayespop.families.transmission.vectors import VarianceLaw
from bayespop.tables.rows import rows_named
from bayespop.tables.table import Table

TRIALS = {"infective": "tested", "diseased": "plants"}
WHOLE_AREA = "all"  # the region of a table that names none
_SIZES = {"tested": "vectors tested", "plants": "plants inspected"}
_LONGEST_GAP = 15  # years; after so long, one survey says nothing about the next
_FOLDS = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    regions: list[str]
    cells: pd.DataFrame  # see `_cells`
    measures: dict[str, np.ndarray]  # a mask of the rows of each kind that the table has
    variance_law: VarianceLaw

    @property
    def previous(self) -> np.ndarray:
        """For each cell after a region's first, the position of the year before."""
        return np.asarray(self.cells["previous"].to_numpy()[len(self.regions) :])

    @property
    def last_years(self) -> pd.DataFrame:
        return self.cells.groupby("region", sort=False, as_index=False)["year"].max()

    def cell_of(self, rows: pd.DataFrame) -> np.ndarray:
        """Each row's cell, or -1 outside the surveyed years."""
        known, asked = (pd.MultiIndex.from_frame(f[["region", "year"]]) for f in (self.cells, rows))
        return np.asarray(known.get_indexer(asked))

    def region_of(self, rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(pd.Index(self.regions).get_indexer(rows["region"]))


def tidy(table: Table) -> Table:
    _require_sizes(table)
    # These columns are optional only in form, so their use is no news.
    notes = tuple(
        n for n in table.notes if not n.endswith("because of its name.") or "--units" in n
    )
    optional = table.frame.filter(["units", "plants", "diseased"])
    unfilled = optional.columns[optional.isna().all()]  # as the template leaves them
    table = replace(table, frame=table.frame.drop(columns=unfilled), notes=notes)
    frame = table.frame
    if "region" not in frame:
        frame.insert(0, "region", WHOLE_AREA)
    for count in TRIALS:
        if count in frame:
            _check_counts(table, count)
    if "units" in frame:
        _check_units(table)
    _check_years(table)
    frame["year"] = frame["year"].astype(int)
    order = np.lexsort((frame["year"], pd.factorize(frame["region"])[0]))
    return _noted(replace(table, frame=frame.iloc[order])).noting_disorder("year", "region")


def _require_sizes(table: Table) -> None:
    frame = table.frame
    given = [count for count in TRIALS if count in frame and frame[count].notna().any()]
    lacking = [c for c in given if TRIALS[c] not in frame or frame[TRIALS[c]].isna().all()]
    if lacking:
        wanted = " and ".join(f"{_SIZES[TRIALS[c]]} ({flag(TRIALS[c])})" for c in lacking)
        headers = " and ".join(repr(table.headers[count]) for count in lacking)
        raise table.error(
            "the sample sizes are missing, and a percentage alone does not say how precise it is. "
            f"Add the number of {wanted} in each row, roughly if need be, and give {headers} as "
            "counts out of those, or put a % in the header."
        )


def _check_counts(table: Table, count: str) -> None:
    frame, trials, values = table.frame, TRIALS[count], table.frame[count]
    if trials in frame:
        table.refuse(
            values.notna() & frame[trials].isna(),
            trials,
            f"the cell is empty, but {table.headers[count]!r} is not. Add the number of "
            f"{_SIZES[trials]}.",
        )
        table.refuse(
            values > frame[trials],
            count,
            f"{{}} is more than the number of {_SIZES[trials]} in {table.headers[trials]!r}. "
            "Correct one of the two, or check that the columns are not swapped.",
        )


def _check_units(table: Table) -> None:
    vectors, units = table.frame["vectors"], table.frame["units"]
    table.refuse(
        vectors.notna() & ~(units > 0),
        "units",
        "the number of survey units is missing or 0, but there is a vector density. Fill it in.",
    )
    table.refuse(
        (vectors > 0) & (vectors * units < 0.5),
        "vectors",
        "a mean of {} over so few units is less than one insect. Give the mean count per unit, "
        "in the units that were counted.",
    )


def _check_years(table: Table) -> None:
    frame = table.frame
    if (repeated := frame.duplicated(["region", "year"])).any():
        again = frame[repeated].iloc[0]
        first = frame.index[(frame["region"] == again["region"]) & (frame["year"] == again["year"])]
        named = "region" in table.headers
        keys = [table.headers[name] for name in ("region", "year") if name in table.headers]
        table.refuse(
            repeated,
            "year",
            f"{again['year']:.0f} is already in {rows_named(list(first[:1]))}"
            + (f" for region {again['region']!r}. " if named else ". ")
            + f"Pool them with --sum-by {','.join(keys)}, "
            + ("or correct the year." if named else "or name the regions with --region."),
        )
    gaps = frame.sort_values("year").groupby("region")["year"].diff().reindex(frame.index)
    if (gaps > _LONGEST_GAP).any():
        later = frame.loc[gaps.idxmax()]
        table.refuse(
            gaps == gaps.max(),
            "year",
            f"{later['year']:.0f} comes {gaps.max():.0f} years after the survey before it, in "
            f"{later['year'] - gaps.max():.0f}. Correct the year, or give the later surveys a "
            "region name of their own.",
        )


def _noted(table: Table) -> Table:
    frame = table.frame
    for name in ("vectors", *TRIALS):
        if name in frame and (blank := frame[name].isna()).any():
            table = table.noting(
                f"{table.headers[name]!r} is blank in {rows_named(sorted(frame.index[blank]))}, "
                "and is estimated there from the rest."
            )
    years = frame.groupby("region", sort=False)["year"]
    skipped = [
        f"{year}" if len(years) == 1 else f"{year} in {region}"
        for region, seen in years
        for year in np.setdiff1d(np.arange(seen.min(), seen.max()), seen)
    ]
    if skipped:
        table = table.noting(f"There is no row for {some(skipped)}; the model bridges the gap.")
    if "units" not in frame and (zero := frame["vectors"] == 0).any():
        table = table.noting(
            f"No vectors were found in {rows_named(sorted(frame.index[zero]))}. That is read as "
            "half the lowest density seen; with --units it would be estimated."
        )
    return table


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    rows = _measurements(table.frame)
    _require_surveys(table, rows)
    regions, cells = list(table.frame["region"].unique()), _cells(table.frame)
    masks = {name: (rows["measure"] == name).to_numpy() for name in TRIALS}
    measures = {name: mask for name, mask in masks.items() if mask.any()}
    law, labels = VarianceLaw.of(options), cells["region"] + "," + cells["year"].astype(str)
    return Data(
        table=table,
        options=options,
        observations=Observations(rows, "count"),
        priors=_default_priors(cells, regions, law, "diseased" in measures),
        coords={
            "region": regions,
            "cell": list(labels),
            "later_cell": list(labels[len(regions) :]),
            "uncertain_cell": list(labels[cells["uncertain"]]),
            "surveyed_cell": list(labels[cells["density"].notna()]),
            **(law.given.coords() if law.given else {}),
        },
        grouping="region" if len(regions) > 1 else None,
        folds=_folds(rows, regions),
        regions=regions,
        cells=cells,
        measures=measures,
        variance_law=law,
    )


def _require_surveys(table: Table, rows: pd.DataFrame) -> None:
    frame = table.frame
    if not (frame["infective"] > 0).any():
        raise table.error(
            "no vector was infective, so there is no transmission to fit. Check the column and "
            "any --where.",
            "infective",
        )
    if not (frame["vectors"] > 0).any():
        raise table.error("no vector density is above 0. Fill in the densities.", "vectors")
    if len(blank := (n := frame.groupby("region")["vectors"].count()).index[n == 0]):
        raise table.error(
            f"region {blank[0]!r} has no vector density in any year. Add one, or leave the region "
            "out with --where.",
            "vectors",
        )
    if (years := rows.groupby("region")["year"].nunique().max()) < 3:
        raise table.error(
            "too few years. At least one region needs tests or disease surveys in 3 years, and "
            f"the most is {years}. Add years."
        )


def _measurements(frame: pd.DataFrame) -> pd.DataFrame:
    """One row per count of infective vectors or of diseased plants."""
    parts = [
        frame[["region", "year"]].assign(measure=count, out_of=frame[trials], count=frame[count])
        for count, trials in TRIALS.items()
        if count in frame and trials in frame
    ]
    rows = pd.concat(parts)
    return rows[rows["count"].notna() & (rows["out_of"] > 0)]


def _cells(frame: pd.DataFrame) -> pd.DataFrame:
    """Every year of each region, from its first row to its last, with the first years on top.

    ``previous`` is the position of the year before, and ``age`` the years since the first.
    ``density`` is ``vectors`` kept above 0, and ``uncertain`` marks those not known exactly.
    """
    spans = frame.groupby("region", sort=False)["year"].agg(["min", "max"])
    years = [
        (region, year, year - first)
        for region, first, last in spans.itertuples()
        for year in range(first, last + 1)
    ]
    grid = pd.DataFrame(years, columns=["region", "year", "age"]).sort_values("age", kind="stable")
    grid = grid.merge(frame.filter(["region", "year", "vectors", "units"]), how="left")
    index = pd.MultiIndex.from_frame(grid[["region", "year"]])
    before = pd.MultiIndex.from_arrays([grid["region"], grid["year"] - 1])
    seen = grid["vectors"]
    return grid.assign(
        previous=index.get_indexer(before),
        density=seen.mask(seen == 0, seen[seen > 0].min() / 2),
        uncertain=seen.isna() | ("units" in grid),
    )


def _default_priors(
    cells: pd.DataFrame, regions: list[str], law: VarianceLaw, with_disease: bool
) -> dict[str, Prior]:
    typical = math.exp(np.nanmean(np.log(cells["density"].to_numpy())))
    priors = {"alpha": beta(0.5, 0.91), "beta": beta(0.01, 0.25), "w": lognormal(1 / typical, 1.5)}
    if law.parameters:
        priors |= {"g": normal(1.11, 0.15), "h": lognormal(3.07, 0.35)}
    # Both spreads keep away from 0: no field population is free of noise.
    priors["process_sd"] = lognormal(0.25, 0.4)
    if with_disease:
        priors["rho"] = Prior("beta", (1.0, 15.0))
    priors["density_sd"] = lognormal(0.6, 0.4)
    for region in regions:
        priors[f"initial_infective[{region}]"] = Prior("beta", (1.0, 4.0))
        priors[f"typical_density[{region}]"] = lognormal(typical, 1.5)
    return priors


def _folds(rows: pd.DataFrame, regions: list[str]) -> Folds:
    """Neighbouring years fall in different folds, and a year's two counts in the same."""
    surveys = rows.assign(region=pd.Index(regions).get_indexer(rows["region"]))
    fold = surveys.groupby(["region", "year"]).ngroup().to_numpy() % _FOLDS
    parts = [np.flatnonzero(fold == i) for i in np.unique(fold)]
    return Folds("every fourth survey year left out in turn", tuple((p, p) for p in parts))
