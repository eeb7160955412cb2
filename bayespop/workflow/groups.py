"""The groups of ``idata`` that hold a value for each observation. Being large, they come last."""

import numpy as np
import xarray as xr

from bayespop.core.draws import flatten
from bayespop.core.family import Family
from bayespop.core.observations import MOST_CHECKED, row_labels
from bayespop.core.prepared import Prepared
from bayespop.workflow.models import plain_model


def observation_groups(
    family: Family,
    data: Prepared,
    prior: xr.Dataset,
    posterior: xr.Dataset | None,
    rng: np.random.Generator,
) -> dict[str, xr.Dataset]:
    """Of a table too large for them, the prior's groups hold a sample, and a fit gets none."""
    sampled = "weight" in data.frame and data.weights.sum() > MOST_CHECKED
    if sampled and posterior is not None:
        return {}  # a log likelihood of a sample would mislead ArviZ's LOO
    rows, name = data.checked if sampled else data.observations.singles, data.observed
    y, labels = rows[name].to_numpy(float), {"row": row_labels(rows)}

    def by_row(values: np.ndarray, like: xr.Dataset) -> xr.Dataset:
        coords = {"chain": like["chain"], "draw": like["draw"], **labels}
        values = values.reshape(like.sizes["chain"], like.sizes["draw"], -1)
        return xr.Dataset({name: (tuple(coords), values)}, coords)

    from_prior = family.likelihood(data, rows, flatten(prior)).draw(rng)
    # ArviZ tells counts from measurements by their type.
    seen = y.astype(int) if from_prior.dtype.kind == "i" else y
    groups = {
        "observed_data": xr.Dataset({name: ("row", seen)}, labels),
        "prior_predictive": by_row(from_prior, prior),
    }
    if posterior is not None:
        likelihood = family.likelihood(data, rows, flatten(posterior))
        groups["log_likelihood"] = by_row(likelihood.log_density(y).astype(np.float32), posterior)
        groups["posterior_predictive"] = by_row(likelihood.draw(rng), posterior)
        groups["constant_data"] = _constant_data(family, data)
    return groups


def _constant_data(family: Family, data: Prepared) -> xr.Dataset:
    """Without this group, PyMC's predictive functions warn that the data have changed."""
    model, variables = plain_model(family, data), {}
    for variable in model.data_vars:
        unnamed = [f"{variable.name}_dim_{i}" for i in range(variable.ndim)]
        dims = model.named_vars_to_dims.get(variable.name) or unnamed
        variables[variable.name] = (tuple(dims), variable.get_value())
    labelled = {dim: list(labels) for dim, labels in model.coords.items() if labels}
    return xr.Dataset(variables, labelled)
