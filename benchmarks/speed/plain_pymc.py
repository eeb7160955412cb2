"""The two-flock Gompertz model as a plain PyMC script: sample, predict, and call LOO."""

import json
import sys

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

table, seed = pd.read_csv(sys.argv[1]), int(sys.argv[3])
with open(sys.argv[2], encoding="utf-8") as file:
    prior = json.load(file)
AREA = 0.403653

with pm.Model():
    time, count = (pm.Data(f"{name}_data", table[name].to_numpy()) for name in ("time", "count"))
    given = {name: pm.Data(f"{name}_prior", np.array(values).T) for name, values in prior.items()}
    peak_time = pm.Normal("peak_time", given["peak_time"][0], given["peak_time"][1], shape=2)
    peak_count, mean_stay = (
        pm.LogNormal(name, given[name][0], given[name][1], shape=2)
        for name in ("peak_count", "mean_stay")
    )
    background, k = (pm.LogNormal(n, given[n][0, 0], given[n][1, 0]) for n in ("background", "k"))
    gap = (peak_time[1] - peak_time[0]) / mean_stay.mean()
    pm.Potential("apart", -0.5 * (pt.minimum(gap - 1, 0) / 0.2) ** 2)
    x = np.log(2) + (time[:, None] - peak_time) * AREA / mean_stay
    x = pt.minimum(0.1 * AREA * pt.softplus(pt.maximum(x / (0.1 * AREA), -40)), 300)
    birds = peak_count * pt.exp(pt.log(pt.expm1(x)) + 1 - pt.expm1(x))
    pm.NegativeBinomial("count", mu=background + birds.sum(-1), alpha=k, observed=count)
    idata = pm.sample(chains=4, target_accept=0.9, random_seed=seed, progressbar=False)
    pm.sample_posterior_predictive(idata, extend_inferencedata=True, progressbar=False)
    pm.compute_log_likelihood(idata, progressbar=False)
print(az.summary(idata), az.loo(idata))
