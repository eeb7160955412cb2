"""The migration model: priors, likelihood and derived quantities."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, suggest
from bayespop.families import checks
from bayespop.families.migration import curves, figures, findings, simulator, wording
from bayespop.families.migration.noise import NOISES
from bayespop.families.noise import Noise, detection_limit
from bayespop.families.priors import Prior, gamma, lognormal, normal
from bayespop.families.problem import Draws, Problem, Quantities
from bayespop.families.settings import chosen_labels, numbers
from bayespop.tables.dates import parse as parse_date
from bayespop.tables.seasons import season_years

FLOCK = ("peak_time", "peak_count", "mean_stay")
PASSAGE = {"passage_05": 0.05, "passage_50": 0.5, "passage_95": 0.95}


class MigrationProblem(Problem):
    """With several seasons, `peak_time` and its like describe the typical season."""

    observed = "count"
    terrain = "rugged"
    headline = ("passage_50", "total_bird_days", "peak_time", "trend")
    predictors = ("time", "season")
    meanings: ClassVar[Mapping[str, str]] = {
        "flock_size": "birds in the flock (U)",
        "onset": "day on which the first birds arrive (a)",
        "bird_days": "the flock's use of the site: birds times days",
        "total_bird_days": "bird-days of all flocks",
        "passage_05": "day by which 5% of bird-days have passed",
        "passage_50": "median passage day",
        "passage_95": "day by which 95% of bird-days have passed",
        "trend": "change in median passage, in days a year; positive is later",
        "passage_50_change": "days later than in the season before",
        "peak_time_change": "days later than in the season before",
        "total_bird_days_ratio": "ratio to the season before",
        "flock_size_ratio": "ratio to the season before",
        "mean_stay_ratio": "ratio to the season before",
    }

    @cached_property
    def shape(self) -> curves.Shape:
        return curves.shape_of(self.options["curve"], self.options["transit"])

    @cached_property
    def seasons(self) -> list[str]:
        return list(self.frame["season"].unique())

    @cached_property
    def years(self) -> np.ndarray | None:
        years = season_years(self.frame)
        return None if years is None else years.to_numpy()

    @property
    def flocks(self) -> range:
        return range(1, self.options["flocks"] + 1)

    @property
    def pooled(self) -> bool:
        return len(self.seasons) > 1

    @property
    def dated(self) -> bool:
        return "date" in self.frame

    def coords(self) -> dict[str, list[Any]]:
        seasons = {"season": self.seasons, "later_season": self.seasons[1:]}
        return {"flock": list(self.flocks), **(seasons if self.pooled else {})}

    def blocks(self) -> tuple[str, np.ndarray] | None:
        return ("season", self._season_index(self.frame)) if self.pooled else None

    def _season_index(self, frame: pd.DataFrame) -> np.ndarray:
        return np.asarray(pd.Index(self.seasons).get_indexer(frame["season"]))

    def default_priors(self) -> dict[str, Prior]:
        time, seasons = self.frame["time"], self.frame["season"]
        whole_site = self.frame["count"] / self.frame["coverage"]
        interval = time.groupby(seasons).diff().pipe(lambda gaps: gaps[gaps > 0].median())
        centre = np.average(time, weights=whole_site)
        spread = math.sqrt(np.average((time - centre) ** 2, weights=whole_site))
        spread = float(np.nanmax([spread, interval, np.diff(np.unique(time)).min()]))
        top = whole_site.groupby(seasons).max().pipe(lambda tops: tops[tops > 0].median())
        low = max(whole_site.quantile(0.1), whole_site[whole_site > 0].min() / 2)

        n = len(self.flocks)
        # A flock narrower than the survey interval could hide between surveys.
        width = np.nanmax([spread / n**0.7, min(interval, spread)])
        # The counts set the centre, so the prior must be wide enough not to count them twice.
        doubt = float(np.clip(np.ptp(time) / 4, spread, 3 * spread))
        found = {}
        for i in self.flocks:
            found[f"peak_time[{i}]"] = normal(centre + 1.2 * spread * (2 * i - 1 - n) / n, doubt)
            found[f"peak_count[{i}]"] = lognormal(top / 2, 1.0)
            found[f"mean_stay[{i}]"] = lognormal(width * self.shape.stay_per_width, 0.6)
        found["background"] = lognormal(min(top / 100, low), 1.5)
        if (law := NOISES[self.options["noise"]]).spread:
            found[law.spread] = law.prior(top)
        if self.pooled:
            if self.years is not None and len(set(self.years)) >= 3:
                found["peak_trend"] = normal(0, doubt / 10)
            # These keep away from 0, where pooled seasons would form a funnel. The gammas' light
            # upper tails keep "flock 1" the same wave in every season, not a spike found anywhere.
            # A lone flock has no other to swap with, so its timing may vary widely.
            found["timing_sd"] = gamma(0.4 * width, 6) if n > 1 else lognormal(0.4 * width, 0.6)
            found["size_sd"] = lognormal(0.5, 0.5)
            found["stay_sd"] = gamma(0.2, 6)
        return found

    def build(self) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        shape = curves.Shape(**{k: pm.Data(f"curve_{k}", v) for k, v in asdict(self.shape).items()})
        flocks = [self.variable(name) for name in FLOCK]
        pm.Potential("flocks_apart", _apart(flocks, shape, pt))
        if self.pooled:
            pm.Potential("flocks_in_view", self._in_view(flocks[0]))
            flocks = self._build_seasons(*flocks)
            pm.Potential("flocks_apart_by_season", _apart(flocks, shape, pt))
            season = pm.Data("season_index", self._season_index(self.frame), dims="row")
            flocks = [values[season] for values in flocks]
        time, coverage = (
            pm.Data(c, self.frame[c].to_numpy(), dims="row") for c in ("time", "coverage")
        )
        present = curves.present(time[:, None], flocks, shape, pt).sum(-1)
        law = NOISES[self.options["noise"]]
        mean = coverage * (self.variable("background") + present)
        spread = self.variable(law.spread) if law.spread else None
        law.noise(mean, spread, self._limit).observe("count", self.values)

    def _in_view(self, peak_time: Any) -> Any:
        """A soft wall that keeps the typical peaks of several flocks near the surveyed dates.

        Otherwise a spare flock drifts far outside, fits a tail with its rising limb, and adds
        bird-days that nobody saw. A single flock, or a user's own prior, is left free.
        """
        import pymc as pm

        time = self.frame["time"]
        own = any(name.startswith("peak_time") for name in self.replaced)
        free = own or len(self.flocks) == 1
        first, last = pm.Data("first_survey", time.min()), pm.Data("last_survey", time.max())
        stiffness = pm.Data("view_stiffness", 0.0 if free else 30 / np.ptp(time))
        outside = pm.math.maximum(0, pm.math.maximum(first - peak_time, peak_time - last))
        return -0.5 * (stiffness * outside) ** 2

    def _build_seasons(self, peak_time: Any, peak_count: Any, mean_stay: Any) -> list[Any]:
        import pymc as pm

        # Half of the variance in timing moves a season's flocks together, as its weather does.
        half = self.variable("timing_sd") * math.sqrt(0.5)
        shift = half * pm.Normal("season_shift", dims="season")
        if "peak_trend" in self.priors and self.years is not None:
            year = pm.Data("years_from_middle", self.years - self.years.mean(), dims="season")
            shift += self.variable("peak_trend") * year
        dims, log = ("season", "flock"), pm.math.log
        return [
            pm.Normal("peak_time_by_season", peak_time + shift[:, None], half, dims=dims),
            pm.LogNormal(
                "peak_count_by_season", log(peak_count), self.variable("size_sd"), dims=dims
            ),
            pm.LogNormal(
                "mean_stay_by_season", log(mean_stay), self.variable("stay_sd"), dims=dims
            ),
        ]

    @cached_property
    def _limit(self) -> float:
        return detection_limit(self.values)

    def by_season(self, draws: Draws) -> list[np.ndarray]:
        """Peak time, peak count and mean stay, each as (draw, season, flock)."""
        return [draws[f"{n}_by_season"] if self.pooled else draws[n][:, None] for n in FLOCK]

    def present(self, draws: Draws, frame: pd.DataFrame) -> np.ndarray:
        """Each flock's birds at the site, as (draw, row, flock)."""
        season = self._season_index(frame)
        flocks = [values[:, season] for values in self.by_season(draws)]
        return np.asarray(curves.present(frame["time"].to_numpy()[:, None], flocks, self.shape))

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        law = NOISES[self.options["noise"]]
        mean = draws["background"][:, None] + self.present(draws, frame).sum(-1)
        spread = draws[law.spread][:, None] if law.spread else None
        return law.noise(mean * frame["coverage"].to_numpy(), spread, self._limit)

    def quantities(self, draws: Draws) -> Quantities:
        found = self._derive([draws[name] for name in FLOCK], ())
        found |= {name: ((), draws[name]) for name in self.priors if "[" not in name}
        if self.pooled:
            each = self._derive(self.by_season(draws), ("season",))
            if "peak_trend" in self.priors:
                found["trend"] = ((), self._passage_trend(draws, each["passage_50"][1]))
            found |= {f"{name}_by_season": entry for name, entry in each.items()}
            for name in ("passage_50", "peak_time", "total_bird_days", "flock_size", "mean_stay"):
                dims, values = each[name]
                later, earlier = values[:, 1:], values[:, :-1]
                timing = name in ("passage_50", "peak_time")
                found[f"{name}_change" if timing else f"{name}_ratio"] = (
                    ("later_season", *dims[1:]),
                    later - earlier if timing else later / earlier,
                )
        return found

    def _passage_trend(self, draws: Draws, passage: np.ndarray) -> np.ndarray:
        """The trend in median passage, which also moves when birds shift between flocks.

        It is the slope through the seasons' dates, plus the error of having seen only these
        seasons. The model gives that error for the peaks; it is rescaled to the passage's scatter.
        """
        assert self.years is not None
        year = self.years - self.years.mean()

        def line(dates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            slope = dates @ year / (year @ year)
            squares = (dates - np.outer(slope, year)).var(1) * len(year)
            # Two seasons' worth of the pooled spread steadies the scatter of a short series.
            return slope, np.sqrt(squares + 2 * draws["timing_sd"] ** 2)

        slope, scatter = line(passage)
        peak_slope, peak_scatter = line(draws["peak_time_by_season"].mean(-1))
        return np.asarray(slope + (draws["peak_trend"] - peak_slope) * scatter / peak_scatter)

    def _derive(self, flocks: list[np.ndarray], dims: tuple[str, ...]) -> Quantities:
        each = curves.characteristics(flocks, self.shape)
        found = {name: ((*dims, "flock"), values) for name, values in each.items()}
        found["total_bird_days"] = (dims, each["bird_days"].sum(-1))
        areas = each["onset"], each["bird_days"], each["mean_stay"]
        for name, share in PASSAGE.items():
            found[name] = (
                dims,
                curves.passage(share, *areas, self.options["curve"], self.options["transit"]),
            )
        return found

    def new_rows(self, **values: Any) -> pd.DataFrame:
        seasons = chosen_labels("season", values.get("season"), self.seasons)
        if "time" not in values:
            return self.frame[self.frame["season"].isin(seasons)].drop(columns="count")
        given = np.ravel(values["time"])
        if self.dated and given.dtype.kind in "MOU":
            return self._dated_rows(given, seasons)
        times = numbers("time", given)
        rows = {"season": np.repeat(seasons, len(times)), "time": np.tile(times, len(seasons))}
        return pd.DataFrame(rows | {"coverage": 1.0})

    def _dated_rows(self, given: np.ndarray, seasons: list[str]) -> pd.DataFrame:
        """Place each date in the season whose surveys are nearest."""
        try:
            dates = pd.Series([parse_date(cell, None) for cell in given]).astype("datetime64[s]")
        except ValueError:
            raise InputError("Give time as dates like '1991-04-22', or as day numbers.") from None
        surveys = self.frame[self.frame["season"].isin(seasons)]
        days = (dates.to_numpy()[:, None] - surveys["date"].to_numpy()) / np.timedelta64(1, "D")
        nearest = np.abs(days).argmin(1)
        offset = days[np.arange(len(dates)), nearest]
        if (far := np.abs(offset) > 183).any():
            raise InputError(
                f"{dates[far].iloc[0].date()} is in no fitted season. "
                + suggest("", seasons, "seasons")
            )
        rows = surveys.iloc[nearest][["season", "date", "time"]].reset_index(drop=True)
        return rows.assign(date=dates, time=rows["time"] + offset, coverage=1.0)

    def checks(self) -> list[checks.Check]:
        advice = "Weather can do this. If the plot shows a missed wave, try more --flocks."
        neighbours = np.diff(self._season_index(self.frame)) == 0
        return [*super().checks(), checks.TOTAL, checks.runs(neighbours, advice)]

    def against(self) -> tuple[str, np.ndarray]:
        return "Day of the year" if self.dated else "Time", self.frame["time"].to_numpy()

    def tables(self, draws: Draws) -> dict[str, pd.DataFrame]:
        return wording.season_tables(self, draws) if self.pooled else {}

    findings = findings.findings
    answer = wording.answer
    methods = wording.methods
    show = wording.show
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)


def _apart(flocks: list[Any], shape: curves.Shape, pt: Any) -> Any:
    """A soft wall that keeps peaks in order and about one width apart.

    Closer flocks are one wave, and would trade birds freely. A wall, unlike a first peak plus
    positive gaps, does not tie a well-known peak to a vague one.
    """
    peak_time, _, mean_stay = flocks
    widths = (mean_stay[..., 1:] + mean_stay[..., :-1]) / (2 * shape.stay_per_width)
    gaps = (peak_time[..., 1:] - peak_time[..., :-1]) / widths
    return -0.5 * (pt.minimum(gaps - 1, 0) / 0.2) ** 2
