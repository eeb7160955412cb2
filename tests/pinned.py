"""What the pins record of a model. All of their contact with bayespop's internals is here."""

import numpy as np
import pymc as pm
import pytensor
from pytensor.compile import Mode

from bayespop.inference.program import _from_sampler, _warped

_NUMPY = Mode(linker="py", optimizer=None)


def bound(model, table):
    """The model's one candidate, bound to the table, and its PyMC model."""
    [problem] = model._problems(*model._candidates(model._read(table, {})))
    return problem, problem.pymc_model


def measured(model, table, points):
    """A pin's sections. `points` and every result have one entry per point on their first axis."""
    problem, graph = bound(model, table)
    assert {v.name for v in graph.free_RVs} == set(points), "The free variables have changed."
    each = [dict(zip(points, one, strict=True)) for one in zip(*points.values(), strict=True)]
    density = Density(graph)
    found = [density(point) for point in each]
    deterministics = {
        v.name: np.array([one["deterministics"][i] for one in found])
        for i, v in enumerate(graph.deterministics)
    }
    draws = {name: np.array(values, float) for name, values in points.items()} | deterministics
    rows = problem.checked
    y = rows[problem.observed].to_numpy(float)
    return {
        "priors": {name: str(prior) for name, prior in problem.priors.items()},
        "log_density": [one["log_density"] for one in found],
        "log_prior": [one["log_prior"] for one in found],
        "sampler_density": [density.for_sampler(point) for point in each],
        "deterministics": deterministics,
        "quantities": {
            name: {"dims": list(dims), "values": values}
            for name, (dims, values) in problem.quantities(draws).items()
        },
        "observations": {
            "row": rows.index.to_numpy(),
            "y": y,
            "log_likelihood": problem.noise(draws, rows).log_density(y),
        },
    }


class Density:
    """A PyMC model's densities at values of its free variables on their natural scale."""

    def __init__(self, graph: pm.Model):
        self.graph, free = graph, graph.free_RVs
        how = graph.rvs_to_transforms
        values = [how[v].forward(v, *v.owner.inputs) if how[v] else v for v in free]
        self._values = _function(free, values)
        self._position = _function(graph.value_vars, _warped(graph, "to_sampler", graph.value_vars))
        terms = [term.sum() for term in graph.logp(jacobian=False, sum=False)]
        named = graph.replace_rvs_by_values(graph.deterministics)
        self._terms = _function(graph.value_vars, [*terms, *named])
        [density] = _from_sampler(graph, [graph.logp()])
        if hasattr(graph, "warp"):
            density += graph.warp.log_jacobian({v.name: v for v in graph.value_vars})
        self._sampler = _function(graph.value_vars, density)

    def __call__(self, point):
        """The joint density and that of the free variables, without Jacobians or a warp."""
        found, graph = self._terms(*self._unconstrained(point)), self.graph
        terms = len(graph.basic_RVs) + len(graph.potentials)
        return {
            "log_density": float(sum(found[:terms])),
            "log_prior": float(sum(found[: len(graph.free_RVs)])),
            "potentials": found[len(graph.basic_RVs) : terms],
            "deterministics": found[terms:],
        }

    def for_sampler(self, point):
        """The joint density in the sampler's own coordinates, with every Jacobian."""
        return float(self._sampler(*self._position(*self._unconstrained(point))))

    def _unconstrained(self, point):
        return self._values(*(np.array(point[v.name], float) for v in self.graph.free_RVs))


def _function(inputs, outputs):
    return pytensor.function(inputs, outputs, mode=_NUMPY, on_unused_input="ignore")
