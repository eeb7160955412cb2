"""Time the competition model on Gause's mixture against pm.ode and Stan, for docs/performance.md.

    BAYESPOP_FIELD_DATA=FOLDER uv run python benchmarks/competition_speed.py gradient stan

Both parts run if none is named. Stan needs Debian's r-cran-rstan, r-base-dev and libboost-dev.
SEEDS lists the seeds, and STAN_FOLDER keeps the compiled Stan model between runs.
"""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from arviz_stats.base import array_stats
from speed.to_r import in_r
from threadpoolctl import threadpool_limits

import bayespop as bp
from bayespop.api.fit import result_of
from bayespop.backend import native
from bayespop.backend.density import Density
from bayespop.backend.ode import op
from bayespop.families.competition import sampling
from bayespop.inference.sampling import Sampler
from bayespop.workflow.models import plain_model, target_of

HERE = Path(__file__).parent
SEEDS = [int(seed) for seed in os.environ.get("SEEDS", "1,2").split(",")]
NAMES = ("r", "capacity", "alpha", "initial", "log_sigma")
SPECIES = ["Volume_Species1", "Volume_Species2"]
FILE = Path(os.environ["BAYESPOP_FIELD_DATA"]) / "competition" / "gause_paramecium_volume.csv"
MIXTURE = pd.read_csv(FILE).query("Treatment == 'Mixture'")


def fit(seed: int) -> tuple[bp.Fit, float]:
    """A fit of Stan's model, and its seconds on prior draws, pilots, warm-up, draws and retries."""
    spent = []

    def timed(method: Any) -> Any:
        def run(*arguments: Any) -> Any:
            began = time.perf_counter()
            returned = method(*arguments)
            spent.append(time.perf_counter() - began)
            return returned

        return run

    with patch.multiple(Sampler, prior=timed(Sampler.prior), posterior=timed(Sampler.posterior)):
        fitted = bp.Competition(process_noise="no").fit(
            MIXTURE, time="Day", species=SPECIES, seed=seed, progress=False
        )
    return fitted, sum(spent)


def by_pm_ode(system: Any, initial: Any, parameters: Any, *nodes: Any) -> Any:
    """Stands in for our Op. It is spared the unused quota, and has no setting for tolerance."""
    days = MIXTURE["Day"].to_numpy(float)
    equation = pm.ode.DifferentialEquation(
        lambda y, t, p: list(system.rates(t, (y[0], y[1]), [*(p[i] for i in range(6)), 0])),
        days[1:],
        n_states=2,
        n_theta=6,
        t0=days[0],
    )
    later = equation(y0=[initial[0, 0], initial[0, 1]], theta=[parameters[0, i] for i in range(6)])
    return pt.concatenate([initial, later])


def gradient(fitted: bp.Fit) -> None:
    result = result_of(fitted)
    ours = Density(target_of(result.family, result.data))
    with patch.object(op, "solve", by_pm_ode):
        model = plain_model(result.family, result.data)
    theirs = model.logp_dlogp_function(ravel_inputs=True)
    theirs.set_extra_values({})
    draws = {v.name: result.draws[v.name][::200] for v in model.free_RVs}
    logs = np.log(np.hstack(list(draws.values())))
    slope, value, callback = np.empty(ours.size), np.empty(1), native.CALLBACK(ours.address)
    seconds, worst = [], 0.0
    for position, point in zip(ours.positions(draws), logs, strict=True):
        addresses = [each.ctypes.data for each in (position, slope, value, ours.table)]
        calls = (lambda a=addresses: callback(ours.size, *a), 200), (lambda p=point: theirs(p), 2)
        seconds.append([min(timeit.repeat(call, number=n, repeat=5)) / n for call, n in calls])
        # The reparameterisation leaves these coordinates alone, so their gradients must agree.
        same = [0, 1, 6, 7, 8, 9]
        worst = max(worst, np.abs(slope - theirs(point)[1])[same].max() / np.abs(slope[same]).max())
    fast, slow = 1e6 * np.mean(seconds, axis=0)
    print(
        f"gradient: ours {fast:.1f} us, pm.ode {slow:,.0f} us, ratio {slow / fast:.0f}; "
        f"largest relative difference {worst:.1e}"
    )


def run_stan(fitted: bp.Fit, folder: Path, reparameterised: bool) -> None:
    """Stan starts inside the posterior, which spares it the search that our time includes."""
    result = result_of(fitted)
    target = target_of(result.family, result.data)
    model = target.model
    names = [variable.name for variable in model.free_RVs]
    lognormal = [name for name in names if name != "pressure"]
    data = {
        "reparameterised": reparameterised,
        "n": len(MIXTURE),
        "times": MIXTURE["Day"],
        "counts": MIXTURE[SPECIES],
        "width": sampling._WIDTH,
        **{name: model[name].get_value() for name in ("company", "usual_log_ratio")},
        **{a: [model[f"{n}_prior_{a}"].get_value() for n in lognormal] for a in ("mu", "sigma")},
        "pressure_sigma": model["pressure_prior_sigma"].get_value(),
    }
    logs = np.log(np.hstack([result.draws[name] for name in names]))
    positions = Density(target).positions(result.draws) if reparameterised else logs
    starts = [
        in_r({"r": np.exp(r), "level": a, "split": b, "initial": np.exp(c), "log_sigma": np.exp(d)})
        for r, a, b, c, d in positions[::1000].reshape(4, 5, 2)
    ]
    (folder / "data.R").write_text(
        f"data <- {in_r(data)}\nstarts <- list({', '.join(starts)})\n"
        f"metric <- '{'dense_e' if reparameterised else 'diag_e'}'\n"
    )
    command = ["Rscript", HERE / "gause.R", HERE / "gause.stan", folder, *map(str, SEEDS)]
    subprocess.run(command, check=True, stdout=sys.stderr)


def rate(name: str, draws: np.ndarray, seconds: float, divergences: int) -> float:
    """Print and return the least bulk ESS per second of (parameter, chain, draw) draws."""
    ess = array_stats.ess(draws, method="bulk").min()
    print(
        f"{name}: least bulk ESS {ess:,.0f} in {seconds:.1f} s, {ess / seconds:.1f} a second, "
        f"{divergences} divergences"
    )
    return float(ess / seconds)


def stan(fits: list[tuple[bp.Fit, float]], folder: Path) -> None:
    ours = [
        np.moveaxis(np.dstack([f.idata["posterior"][n] for n in NAMES]), -1, 0) for f, _ in fits
    ]
    fast = [
        rate(f"ours, seed {seed}", draws, seconds, fitted.diagnose().divergences)
        for seed, draws, (fitted, seconds) in zip(SEEDS, ours, fits, strict=True)
    ]
    for name, reparameterised in (("Stan", False), ("Stan in our coordinates, dense metric", True)):
        run_stan(fits[0][0], folder, reparameterised)
        slow = []
        for seed, own in zip(SEEDS, ours, strict=True):
            seconds, divergences, *draws = np.loadtxt(folder / f"{seed}.txt")
            theirs = np.reshape(draws, own.shape)
            slow.append(rate(f"{name}, seed {seed}", theirs, seconds, int(divergences)))
            error = np.hypot(*(array_stats.mcse(np.log(d), method="mean") for d in (own, theirs)))
            apart = np.abs(np.log(own / theirs).mean((1, 2))) / error
            print(f"  its means of logs are within {apart.max():.1f} Monte Carlo errors of ours")
        print(
            f"least bulk ESS per second: ours {np.mean(fast):.0f}, {name} {np.mean(slow):.1f}, "
            f"ratio {np.mean(fast) / np.mean(slow):.1f}",
            flush=True,
        )


if __name__ == "__main__":
    parts = sys.argv[1:] or ["gradient", "stan"]
    fits = [fit(seed) for seed in (SEEDS if "stan" in parts else SEEDS[:1])]
    if "gradient" in parts:
        with threadpool_limits(1):
            gradient(fits[0][0])
    if "stan" in parts:
        with tempfile.TemporaryDirectory() as scratch:
            stan(fits, Path(os.environ.get("STAN_FOLDER", scratch)))
