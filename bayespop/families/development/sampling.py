"""Hints for sampling the development model."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.reparameterisation import near_estimate
from bayespop.core.sampling import Sampling
from bayespop.families.development.data import Data
from bayespop.families.development.equations import rate


def sampling(data: Data, model: pm.Model) -> Sampling:
    """Each chamber is sampled near the shift that would bring the curve to its rates."""
    if not data.chambers:
        return Sampling()
    rows, dims = data.frame, ("chamber", "stage")
    cell = data.chamber_of(rows), data.stage_of(rows)
    counts, sums = np.zeros((2, *(len(data.coords[dim]) for dim in dims)))
    np.add.at(counts, cell, 1)
    np.add.at(sums, cell, rows["rate"])
    reared = pm.Data("reared", counts, dims=dims)
    seen = pm.Data("mean_rate", sums / np.maximum(counts, 1), dims=dims)
    settings = np.unique(data.temperature)[:, None] + np.zeros_like(counts)
    setting = pm.Data("setting", settings, dims=dims)

    values = {name: model[name] for name in data.parameters}
    if data.averaged:
        errors = np.zeros_like(counts)
        errors[cell] = rows["error"]
        values["error"] = pm.Data("error_of_mean", errors, dims=dims)
    mean, sd = rate(setting, values, model["bend"], pt)
    # On a plateau the rates say nothing of the shift, and its error must stay finite.
    slope = pt.grad(mean.sum(), setting)
    precision = (reared * (slope / sd) ** 2).sum(-1) + 1e-6
    estimate = (reared * slope * (seen - mean) / sd**2).sum(-1) / precision
    return Sampling(reparameterisations=[near_estimate("chamber_shift", estimate, precision**-0.5)])
