"""Hints for sampling the model of incidence."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.reparameterisation import near_estimate, standardised
from bayespop.core.sampling import Sampling
from bayespop.families.aggregation.incidence.data import Incidence
from bayespop.families.aggregation.incidence.equations import PARAMETERS, correlation


def sampling(data: Incidence, model: pm.Model) -> Sampling:
    """Each sample is sampled near its own estimates, and the power law by its central height."""
    samples, steps = data.samples, []
    p = ((samples["affected"] + 0.5) / (samples["examined"] + 1)).to_numpy()
    dispersion = samples["dispersion"].fillna(1).clip(lower=1).to_numpy()
    rarer = np.minimum(samples["affected"], samples["examined"] - samples["affected"])
    filled = np.minimum(rarer, samples["units"]).to_numpy() * samples["usable"].to_numpy()

    def own(name: str, values: np.ndarray) -> pt.TensorVariable:
        return pm.Data(f"own_{name}", values, dims="sample_id")

    if data.law == "binary-power" and data.priors["a"].kind == "lognormal":
        pivot = pm.Data("log_pivot", np.average(np.log(p * (1 - p) / data.size), weights=filled))
        steps.append(standardised("a", (1 - model["b"]) * pivot))
    if data.varied:
        inflation = 1 if data.law == "binomial" else dispersion
        error = np.sqrt(inflation / (samples["examined"].to_numpy() * p * (1 - p)))
        steps.append(
            near_estimate("log_odds", own("odds", np.log(p / (1 - p))), own("error", error))
        )
    if data.off_law:
        law, size = {name: model[name] for name in PARAMETERS[data.law]}, model["typical_size"]
        by_law = 1 + (size - 1) * correlation(data.law, law, own("share", p), size, pt)
        estimate, error = (
            pt.log(own("dispersion", dispersion) / by_law),
            (2 / (filled + 0.1)) ** 0.5,
        )
        steps.append(near_estimate("off_law_by_sample_id", estimate, own("scatter", error)))
    return Sampling(modes="one", reparameterisations=steps)
