"""Measure the transmission family, for docs/validation.md.

python validation/dynamics.py large    recovery from one large simulated survey
python validation/dynamics.py small    convergence and coverage on the paper's design
python validation/dynamics.py rivals   aggregated against random vectors, where they are random
"""

import sys
import time
from typing import Any

import pandas as pd

import bayespop as bp

PAPER = {"alpha": 0.8, "beta": 0.085, "w": 2.7}
OTHER = {"alpha": 0.6, "beta": 0.2, "w": 1.2, "h": 2.0, "process_sd": 0.15, "rho": 0.003}
SURVEYS = 10


def show(model: Any, data: Any, names: list[str]) -> None:
    start = time.perf_counter()
    fit = model.fit(data, seed=1, progress=False)
    print(f"{time.perf_counter() - start:.0f} s", fit, fit.comparison.to_string(), sep="\n")
    print(fit.summary().loc[names, ["lower", "median", "upper"]], end="\n\n", flush=True)


def large() -> None:
    model = bp.Transmission()
    design = {"years": 15, "tested": 1000, "plants": 2000, "initial_infective": [0.02, 0.5] * 4}
    survey = model.simulate(seed=1, density=[0.2, 0.3, 0.5, 0.8, 1, 2, 4, 8], **design, **OTHER)
    show(model, survey, list(OTHER))


def rivals() -> None:
    design = {"years": 8, "tested": 1000, "plants": 2000, "initial_infective": 0.3}
    truth = {"alpha": 0.7, "beta": 0.15, "w": 1.5}
    survey = bp.Transmission(dispersion="random").simulate(
        seed=1, density=[0.3, 1, 3, 6], units=200, rho=0.002, **design, **truth
    )
    show(bp.Transmission(dispersion="aggregated,random"), survey, list(truth))


def small() -> None:
    """Fit eight years of each survey, and forecast the ninth."""
    model, results = bp.Transmission(), []
    truth = PAPER | {"threshold_density": 0.204}
    for seed in range(SURVEYS):
        survey = model.simulate(seed=seed, years=9, units=[36, 44, 52], **PAPER)
        fit = model.fit(survey.query("year < 9"), seed=seed, progress=False)
        verdict, summary = fit.diagnose(), fit.summary()
        ess = min(verdict.min_ess_bulk, verdict.min_ess_tail)
        forecast = fit.predict(year=9, tested=200, plants=1000)
        seen = survey.query("year == 9")[["infective", "diseased"]].to_numpy().ravel()
        inside = (forecast["predicted_lower"] <= seen) & (seen <= forecast["predicted_upper"])
        results.append(
            {
                "converged": verdict.max_r_hat <= 1.01 and ess >= 400 and not verdict.divergences,
                **{n: summary["lower"][n] < v < summary["upper"][n] for n, v in truth.items()},
                "forecasts": inside.mean(),
            }
        )
        print(seed, repr(verdict), flush=True)
    print(pd.DataFrame(results).mean())


if __name__ == "__main__":
    {"large": large, "small": small, "rivals": rivals}[sys.argv[1]]()
