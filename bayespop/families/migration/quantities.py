"""What a migration fit reports. With several seasons, ``peak_time`` and its like are typical."""

import numpy as np

from bayespop.core import trends
from bayespop.core.draws import Draws, Quantities
from bayespop.families.migration import effects, equations, posterior
from bayespop.families.migration.data import Data
from bayespop.families.migration.equations import Flocks
from bayespop.families.migration.runs import run_of

PASSAGE = {"passage_05": 0.05, "passage_50": 0.5, "passage_95": 0.95}


def quantities(data: Data, draws: Draws) -> Quantities:
    derived = of_flocks(data, draws, Flocks(*(draws[name] for name in data.names)), ())
    each, current = _of_seasons(data, draws) if data.pooled or data.passing else ({}, {})
    if not data.pooled:
        derived |= {name: (dims[1:], values[:, 0]) for name, (dims, values) in each.items()}
    derived |= {name: ((), draws[name]) for name in data.priors if "[" not in name}
    derived |= effects.quantities(data, draws)
    if not data.pooled:
        return derived
    derived |= _trends(data, draws, each["passage_50"][1], each[data.total][1]) | current
    derived |= _typical(data, draws, each) if data.passing else {}
    derived |= {f"{name}_by_season": entry for name, entry in each.items()}
    for name in ("passage_50", "peak_time", data.total, "flock_size", data.names.mean_stay):
        dims, values = each[name]
        later, earlier = values[:, 1:], values[:, :-1]
        timing = name in ("passage_50", "peak_time")
        derived[f"{name}_change" if timing else f"{name}_ratio"] = (
            ("later_season", *dims[1:]),
            later - earlier if timing else later / np.where(earlier > 0, earlier, np.nan),
        )
    return derived


def of_flocks(data: Data, draws: Draws, flocks: Flocks, dims: tuple[str, ...]) -> Quantities:
    shape = data.shape_in(draws, 2 + len(dims))
    each = equations.characteristics(flocks, shape)
    areas = each["onset"], each["bird_days"], each["mean_stay"]
    sizes = each["bird_days"]
    if data.passing:
        kept = {name: each[name] for name in ("onset", "peak_time", "peak_count")}
        each = {"flock_size": sizes, **kept, "width": each["mean_stay"]}
    elif shape.curve != "power":
        each["rate"] = equations.rate(flocks.mean_stay, shape)
    derived = {name: ((*dims, "flock"), values) for name, values in each.items()}
    derived[data.total] = (dims, sizes.sum(-1))
    for name, share in PASSAGE.items():
        derived[name] = dims, equations.passage(share, *areas, shape)
    return derived


def _of_seasons(data: Data, draws: Draws) -> tuple[Quantities, Quantities]:
    """Those of every season, and those of one that is unfinished."""
    each = of_flocks(data, draws, posterior.by_season(data, draws), ("season",))
    last, run = len(data.seasons) - 1, None
    if data.passing:
        totals = each["total_passed"][1]
        for season in range(last + 1):
            run = run_of(data, draws, season)
            totals[:, season] = np.maximum(run.total, data.counted[season])  # despite rounding
            for name, share in PASSAGE.items():  # if none passed, the curve's dates stand
                dates, by_curve = run.date(share), each[name][1][:, season]
                by_curve[:] = np.where(np.isnan(dates), by_curve, dates)
        each["share_counted"] = (("season",), (data.counted + 1e-9) / (totals + 1e-9))
    if not data.unfinished:
        return each, {}
    run = run or run_of(data, draws, last)
    now = data.effort.ends(data.frame.iloc[-1:])[1][0]
    so_far = run.by(now) / np.maximum(run.total, 1e-300)
    return each, {"share_passed": (("current_season",), so_far[:, None])}


def _typical(data: Data, draws: Draws, each: Quantities) -> Quantities:
    """The average season's total and dates, which rest on the counts as each season's own do."""
    # The same random numbers keep the dates in order.
    derived: Quantities = {
        name: ((), trends.average(each[name][1], draws["timing_sd"], np.random.default_rng(0)))
        for name in PASSAGE
    }
    typical = trends.average(
        *_sizes(data, draws, each["total_passed"][1]), np.random.default_rng(1)
    )
    return derived | {"total_passed": ((), np.exp(typical))}


def _sizes(data: Data, draws: Draws, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logs of the seasons' totals, and the sd that the model expects of them."""
    logs = np.log(np.where(totals > 0, totals, data.limit))
    return logs, draws["size_sd"] / np.sqrt(len(data.flocks))


def _trends(data: Data, draws: Draws, passage: np.ndarray, totals: np.ndarray) -> Quantities:
    if "peak_trend" not in data.priors or data.years is None:
        return {}
    rng = np.random.default_rng(2)
    if data.passing:
        later = trends.slope(data.years, passage, draws["timing_sd"], rng)
    else:
        later = _timing_trend(data, draws, data.years - data.years.mean(), passage)
    if "size_trend" not in data.priors:
        return {"trend": ((), later)}
    growth = trends.percent_a_year(data.years, *_sizes(data, draws, totals), rng)
    return {"trend": ((), later), "abundance_trend": ((), growth)}


def _timing_trend(data: Data, draws: Draws, year: np.ndarray, passage: np.ndarray) -> np.ndarray:
    """The slope through the seasons' median dates, plus the error of having seen only these.

    The model gives that error for the peaks; it is rescaled to the median dates' own scatter.
    """

    def line(each: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slope = each @ year / (year @ year)
        squares = (each - np.outer(slope, year)).var(1) * len(year)
        # Two seasons' worth of the pooled spread steadies the scatter of a short series.
        return slope, np.sqrt(squares + 2 * draws["timing_sd"] ** 2)

    peaks = draws["peak_time_by_season"].mean(-1)
    if data.on_timing:
        peaks = peaks - draws["sampled_timing_effect"] @ data.timing_design.T
    (slope, scatter), (of_peaks, peaks_scatter) = line(passage), line(peaks)
    return np.asarray(slope + (draws["peak_trend"] - of_peaks) * scatter / peaks_scatter)
