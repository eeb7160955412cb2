"""Reach below the public interface, and evaluate models without compiling their gradients."""

import numpy as np
import pymc as pm
import pytensor
from pytensor.compile import Mode

from bayespop.api.fit import result_of
from bayespop.workflow.models import plain_model

NUMPY = Mode(linker="py", optimizer=None)
__all__ = ["NUMPY", "candidates", "drawn_from_the_prior", "function", "prepared", "result_of"]


def named(model, table):
    """The table's columns that are read only if named."""
    return {c.name: c.name for c in model._family.columns if c.only_if_named and c.name in table}


def candidates(model, table, **columns):
    """The prepared data of each candidate."""
    return model._specification.candidates(model._read(table, named(model, table) | columns))[0]


def prepared(model, table, **columns):
    [data] = candidates(model, table, **columns)
    return data


def drawn_from_the_prior(model, table, draws=400):
    """The prepared data of the model's one candidate, and prior draws of all its variables."""
    data = prepared(model, table)
    graph = plain_model(model._family, data)
    variables = graph.free_RVs + graph.deterministics
    drawn = pm.draw(variables, draws, random_seed=1, mode=NUMPY)
    return data, {v.name: np.asarray(each) for v, each in zip(variables, drawn, strict=True)}


def function(inputs, outputs):
    return pytensor.function(inputs, outputs, mode=NUMPY, on_unused_input="ignore")
