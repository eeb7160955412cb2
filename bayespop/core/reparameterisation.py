"""The usual changes of coordinates. Call these within the model whose variables they name."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.sampling import Reparameterisation


def unconstrained(name: str) -> Any:
    """A free variable's value on the real line: its log if positive, its logit if a share."""
    model = pm.modelcontext(None)
    return model.rvs_to_values[model[name]]


def of_values(*graphs: Any) -> list[Any]:
    """Graphs of the model's random variables, as graphs of their unconstrained values."""
    tensors = [pt.as_tensor(graph) for graph in graphs]
    return list(pm.modelcontext(None).replace_rvs_by_values(tensors))


def standardised(name: str, location: Any, scale: Any = 1.0) -> Reparameterisation:
    """Sample z, where the unconstrained variable is location + scale z.

    `location` and `scale` may depend on other variables of the model.
    """
    value, (location, scale) = unconstrained(name), of_values(location, scale)
    return Reparameterisation(
        to_model={value: location + scale * value},
        to_sampler={value: (value - location) / scale},
        log_jacobian=(pt.log(scale) + pt.zeros_like(value)).sum(),
    )


def partly_centred(name: str, share: np.ndarray, offset: Any = 0.0) -> Reparameterisation:
    """For groups that are normal, lognormal or logit-normal around a common centre.

    A centred group forms a funnel when its data are few, and a non-centred one when they are many.
    Each group here lies between the two by its own `share`, from 0 to 1 (Gorinova et al. 2020).
    `offset` suits groups whose data fix their value plus that, rather than the value itself.
    """
    model = pm.modelcontext(None)
    node = model[name].owner
    centre, spread = node.op.dist_params(node)
    share = pm.Data(f"{name}_centring", share, dims=model.named_vars_to_dims[name])
    scale = spread ** (1 - share)
    return standardised(name, centre - scale * share * (centre + offset), scale)


def centring(spread: Any, error: Any) -> Any:
    """A group's `share`, from guesses at the spread between groups and its own standard error."""
    return spread**2 / (spread**2 + error**2)


def near_estimate(name: str, estimate: Any, error: Any) -> Reparameterisation:
    """As `partly_centred`, for groups whose share depends on other variables of the model.

    Given those, the data put each group at about `estimate`, give or take `error`. The sampler
    gets the group's distance from the posterior that this would give, in its sds.
    """
    node = pm.modelcontext(None)[name].owner
    centre, spread = node.op.dist_params(node)
    share = centring(spread, error)
    return standardised(name, centre + share * (estimate - centre), error * pt.sqrt(share))
