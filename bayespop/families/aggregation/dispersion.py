"""The input ``aggregation``: how clumped individuals are, as a plain k or from an earlier fit."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from bayespop.base.errors import InputError
from bayespop.base.messages import rounded
from bayespop.core.result import Result
from bayespop.families.aggregation import equations

SCORES = "aggregation_score"  # standard normal variables that carry an earlier fit's uncertainty
LEAST_EXCESS = 1e-7  # as good as Poisson, and keeps k finite
_MAPS = "aggregation_maps"
_Z95 = 1.959964
_LAWS = ("poisson", "common-k", "taylor", "iwao", "nelder")
_SAME_VARIANCE = {"taylor-plain": "taylor", "colony": "taylor", "iwao-colony": "iwao"}


def parse_aggregation(given: Any) -> Any:
    """A k, or a fit's law, the 95% interval and median of each parameter, and their correlation."""
    if isinstance(given, list | tuple):
        try:
            law, ranges, correlation = given
            ranges = tuple(
                (str(n), float(low), float(mid), float(up)) for n, low, mid, up in ranges
            )
            if law in _LAWS and tuple(r[0] for r in ranges) == equations.PARAMETERS[law]:
                return law, ranges, float(correlation)
        except (TypeError, ValueError):
            pass
    elif isinstance(given, Result):
        return _summarised(given)
    elif isinstance(given, str | Real) and not isinstance(given, bool):
        with suppress(ValueError):
            if 0.01 <= (k := float(given)) <= 1e6:
                return k
    raise InputError(
        f"--aggregation cannot be {given!r}. Give the fit.nc of an aggregation fit, or one "
        "negative binomial k from 0.01 to 1,000,000."
    )


def _summarised(result: Result) -> Any:
    from scipy import stats

    if result.data.species:
        raise InputError(
            "--aggregation was given a fit of several species. Fit the one you need alone, with "
            "--where."
        )
    law, fitted = _SAME_VARIANCE.get(result.data.law, result.data.law), dict(result.draws)
    if result.data.law == "iwao-colony":
        fitted |= {"c": fitted["alpha"] + 1, "d": fitted["beta"] - 1}
    draws = {name: fitted[name] for name in equations.PARAMETERS[law]}
    ranges = [(name, *np.quantile(v, [0.025, 0.5, 0.975])) for name, v in draws.items()]
    scores = [stats.norm.ppf(stats.rankdata(v) / (len(v) + 1)) for v in draws.values()]
    return parse_aggregation((law, ranges, np.corrcoef(scores)[0, 1] if len(scores) == 2 else 0))


@dataclass(frozen=True)
class Dispersion:
    """A variance law whose parameters follow an earlier posterior, through a Gaussian copula."""

    law: str
    ranges: tuple[tuple[str, float, float, float], ...] = ()
    correlation: float = 0.0

    @classmethod
    def of(cls, given: Any) -> Self:
        parsed = parse_aggregation(given)
        if isinstance(parsed, float):
            return cls("common-k", (("k", parsed, parsed, parsed),))
        return cls(*parsed)

    @property
    def uncertain(self) -> bool:
        return any(low < high for _, low, _, high in self.ranges)

    def coords(self) -> dict[str, list[Any]]:
        return {"law_parameter": [name for name, *_ in self.ranges]} if self.uncertain else {}

    def variables(self) -> dict[str, Any]:
        """Add the law to the current PyMC model, as data so that another fit needs no compiling."""
        import pymc as pm

        variables = {_MAPS: pm.Data(_MAPS, self._maps())} if self.ranges else {}
        if self.uncertain:
            variables[SCORES] = pm.Normal(SCORES, dims="law_parameter")
        return variables

    def _maps(self) -> np.ndarray:
        """Per parameter, a smooth map that takes the scores -1.96, 0 and 1.96 to its quantiles.

        A row holds the median, stretch and skew, and the correlation with the first parameter.
        """
        rows = []
        for i, (_, *ends) in enumerate(self.ranges):
            low, median, high = np.log(ends) if ends[0] > 0 else ends
            skew = math.log((high - median) / (median - low)) / _Z95 if self.uncertain else 0
            skew = skew or 1e-9
            stretch = (high - median) / math.expm1(skew * _Z95)
            rows.append([median, stretch, skew, self.correlation if i else 0])
        return np.array(rows)

    def values(self, draws: Mapping[str, Any], xp: Any = np) -> dict[str, Any]:
        """The law's parameters, with a last axis of length 1. Without scores, their medians."""
        maps, scores = draws.get(_MAPS, self._maps()), draws.get(SCORES, np.zeros(2))
        parameters = {}
        for i, (name, low, *_) in enumerate(self.ranges):
            median, stretch, skew, r = (maps[i, j] for j in range(4))
            score = r * scores[..., 0] + xp.sqrt(1 - r**2) * scores[..., i]
            value = median + stretch * xp.expm1(skew * score)
            parameters[name] = (xp.exp(value) if low > 0 else value)[..., None]
        return parameters

    def excess(self, draws: Mapping[str, Any], mean: Any, xp: Any = np) -> Any:
        """Variance over mean, less 1, which is mean / k; `mean` is (draw, x) or (x,)."""
        return xp.maximum(
            equations.excess(self.law, self.values(draws, xp), mean, xp), LEAST_EXCESS
        )

    def __str__(self) -> str:
        if not self.uncertain:
            return f"k = {self.ranges[0][2]:g}" if self.ranges else "Poisson's law"
        each = ", ".join(
            f"{name} {rounded(median)} ({rounded(low)} to {rounded(high)})"
            for name, low, median, high in self.ranges
        )
        return f"{equations.NAMES[self.law]} as fitted to counts, with {each}"
