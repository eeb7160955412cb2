"""From the surveys of many sites to the network model's rows and default priors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, flag
from bayespop.core import effort as efforts
from bayespop.core.covariates import Covariates
from bayespop.core.draws import Draws
from bayespop.core.effort import Effort
from bayespop.core.observations import Observations
from bayespop.core.priors import Prior, gamma, lognormal, normal
from bayespop.core.words import Words
from bayespop.families.migration.network.equations import SHIFTS
from bayespop.families.migration.network.waves import Guess, Profile
from bayespop.families.migration.priors import effect_priors
from bayespop.families.migration.surveys import Surveys, require_counts, timing_values
from bayespop.tables.covariates import UNRECORDED
from bayespop.tables.seasons import season_years
from bayespop.tables.table import Table

_ONLY = {"curve": "normal", "noise": "negbin", "transit": 1, "serial_noise": "no"}
_SCORED = 1000  # rows
_SERIES = ["season", "site"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Network(Surveys):
    """A `series` is one site in one season."""

    guess: Guess
    cell: float  # the time to which surveys and shifts are rounded
    origin: float  # the first survey's
    length: float  # from then to the last

    @property
    def sites(self) -> list[str]:
        return self.coords["site"]

    @cached_property
    def between(self) -> np.ndarray:
        """The time that parts the first wave from the last, and a sixth of their distance."""
        peak, width = (each[[0, -1]] for each in self.guess.typical[:2])
        return np.array([np.average(peak, weights=1 / width), np.ptp(peak) / 6])

    @cached_property
    def window(self) -> tuple[float, float]:
        """The first and last times that the scheme covers, leaving out stray visits."""
        first, last = np.quantile(self.effort.middle(self.frame), [0.01, 0.99])
        return first - self.cell / 3, last + self.cell / 3

    @property
    def shifts(self) -> np.ndarray:
        return np.asarray(SHIFTS * self.cell)

    def cell_of(self, rows: pd.DataFrame) -> np.ndarray:
        return np.round((self.effort.middle(rows) - self.origin) / self.cell).astype(int)

    def time_of(self, rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(self.origin + self.cell * self.cell_of(rows))

    @cached_property
    def _site_index(self) -> pd.Index:
        return pd.Index(self.sites)

    def site_of(self, rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(self._site_index.get_indexer(rows["site"]))

    def series_of(self, rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(rows["series"]) if self.pooled else self.site_of(rows)

    def shifts_of(self, draws: Draws) -> np.ndarray:
        """How much later each site's peaks are than the average, by (draw, site)."""
        return np.asarray(self.shifts[draws["site_step"]])

    @cached_property
    def series(self) -> pd.DataFrame:
        """The ``season`` and ``site`` of each, in order."""
        return self.frame.drop_duplicates("series")[_SERIES]

    @cached_property
    def of_sites(self) -> np.ndarray:
        """Marks the timing terms that describe a site, and not a season."""
        return np.isin(self.on_timing.labels, self.coords.get("site_term", []))

    @cached_property
    def timing_designs(self) -> tuple[np.ndarray, np.ndarray]:
        """By season and by site, each with 0 in the other's terms."""
        design = pd.DataFrame(self.on_timing.design(self.on_timing.rows))
        seasons, sites = (
            design.groupby(index(self.series)).mean().to_numpy()
            for index in (self.season_of, self.site_of)
        )
        return seasons * ~self.of_sites, sites * self.of_sites

    @cached_property
    def turnover(self) -> np.ndarray:
        """By site, the middle and the number of its seasons, as two unrelated sets of z scores."""
        seasons = pd.Series(self.season_of(self.series)).groupby(self.site_of(self.series))
        middle, number = (each - each.mean() for each in seasons.agg(["mean", "size"]).to_numpy().T)
        number = number - middle * (middle @ number) / (middle @ middle + 1e-12)
        return np.stack([each / (each.std() + 1e-6) for each in (middle, number)], axis=1)


def contrasts(count: int) -> np.ndarray:
    """Turns one number fewer into this many that add up to 0, with none as the reference."""
    from scipy.linalg import helmert

    return np.asarray(helmert(count))


def prepare(table: Table, options: Mapping[str, Any]) -> Network:
    for name, value in _ONLY.items():
        if options[name] != value:
            raise InputError(f"With --site, {flag(name)} can only be {value}. Leave it out.")
    require_counts(table, options)
    rows = table.frame.assign(series=table.frame.groupby(_SERIES, sort=False).ngroup())
    seasons, sites = list(rows["season"].unique()), list(rows["site"].sort_index().unique())
    _require_sites(table, rows)
    effort = Effort(efforts.whole(rows.get("effort"), options.get("full_effort")))
    years = season_years(rows)
    guess, time = Profile.of(rows).guess(options["flocks"]), effort.middle(rows)
    on_counts, (on_timing, site_terms) = Covariates.of(table, "covariates", rows), _on_timing(table)
    coords: dict[str, list[Any]] = {
        "flock": list(range(1, options["flocks"] + 1)),
        "later_flock": list(range(2, options["flocks"] + 1)),
        "season": seasons * (len(seasons) > 1),
        "later_season": seasons[1:],
        "site": sites,
        "series": list(range(rows["series"].max() + 1)) * (len(seasons) > 1),
        "turnover_term": ["middle", "number"] * (len(seasons) > 1),
        "term": on_counts.labels,
        "timing_term": on_timing.labels,
        "site_term": site_terms,
    }
    priors = _default_priors(
        rows["count"] / (rows["coverage"] * effort.exposure(rows)), guess, coords
    )
    if options["flocks"] > 1:
        tilted = (term for term in on_timing.terms if term.label in site_terms)
        priors |= {f"tilt[{term.label}]": normal(0, 1 / term.sd) for term in tilted}
    return Network(
        table=table,
        options=options,
        observations=Observations(rows, "count", most=_SCORED),
        priors=priors | effect_priors(_spread(guess), on_counts, on_timing),
        coords={dim: labels for dim, labels in coords.items() if labels},
        grouping="season" if len(seasons) > 1 else None,
        seasons=seasons,
        years=None if years is None else years.to_numpy(),
        effort=effort,
        on_counts=on_counts,
        on_timing=on_timing,
        words=Words.of(table, options, "animals"),
        guess=guess,
        cell=_cell(time, rows["count"].to_numpy()),
        origin=time.min(),
        length=np.ptp(time),
    )


def _spread(guess: Guess) -> float:
    peak_time, width, share = guess.typical
    return math.sqrt(share @ (width**2 + (peak_time - share @ peak_time) ** 2))


def _cell(time: np.ndarray, count: np.ndarray) -> float:
    """Fine enough for a wave, wide enough for the shifts, and in step with regular surveys."""
    spread = math.sqrt(np.cov(time, aweights=np.sqrt(count), ddof=0))
    wanted = np.clip(spread / 8, np.ptp(time) / 300, np.ptp(time) / 70)
    unit = np.median(np.diff(np.unique(time)))
    return float(unit * round(wanted / unit) if wanted > unit else unit / round(unit / wanted))


def _default_priors(rate: pd.Series, guess: Guess, coords: Mapping[str, Any]) -> dict[str, Prior]:
    priors: dict[str, Prior] = {}
    usual = float(guess.typical.width.mean())
    for i, (peak, width, _) in enumerate(zip(*guess.typical, strict=True), 1):
        priors |= {
            f"peak_time[{i}]": normal(peak, 1.5 * width),
            f"width[{i}]": lognormal(width, 0.5),
        }
    priors |= {
        "lean": normal(0, 0.4),
        "background": lognormal(0.01, 1.5),
        "k": lognormal(2, 1.5),
        "level": lognormal(rate.mean() / 2, 1.5),
        "site_sd": lognormal(1, 0.5),
        "site_timing_sd": lognormal(usual / 2, 0.7),
    }
    if coords["season"]:
        priors |= {"site_season_sd": gamma(0.5, 6), "timing_sd": gamma(usual / 2, 6)}
        priors |= {"width_sd": gamma(0.2, 6)}
        priors |= {"share_sd": gamma(0.5, 6)} if coords["later_flock"] else {}
    return priors


def _on_timing(table: Table) -> tuple[Covariates, list[str]]:
    """With a value for each series, and the labels of the terms that never change at a site."""
    values, fixed = timing_values(table, _SERIES), []
    seasons = table.frame["season"].nunique()
    for name in values:
        sites = table.frame[name].replace({UNRECORDED: None}).groupby(table.frame["site"])
        if (sites.nunique() <= 1).all():
            known = sites.first()[values.index.get_level_values("site")].set_axis(values.index)
            values[name] = known if known.dtype.kind == "f" else known.fillna(UNRECORDED)
            fixed.append(name)
        elif seasons < 4:
            raise table.error(
                f"it changes within sites, so it compares seasons, and needs 4, not {seasons}. "
                "Add seasons, or give each site one value.",
                name,
            )
    covariates = Covariates.of(table, "timing_covariates", values, "site")
    return covariates, [term.label for term in covariates.terms if term.column in fixed]


def _require_sites(table: Table, rows: pd.DataFrame) -> None:
    if (sites := rows["site"].nunique()) < 3:
        raise table.error(
            f"--site needs 3 sites or more, not {sites}. Fit each with --by instead.", "site"
        )
    seen = rows.groupby("site")["season"].transform("nunique")
    linked = (seen > 1).groupby(rows["season"], sort=False).any()
    if len(linked) > 1 and not linked.all():
        raise table.error(
            f"no site of season {linked.idxmin()!r} was counted in another, so its numbers cannot "
            "be compared. Check how the sites are spelt, or leave it out with --where.",
            "site",
        )
