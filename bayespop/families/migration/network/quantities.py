"""What a fit of a network reports. ``peak_time`` and its like are for the average site."""

import numpy as np

from bayespop.core import special, trends
from bayespop.core.draws import Draws, Quantities
from bayespop.families.migration import effects
from bayespop.families.migration.network import posterior
from bayespop.families.migration.network.data import Network
from bayespop.families.migration.network.equations import Waves
from bayespop.families.migration.quantities import PASSAGE
from bayespop.families.migration.runs import Run

_USUAL_SD = 0.3  # of the log index around its trend, and of dates in widths of a wave


def quantities(data: Network, draws: Draws) -> Quantities:
    typical = Waves(*(draws[name] for name in Waves._fields))
    derived: Quantities = {name: (("flock",), each) for name, each in typical._asdict().items()}
    run = run_of(data, typical, draws)
    derived |= {name: ((), run.date(share)) for name, share in PASSAGE.items()}
    derived |= {name: ((), draws[name]) for name in data.priors if "[" not in name}
    derived |= effects.quantities(data, draws)
    derived |= {"tilt": (("site_term",), draws["tilt"])} if "tilt" in draws else {}
    if not data.pooled:
        return derived
    waves, rng = posterior.by_season(data, draws), np.random.default_rng(0)
    dates, areas = np.empty((2, *waves.share.shape[:2]))
    for s in range(len(data.seasons)):
        run = run_of(data, Waves(*(each[:, s] for each in waves)), draws)
        dates[:, s], areas[:, s] = run.date(0.5), run.total
    logs = np.log(areas * _summed_levels(data, draws, rng))
    each: Quantities = {
        "index_by_season": (("season",), np.exp(logs - logs.mean(1, keepdims=True)))
    }
    each["passage_50_by_season"] = ("season",), dates
    each |= {
        f"{n}_by_season": (("season", "flock"), getattr(waves, n)) for n in ("peak_time", "share")
    }
    if data.years is None or len(set(data.years)) < 3:
        return derived | each
    growth = trends.percent_a_year(data.years, logs, _USUAL_SD, rng)
    # The median date leaps between broods as their shares change, so the peaks show timing better.
    peaks = waves.peak_time.mean(-1)
    later = trends.slope(data.years, peaks, _USUAL_SD * data.guess.typical.width.mean(), rng)
    return {"abundance_trend": ((), growth), "trend": ((), later)} | derived | each


def run_of(data: Network, waves: Waves, draws: Draws) -> Run:
    """The area under a (draw, flock) curve, within the dates that the scheme covers."""
    edges, background = np.linspace(*data.window, 60), draws["background"][:, None]
    z = (edges[:, None] - waves.peak_time[:, None]) / waves.width[:, None]
    side = 1 + np.sign(z) * np.tanh(draws["lean"])[:, None, None]
    from_peak = side * (special.ndtr(z / side) - 0.5)
    area = (from_peak * waves.share[:, None]).sum(-1) * data.length + background * edges
    return Run(edges, (area - area[:, :1]) / (1 + background))


def _summed_levels(data: Network, draws: Draws, rng: np.random.Generator) -> np.ndarray:
    """By (draw, season), over all sites: at its own level if counted, or else at the expected one.

    Each draw weights the sites afresh, as other sites might have been in the scheme (Rubin 1981).
    """
    weights = rng.standard_exponential(draws["site_level"].shape, np.float32)
    site, season = data.site_of(data.series), data.season_of(data.series)
    sums = []
    for s in range(len(data.seasons)):
        logs = (
            draws["site_level"]
            + (draws["season_level"][:, s] + draws["site_season_sd"] ** 2 / 2)[:, None]
        )
        logs[:, site[season == s]] = draws["series_level"][:, season == s]
        sums.append(np.einsum("ds,ds->d", weights, np.exp(logs, out=logs)))
    return np.stack(sums, 1)
