"""Taylor's b from small, sparse surveys: bayespop against log-log regression.

Usage: python validation/taylor_accuracy.py [SURVEYS]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from scipy import stats

import bayespop as bp

SAMPLES, UNITS = 30, 10


def survey(seed: int) -> list[dict[str, object]]:
    rng = np.random.default_rng(seed)
    a, b = rng.uniform(1.5, 4), rng.uniform(1.1, 1.9)
    mean = np.exp(rng.uniform(np.log(0.1), np.log(3), (SAMPLES, 1)))
    variance = np.maximum(a * mean**b, 1.000001 * mean)
    counts = rng.negative_binomial(mean**2 / (variance - mean), mean / variance, (SAMPLES, UNITS))

    table = pd.DataFrame({"sample": np.repeat(range(SAMPLES), UNITS), "count": counts.ravel()})
    fit = bp.Aggregation(law="taylor").fit(table, seed=seed, progress=False)
    ours, verdict = fit.summary().loc["b"], fit.diagnose()
    ess = min(verdict.min_ess_bulk, verdict.min_ess_tail)
    converged = verdict.max_r_hat <= 1.01 and ess >= 400 and not verdict.divergences

    kept = counts[counts.var(1) > 0]
    line = stats.linregress(np.log(kept.mean(1)), np.log(kept.var(1, ddof=1)))
    half = stats.t.ppf(0.975, len(kept) - 2) * line.stderr
    estimates = {
        "bayespop": (ours["median"], ours["lower"], ours["upper"], converged),
        "log-log": (line.slope, line.slope - half, line.slope + half, True),
        "prior alone": (1.5, 0.52, 2.48, True),
    }
    return [
        {
            "method": name,
            "error": estimate - b,
            "covered": low < b < high,
            "width": high - low,
            "converged": done,
        }
        for name, (estimate, low, high, done) in estimates.items()
    ]


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        surveys = pool.map(survey, range(int(sys.argv[1]) if sys.argv[1:] else 200))
        results = pd.DataFrame(row for rows in surveys for row in rows)
    summary = results.groupby("method").agg(
        bias=("error", "mean"),
        rmse=("error", lambda errors: np.sqrt((errors**2).mean())),
        coverage=("covered", "mean"),
        width=("width", "mean"),
        converged=("converged", "sum"),
    )
    print(summary.round(3))
