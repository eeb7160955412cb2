"""Effective draws per second of sampling, against JAGS and Stan on the same models."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from clocks import Rows, time_in
from script import MODEL, priors_of, season
from to_r import in_r

import bayespop as bp
from bayespop.api.fit import result_of
from bayespop.inference.sampling import Sampler
from bayespop.workflow.candidate import Candidate
from bayespop.workflow.models import target_of

HERE = Path(__file__).parent
TAYLOR = bp.Aggregation(law="taylor", scatter="no")


def survey(seed: int) -> pd.DataFrame:
    return TAYLOR.simulate(seed=seed, mean=np.geomspace(0.2, 20, 24), units=50)


def inputs(name: str, fit: bp.Fit) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The peers' data, and our draws of what they sample."""
    result = result_of(fit)
    frame, draws = result.data.frame, dict(result.draws)
    if name == "migration":
        data = {"time": frame["time"]}
        free = ["peak_time", "peak_count", "mean_stay", "background", "k"]
    else:
        data = {"samples": frame["group"].nunique(), "group": frame["group"] + 1}
        log_pivot = target_of(result.family, result.data).model["log_pivot"].get_value()
        data |= {"weight": frame["weight"], "log_pivot": log_pivot}
        draws["a_at_pivot"] = np.log(draws["a"]) + draws["b"] * log_pivot
        draws["log_mean"] = np.log(draws["mean_by_sample_id"])
        free = ["b", "a_at_pivot", "typical_mean", "mean_sd", "log_mean"]
    return data | {"n": len(frame), "count": frame["count"]}, {n: draws[n] for n in free}


def least_ess(draws: np.ndarray) -> float:
    return float(array_stats.ess(draws, method="bulk").min())


def rows(folder: Path, seeds: range) -> Rows:
    yield "model", "least bulk ESS per processor second", "against the better peer", "checks"
    # Stan's default acceptance target is faster, and serves where there is no cliff.
    cases = {"migration": (MODEL, season, 0.95), "taylor": (TAYLOR, survey, 0.8)}
    for name, (model, simulate, adapt_delta) in cases.items():
        model.fit(simulate(0), seed=0, progress=False)
        ours, rates = {}, {"bayespop": []}
        for seed in seeds:
            # Nobody is charged for working out the diagnostics.
            with (
                time_in(Sampler, "posterior", time.process_time) as seconds,
                time_in(Candidate, "_judged", time.process_time) as judging,
            ):
                fit = model.fit(simulate(seed), seed=seed, progress=False)
            data, draws = inputs(name, fit)
            data |= {f"{n}_prior": args for n, args in priors_of(model, simulate(seed)).items()}
            ours[seed] = np.column_stack(list(draws.values())).T.reshape(-1, 4, 1000)
            rates["bayespop"].append(least_ess(ours[seed]) / (sum(seconds) - sum(judging)))
            # The peers start inside the posterior, which spares them the search that we pay for.
            starts = [in_r({n: v[1000 * chain] for n, v in draws.items()}) for chain in range(4)]
            (folder / f"{seed}.R").write_text(
                f"data <- {in_r(data)}\nstarts <- list({', '.join(starts)})\nseed <- {seed}\n"
                f"wanted <- c{tuple(draws)}\nadapt_delta <- {adapt_delta}\n"
            )
        apart, divergences = [], 0
        for peer in ("JAGS", "Stan"):
            command = ["Rscript", HERE / "peers.R", HERE / f"{name}.{peer.lower()}", folder]
            subprocess.run(command, check=True, stdout=sys.stderr)
            for seed, own in ours.items():
                seconds, divergent, *values = np.loadtxt(folder / f"{seed}.txt")
                theirs = np.reshape(values, (len(own), 4, -1))
                rates.setdefault(peer, []).append(least_ess(theirs) / seconds)
                error = np.hypot(*(array_stats.mcse(d, method="mean") for d in (own, theirs)))
                apart.append((np.abs(own.mean((1, 2)) - theirs.mean((1, 2))) / error).max())
                divergences += int(divergent)
        ratios = np.divide(rates["bayespop"], np.maximum(rates["JAGS"], rates["Stan"]))
        yield (
            name,
            ", ".join(f"{who} {median(each):,.0f}" for who, each in rates.items()),
            f"**{median(ratios):.1f}** times ({ratios.min():.1f} to {ratios.max():.1f})",
            f"means agree within {max(apart):.1f} Monte Carlo errors; Stan had {divergences} "
            "divergences",
        )
