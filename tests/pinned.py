"""What the pins record of a model, and its densities at given points."""

from functools import cached_property

import numpy as np
from internals import function, prepared

from bayespop.storage.migrations import FROM_FORMAT_1
from bayespop.workflow.models import plain_model, target_of


class Densities:
    """A layout's plain model and the sampler's target. A point holds the free variables by name."""

    def __init__(self, model, table):
        self.family, self.data = model._family, prepared(model, table)
        self.plain = plain_model(self.family, self.data)
        self.target = target_of(self.family, self.data)
        self.free = [variable.name for variable in self.plain.free_RVs]

    def points(self, pinned):
        """A pin's points. One in the variables of format 1 is brought up to date as a fit is."""
        sections = pinned["points"] | pinned.get("deterministics", {})
        draws = {name: np.array(values, float) for name, values in sections.items()}
        if not draws.keys() >= set(self.free):
            lacking = FROM_FORMAT_1[self.family.name](self.data, draws)
            draws |= {name: values for name, (_, values) in lacking.items()}
        return [
            {name: draws[name][i] for name in self.free} for i in range(len(draws[self.free[0]]))
        ]

    def unconstrained(self, point):
        return self._unconstrained(*(np.array(point[v.name], v.dtype) for v in self.plain.free_RVs))

    def position(self, point):
        """In the sampler's coordinates, as one array for each free variable."""
        each = zip(self.free, self.unconstrained(point), strict=True)
        return self._position(*(x for name, x in each if name not in self.target.hints.summed_out))

    def terms(self, point):
        """The plain model's densities, without Jacobians, and its deterministics."""
        graph, values = self.plain, self._terms(*self.unconstrained(point))
        free, basic = len(graph.free_RVs), len(graph.basic_RVs)
        count = basic + len(graph.potentials)
        return {
            "log_density": float(sum(values[:count])),
            "log_prior": float(sum(values[:free])),
            "potentials": values[basic:count],
            "deterministics": dict(
                zip((v.name for v in graph.deterministics), values[count:], strict=True)
            ),
        }

    def measured(self, points):
        """A pin's sections, each with one entry per point on its first axis."""
        terms, data = [self.terms(point) for point in points], self.data
        deterministics = stacked([each["deterministics"] for each in terms])
        draws, rows = stacked(points) | deterministics, data.checked
        draws |= {name: draws[name].astype(int) for name in self.target.hints.summed_out}
        y = rows[data.observed].to_numpy(float)
        return {
            "priors": {name: str(prior) for name, prior in data.priors.items()},
            "log_density": [each["log_density"] for each in terms],
            "log_prior": [each["log_prior"] for each in terms],
            "sampler_density": [float(self.sampler_density(*self.position(p))) for p in points],
            "deterministics": deterministics,
            "quantities": {
                name: {"dims": list(dims), "values": values}
                for name, (dims, values) in self.family.quantities(data, draws).items()
            },
            "observations": {
                "row": rows.index.to_numpy(),
                "y": y,
                "log_likelihood": self.family.likelihood(data, rows, draws).log_density(y),
            },
        }

    @cached_property
    def sampler_density(self):
        return function(self.target.coordinates, self.target.log_density())

    @cached_property
    def _unconstrained(self):
        free, how = self.plain.free_RVs, self.plain.rvs_to_transforms
        return function(free, [how[v].forward(v, *v.owner.inputs) if how[v] else v for v in free])

    @cached_property
    def _position(self):
        values = [value.type() for value in self.target.coordinates]
        return function(values, self.target.to_coordinates(values))

    @cached_property
    def _terms(self):
        graph = self.plain
        terms = [term.sum() for term in graph.logp(jacobian=False, sum=False)]
        return function(graph.value_vars, terms + graph.replace_rvs_by_values(graph.deterministics))


def stacked(points):
    return {name: np.array([point[name] for point in points], float) for name in points[0]}
