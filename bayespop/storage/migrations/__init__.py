"""Bring the draws of an older format up to date. Variables are only ever added."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bayespop.base.messages import Message
from bayespop.core.draws import Draws, Quantities, flatten
from bayespop.core.result import Result
from bayespop.storage.migrations import competition, experiment, growth, transmission

# Format 1 stored some latent variables in the sampler's coordinates, and not the model's own.
# By family: from its prepared data and the stored draws, the variables that they lack.
FROM_FORMAT_1: dict[str, Callable[[Any, Draws], Quantities]] = {
    "competition": competition.lacking,
    "experiment": experiment.lacking,
    "growth": growth.lacking,
    "transmission": transmission.lacking,
}


def upgraded(result: Result, stored_format: int) -> Result:
    if stored_format > 1 or result.family.name not in FROM_FORMAT_1:
        return result
    idata = result.idata.copy()
    for name in ("posterior", "prior"):
        group = result.group(name)
        lead = group.sizes["chain"], group.sizes["draw"]
        lacking = FROM_FORMAT_1[result.family.name](result.data, flatten(group))
        for variable, (dims, values) in lacking.items():
            group[variable] = ("chain", "draw", *dims), values.reshape(*lead, *values.shape[1:])
            group = group.assign_coords({dim: result.data.coords[dim] for dim in dims})
        idata[name] = group
    record = result.record
    if result.family.name == "experiment" and (text := experiment.defect(result.data)):
        warnings.warn(text, RuntimeWarning, stacklevel=4)  # at the call of `load`
        record = replace(record, messages=[Message("warning", text), *record.messages])
    return replace(result, idata=idata, record=record)
