"""The migration model's default priors, scaled to the surveys."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from bayespop.core import clumps, serial
from bayespop.core.counting import laws
from bayespop.core.covariates import Covariates
from bayespop.core.effort import Effort
from bayespop.core.priors import Prior, gamma, lognormal, normal
from bayespop.families.migration.equations import Shape

# The choices of --noise, with priors that suit counts of wild flocks.
NOISES = laws(
    k=(lambda top: 8.0, 1.5), sigma=(lambda top: top / 10, 1.5), log_sigma=(lambda top: 0.4, 0.8)
)
# By --counted, the names of a flock's length in time and of its spread between seasons.
LENGTHS = {"present": ("mean_stay", "stay_sd"), "passing": ("width", "width_sd")}


def rates(rows: pd.DataFrame, effort: Effort) -> pd.DataFrame:
    """The counts for the whole site and a full effort, per unit of time, as ``rate``.

    Rows with an effort are parts of their day, and are joined.
    """
    seen = rows.assign(
        time=effort.middle(rows),
        length=effort.length(rows),
        exposure=rows["coverage"] * effort.exposure(rows),
    )
    if "effort" in rows:
        days = seen.groupby(["season", "time", "length"], sort=False)
        seen = days.agg({"count": "sum", "exposure": "sum", "coverage": "max"}).reset_index()
    return seen.assign(rate=seen["count"] / seen["exposure"])


class Scales(NamedTuple):
    centre: float  # of the counts in time
    spread: float  # likewise
    doubt: float  # about a peak's date
    interval: float  # between surveys
    top: float  # a typical season's highest rate
    low: float
    exposure: float  # of a typical row with an effort or a span

    @classmethod
    def of(cls, rows: pd.DataFrame, effort: Effort, flocks: int) -> Self:
        seen = rates(rows, effort)
        time, seasons, rate = seen["time"], seen["season"], seen["rate"]
        interval = time.groupby(seasons).diff().pipe(lambda gaps: gaps[gaps > 0].median())
        centre = np.average(time, weights=rate * seen["length"])
        # Half of a wave would otherwise pass for a whole one, earlier and narrower.
        if (cut := _cut_at(time, rate)) is not None and flocks == 1:
            centre = cut
        spread = math.sqrt(np.average((time - centre) ** 2, weights=rate * seen["length"]))
        spread = float(np.nanmax([spread, interval, np.diff(np.unique(rows["time"])).min()]))
        return cls(
            centre=centre,
            spread=spread,
            # The counts set the centre, so the prior must be wide enough not to count them twice.
            doubt=float(np.clip(np.ptp(time) / 4, spread, 3 * spread)),
            interval=interval,
            top=rate.groupby(seasons).max().pipe(lambda tops: tops[tops > 0].median()),
            low=max(rate.quantile(0.1), rate[rate > 0].min() / 2),
            exposure=float(np.median(effort.exposure(rows))),
        )


def _cut_at(time: pd.Series, counts: pd.Series) -> float | None:
    """The first or last time, if the counts there are near their highest and not at the other."""
    means = counts.groupby(time).mean()
    smooth, finer = (means.rolling(max(2, len(means) // n)).mean().dropna() for n in (8, 24))
    high, fallen = smooth > 0.8 * smooth.max(), finer < smooth.max() / 2
    early, late = (high.iloc[end] and not fallen.iloc[end] for end in (0, -1))
    return None if early == late else float(time.min() if early else time.max())


def default_priors(
    scales: Scales, options: Mapping[str, Any], shape: Shape, seasons: int, years: int
) -> dict[str, Prior]:
    centre, spread, doubt, interval, top, low, exposure = scales
    n, (length, length_sd) = options["flocks"], LENGTHS[options["counted"]]
    # A flock narrower than the survey interval could hide between surveys.
    width = np.nanmax([spread / n**0.7, min(interval, spread)])
    priors = {}
    for i in range(1, n + 1):
        priors[f"peak_time[{i}]"] = normal(centre + 1.2 * spread * (2 * i - 1 - n) / n, doubt)
        priors[f"peak_count[{i}]"] = lognormal(top / 2, 1.0)
        priors[f"{length}[{i}]"] = lognormal(width * shape.stay_per_width, 0.6)
    if options["curve"] == "power":
        priors |= {"power": lognormal(3, 1.0), "rise": lognormal(3, 1.0), "lean": normal(0, 0.3)}
    priors["background"] = lognormal(min(top / 100, low), 1.5)
    if (noise := NOISES[options["noise"]]).spread:
        priors[noise.spread] = noise.prior(top * exposure)
    if options["clumped"] == "yes":
        priors |= clumps.default_priors(top * exposure)
    if options["serial_noise"] == "yes":
        # Noise that lasted as long as a wave could stand in for a second flock.
        priors |= serial.default_priors(spell := np.nanmin([4 * interval, 0.7 * spread]))
        if seasons > 1 and options["counted"] == "passing":
            # Many smooth counts would outweigh a heavy tail, and the noise would replace the curve.
            priors["serial_time"] = gamma(1.15 * spell, 3)
    if years >= 3:
        priors["peak_trend"] = normal(0, doubt / 10)
        priors |= {"size_trend": normal(0, 0.15)} if options["abundance_trend"] == "yes" else {}
    if seasons > 1:
        # These keep away from 0, where pooled seasons would form a funnel. The gammas' light
        # upper tails keep "flock 1" the same wave in every season, not a spike found anywhere.
        # A lone flock has no other to swap with, so its timing may vary widely.
        priors["timing_sd"] = gamma(0.4 * width, 6) if n > 1 else lognormal(0.4 * width, 0.6)
        priors["size_sd"] = lognormal(0.5, 0.5)
        priors[length_sd] = gamma(0.2, 6)
    return priors


def effect_priors(spread: float, on_counts: Covariates, on_timing: Covariates) -> dict[str, Prior]:
    """A level, or one sd of a number, may double a count or move a wave by half its spread."""
    return {f"effect[{t.label}]": lognormal(1, 0.75 / t.sd) for t in on_counts.terms} | {
        f"timing_effect[{t.label}]": normal(0, spread / 2 / t.sd) for t in on_timing.terms
    }
