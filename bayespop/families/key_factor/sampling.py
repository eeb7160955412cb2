"""Hints for sampling the key-factor model.

Means and effects are pinned down more tightly the smaller the residual sd is, which makes a funnel
in a few life tables. The sampler gets each as a standard score under its approximate posterior.
"""

import pymc as pm
import pytensor.tensor as pt

from bayespop.core.reparameterisation import standardised
from bayespop.core.sampling import Sampling
from bayespop.families.key_factor.data import Data


def sampling(data: Data, model: pm.Model) -> Sampling:
    design = data.design
    usual = {"mortality", "residual_sd_log__"} | ({"effect_sd_log__"} if design.factors else set())
    if not usual <= {value.name for value in model.value_vars}:
        return Sampling()  # the user's priors have bounded these variables, or split them up

    tables = pm.Data("life_tables", float(len(design.k)))
    error_variance = (model["residual_sd"] ** 2 + model["floor"] ** 2) / tables
    mean_k = pm.Data("mean_k", design.k.mean().to_numpy())
    steps = [standardised("mortality", mean_k, pt.sqrt(error_variance))]
    if design.factors:
        node = model["effect"].owner
        prior_variance = node.op.dist_params(node)[1] ** 2
        trust = prior_variance / (prior_variance + error_variance)
        rough = pm.Data("rough_effects", design.least_squares[0])
        steps.append(standardised("effect", trust * rough, pt.sqrt(trust * error_variance)))
    return Sampling(reparameterisations=steps)
