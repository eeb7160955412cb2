"""How often `experiment` reports density dependence in noisy counts, beside plain regression.

Usage: python validation/density_dependence.py [TRIALS]

Each trial has 40 plots and two treatments, and is simulated apart from the model.
"""

import sys

import numpy as np
import pandas as pd
from scipy import stats

import bayespop as bp

# The mean number of eggs; the sds of the logs of the true density, of the error in eggs and of
# that in larvae; and the true slope of log survival on log density.
CASES = {
    "small counts, Poisson error": (15, 0.4, 0, 0, 0),
    "both counts noisy": (100, 0.5, 0.4, 0.4, 0),
    "only the eggs noisy": (300, 0.5, 0.5, 0, 0),
    "real dependence": (100, 1.2, 0.25, 0.25, -0.5),
}


def trial(case: tuple[float, ...], rng: np.random.Generator) -> pd.DataFrame:
    mean, spread, egg_error, larva_error, slope = case
    treated = np.arange(40) % 2
    true = rng.lognormal(0.5 * treated, spread)
    eggs = rng.poisson(mean * true * rng.lognormal(0, egg_error, 40))
    larvae = rng.poisson(0.5 * mean * true ** (1 + slope) * rng.lognormal(0, larva_error, 40))
    return pd.DataFrame({"treatment": treated, "density": eggs, "response": larvae})


def main(trials: int) -> None:
    model = bp.Experiment(density_is="counted")
    for name, case in CASES.items():
        results = []
        for seed in range(trials):
            table = trial(case, np.random.default_rng(seed))
            fit = model.fit(table, seed=seed, progress=False)
            slope, ratio = (fit.summary().loc[row] for row in ("density_slope", "ratio[1]"))
            eggs, larvae = (np.log(table[column] + 0.5) for column in ("density", "response"))
            plain, verdict = stats.linregress(eggs, larvae - eggs), fit.diagnose()
            results.append(
                {
                    "regression finds it": plain.pvalue < 0.05 and plain.slope < 0,
                    "bayespop finds it": slope["upper"] < 0,
                    "slope covered": slope["lower"] < case[-1] < slope["upper"],
                    "ratio covered": ratio["lower"] < 1 < ratio["upper"],
                    "converged": verdict.max_r_hat <= 1.01 and not verdict.divergences,
                }
            )
        print(f"{name}, of {trials}: {pd.DataFrame(results).sum().to_dict()}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40)
