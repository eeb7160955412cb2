"""The groups of ``idata`` that hold a value for each observation. Being large, they come last."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from bayespop.core.draws import flatten, in_parts
from bayespop.core.family import Family
from bayespop.core.likelihoods import Likelihood
from bayespop.core.observations import row_labels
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
    sampled = data.observations.is_sampled
    if sampled and posterior is not None:
        return {}  # a log likelihood of a sample would mislead ArviZ's LOO
    rows, name = data.checked if sampled else data.observations.singles, data.observed
    y, labels = rows[name].to_numpy(float), {"row": row_labels(rows)}

    def by_row(drawn: xr.Dataset, **wanted: Callable[[Likelihood], Any]) -> dict[str, xr.Dataset]:
        coords = {"chain": drawn["chain"], "draw": drawn["draw"], **labels}
        shape, done = (drawn.sizes["chain"], drawn.sizes["draw"], len(rows)), 0
        arrays: dict[str, np.ndarray] = {}
        for part in in_parts(flatten(drawn), len(rows)):
            likelihood = family.likelihood(data, rows, part)
            for group, of in wanted.items():
                values = of(likelihood)
                if not done:
                    arrays[group] = np.empty(shape, values.dtype)
                arrays[group].reshape(-1, len(rows))[done : done + len(values)] = values
            done += len(values)
        dims = tuple(coords)
        return {group: xr.Dataset({name: (dims, a)}, coords) for group, a in arrays.items()}

    groups = by_row(prior, prior_predictive=lambda likelihood: likelihood.simulate(rng))
    # ArviZ tells counts from measurements by their type.
    seen = y.astype(int) if groups["prior_predictive"][name].dtype.kind == "i" else y
    groups = {"observed_data": xr.Dataset({name: ("row", seen)}, labels), **groups}
    if posterior is not None:
        groups |= by_row(
            posterior,
            log_likelihood=lambda likelihood: likelihood.log_density(y).astype(np.float32),
            posterior_predictive=lambda likelihood: likelihood.simulate(rng),
        )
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
