"""A quick fit of bell curves to each season's mean counts.

It tells how many waves there are, scales their priors, and starts the sampler near the best fit.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from bayespop.core.effort import Effort
from bayespop.families.migration.network.equations import Waves

_BINS, _MOST_WAVES = 32, 4
_GAIN = 0.25  # the share of the misfit that a further wave must remove
_LEAST_SHARE = 0.05
_DIP = 1.0


class Guess(NamedTuple):
    typical: Waves
    by_season: Waves
    misfit: float


@dataclass(frozen=True)
class Profile:
    """Each season's counts through time, free of which sites happened to be visited when."""

    time: np.ndarray
    height: np.ndarray  # (season, bin), averaging 1
    weight: np.ndarray  # likewise, from 0 without visits to 1 for the most
    step: float
    visits: pd.DataFrame  # the season, series, time, exposure and damped count of each row

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        time, exposure = (
            Effort().middle(rows),
            Effort().exposure(rows) * rows["coverage"].to_numpy(),
        )
        step = max(np.ptp(time) / _BINS, np.median(np.diff(np.unique(time))))
        bins = np.round((time - time.min()) / step).astype(int) + (margin := _BINS // 4)
        season = rows.groupby("season", sort=False).ngroup().to_numpy()
        series = rows.groupby(["season", "site"]).ngroup().to_numpy()
        shape = season.max() + 1, bins.max() + 1 + margin
        cell, count = np.ravel_multi_index((season, bins), shape), rows["count"].to_numpy(float)
        count = count / np.sqrt(1 + np.bincount(series, count))[series]  # lest a few sites decide
        height, seen = np.ones(np.prod(shape)), np.bincount(cell, count, np.prod(shape))
        for _ in range(20):
            level = np.bincount(series, count) / np.bincount(series, exposure * height[cell] + 1e-9)
            weight = np.bincount(cell, exposure * level[series], len(height))
            # The small terms hold bins with hardly any visits near the average.
            height = (seen + 1e-3 * seen.max()) / (weight + 1e-3 * seen.max())
        height, weight = height.reshape(shape), weight.reshape(shape) + 1e-12
        height /= np.average(height, 1, weight, keepdims=True)
        times = time.min() + step * (np.arange(shape[1]) - margin)
        columns = {"season": season, "series": series, "time": time, "exposure": exposure}
        visits = pd.DataFrame(columns | {"count": count})
        return cls(times, height, weight / weight.max(), step, visits)

    def waves(self) -> int:
        """The most that stand apart, and that fit much better than fewer."""
        best, misfit = 1, self.guess(1).misfit
        for n in range(2, min(_MOST_WAVES, (int((self.weight > 1e-9).any(0).sum()) - 2) // 3) + 1):
            guess = self.guess(n)
            apart = guess.typical.share.min() > _LEAST_SHARE and self._dips(guess).min() > _DIP
            if apart and guess.misfit < (1 - _GAIN) * misfit:
                best, misfit = n, guess.misfit
        return best

    def _dips(self, guess: Guess) -> np.ndarray:
        """How many times higher neighbouring waves are than the gap between, at the same site.

        Sites that peak at different times make humps in the mean, but give under 1 here.
        """
        season, series, time, exposure, count = (each.to_numpy() for _, each in self.visits.items())
        peak, width, _ = (each[season] for each in guess.by_season)
        dips = []
        for i in range(peak.shape[1] - 1):
            ends, widths = peak[:, i : i + 2], width[:, i : i + 2]
            places = np.c_[ends, np.average(ends, 1, 1 / widths)]
            near = np.abs(time[:, None] - places) <= np.maximum(np.diff(ends) / 5, self.step / 2)
            seen, visited = (
                np.array([np.bincount(series, x * at) for at in near.T]) for x in (count, exposure)
            )
            first, second, gap = (seen / np.maximum(visited, 1e-9))[:, visited.all(0)]
            dips.append(2 * (first @ second) / (gap @ (first + second) + 1e-9))
        return np.array(dips)

    def guess(self, n: int) -> Guess:
        counted = (self.height * self.weight).sum(0)
        shares = np.sort(np.random.default_rng(0).uniform(0.03, 0.97, (12, n)))
        peaks = np.interp(shares, counted.cumsum() / counted.sum(), self.time)
        spread = max(np.sqrt(np.cov(self.time, aweights=counted, ddof=0)), self.step)
        starts = Waves(peaks, np.full(peaks.shape, spread / n**1.3), np.full(peaks.shape, 1 / n))
        weight = self.weight.sum(0)
        typical, _ = self._best(counted / weight, weight / weight.max(), starts, pull=0.01)
        for _ in range(2):
            moves = np.linspace(-1.5, 1.5, 7)[:, None] * typical.width.mean()
            starts = Waves(*np.broadcast_arrays(typical.peak_time + moves, *typical[1:]))
            by_season, misfit = self._best(self.height, self.weight, starts, pull=0.1)
            typical = Waves(*(np.average(each, 0, self.weight.sum(1)) for each in by_season))
        return Guess(typical, by_season, float(misfit.sum()))

    def _best(
        self, height: np.ndarray, weight: np.ndarray, starts: Waves, pull: float
    ) -> tuple[Waves, np.ndarray]:
        """By EM from each start, with the visits that a bin lacks as missing data.

        `pull` is the weight of the start, as a share of a wave's at a well-visited season.
        """
        height, weight, time = (
            height[..., None, :, None],
            weight[..., None, :, None],
            self.time[:, None],
        )
        peak0, width0, share0 = (each[:, None] for each in starts)
        total = (height * (weight > 1e-9)).sum(-2, keepdims=True) + 1e-9
        peak, width, size, stray = peak0, width0, share0 * total, 0.01
        prior = pull * total * share0
        for _ in range(80):
            each = size * np.exp(-0.5 * ((time - peak) / width) ** 2) / width
            each *= self.step / np.sqrt(2 * np.pi)
            fitted = each.sum(-1, keepdims=True) + stray
            surplus = 1 + weight * (height / fitted - 1)
            each *= surplus
            mass = each.sum(-2, keepdims=True)
            peak = ((each * time).sum(-2, keepdims=True) + prior * peak0) / (mass + prior)
            squares = (each * (time - peak) ** 2).sum(-2, keepdims=True) + prior * width0**2
            width = np.maximum(np.sqrt(squares / (mass + prior)), 0.6 * self.step)
            size = mass + 1e-3 * prior
            stray = np.maximum(stray * surplus.mean(-2, keepdims=True), 1e-3)
        misfit = (weight * (height * np.log(height / fitted) - height + fitted)).sum((-2, -1))
        order, best = peak.argsort(-1), misfit.argmin(-1)[..., None, None]
        waves = (
            np.take_along_axis(np.take_along_axis(each, order, -1)[..., 0, :], best, -2)[..., 0, :]
            for each in (peak, width, size / size.sum(-1, keepdims=True))
        )
        return Waves(*waves), misfit.min(-1)
