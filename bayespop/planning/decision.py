"""Treat or not: two parallel stop lines, as in Wald's sequential test, with a last row.

Wald's formulas need a known k and no limit on the units. Here the lines are instead tuned on
fields simulated from the posterior, so the error rates include the doubt about the law.
"""

import numpy as np
import pandas as pd

from bayespop.planning.fields import Fields

_LAYOUTS = ((5, 4), (5, 8), (5, 12), (5, 16), (5, 20), (10, 15), (10, 20), (20, 20))  # batch, rows
_TUNING, TESTING = 20_000, 8_000  # simulated fields per density
_GAPS = 40


def _totals(
    fields: Fields, density: float, layout: tuple[int, int], n: int, rng: np.random.Generator
) -> np.ndarray:
    runs = [fields.batches(density, *layout, rng) for _ in range(-(-n // len(fields.rho)))]
    return np.vstack(runs).cumsum(1)


def design(
    fields: Fields, ends: tuple[float, float], errors: tuple[float, float], rng: np.random.Generator
) -> pd.DataFrame:
    """The table that takes fewest units while keeping `errors` at the two densities in `ends`.

    The errors are treating at the lower density, and not treating at the higher. If no table
    of up to 400 units keeps them, the result is the one that comes nearest.
    """
    # Two standard errors of the simulation keep its luck from being promised.
    allowed = np.array([rate - 2 * np.sqrt(rate * (1 - rate) / _TUNING) for rate in errors])
    tried = []
    for layout in _LAYOUTS:
        low, high = (_totals(fields, density, layout, _TUNING, rng) for density in ends)
        cut, excess = _last_row(low[:, -1], high[:, -1], allowed)
        tried.append((excess, layout, cut, low, high))
        if excess < 0.7:  # leaves room for the errors of stopping early
            break
    # A longer table is worth its units only if it errs clearly less.
    least = min(each[0] for each in tried)
    excess, (size, rows), cut, low, high = next(t for t in tried if t[0] <= max(1.05 * least, 0.7))
    allowed = allowed * max(1, 1.05 * excess)
    line = cut * np.arange(1, rows + 1) / rows
    gaps = np.linspace(0, 1, _GAPS) ** 2 * max(np.abs(low - line).max(), np.abs(high - line).max())
    (false_alarm, cost_low), (treated, cost_high) = (_outcomes(t - line, gaps) for t in (low, high))
    kept = (false_alarm <= allowed[0]) & (1 - treated <= allowed[1])
    up, down = np.unravel_index(np.where(kept, cost_low + cost_high, np.inf).argmin(), kept.shape)
    leave, treat = np.ceil(line - gaps[down]) - 1, np.floor(line + gaps[up]) + 1
    leave[-1], treat[-1] = np.floor(cut), np.ceil(cut)
    return pd.DataFrame({"units": size * np.arange(1, rows + 1), "leave": leave, "treat": treat})


def _last_row(low: np.ndarray, high: np.ndarray, allowed: np.ndarray) -> tuple[float, float]:
    """The total that best splits the two densities, and its worse error as a share of `allowed`."""
    cuts = np.unique(np.concatenate([low, high])) + 0.5
    false_alarm = 1 - np.searchsorted(np.sort(low), cuts) / len(low)
    miss = np.searchsorted(np.sort(high), cuts) / len(high)
    excess = np.maximum(false_alarm / allowed[0], miss / allowed[1])
    best = np.flatnonzero(excess == excess.min())
    return float(cuts[best[len(best) // 2]]), float(excess.min())


def _outcomes(lead: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share treated and the mean rows used, for each (upper, lower) gap from the line."""
    last, early = lead.shape[1] - 1, lead[:, :-1]
    highest, lowest = np.maximum.accumulate(early, 1), np.minimum.accumulate(early, 1)
    up = np.array([(highest <= gap).sum(1) for gap in gaps], dtype=np.int8)
    down = np.array([(lowest >= -gap).sum(1) for gap in gaps], dtype=np.int8)
    stop = np.minimum(up[:, None], down)
    treated = np.where(stop == last, lead[:, -1] > 0, up[:, None] < down)
    return treated.mean(-1), stop.mean(-1)


def performance(
    fields: Fields, table: pd.DataFrame, density: np.ndarray, rng: np.random.Generator
) -> pd.DataFrame:
    """The operating characteristic and average sample number, on freshly simulated fields."""
    units, leave, treat = (table[name].to_numpy() for name in ("units", "leave", "treat"))
    rows = []
    for each in density:
        totals = _totals(fields, each, (units[0], len(units)), TESTING, rng)
        stop = ((totals <= leave) | (totals >= treat)).argmax(1)
        left = totals[np.arange(len(totals)), stop] <= leave[stop]
        rows.append((each, left.mean(), units[stop].mean()))
    return pd.DataFrame(rows, columns=["density", "p_leave", "mean_units"])
