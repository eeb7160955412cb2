"""What the sampler explores: a plain model's density, after the shortcuts that hints allow."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.graph import Constant, ancestors, clone_replace
from pytensor.tensor.random.type import RandomType

from bayespop.backend import counts
from bayespop.core.sampling import Sampling

ROW = "row"
ROW_WEIGHT = "row_weight"  # how many observations each row stands for
OTHER_WEIGHT = "other_weight"  # of observations that are not rows: 0 to sample the prior, else 1


class Target:
    """The graphs of a model in the sampler's `coordinates`, one for each value variable.

    `weights` says that the model was built on a tally. It gains data, so it must be the
    sampler's own copy.
    """

    def __init__(
        self, model: pm.Model, hints: Sampling | None = None, weights: np.ndarray | None = None
    ) -> None:
        self.model, self.hints = model, hints or Sampling()
        for name in self.hints.summed_out:
            model.free_RVs.remove(model[name])
        self._weight_of = {}
        for variable in model.observed_RVs:
            dims = model.named_vars_to_dims.get(variable.name, ("",))
            if weights is not None and dims[0] == ROW:
                self._weight_of[variable] = self._data(ROW_WEIGHT, weights, dims=ROW)
            elif model.potentials and not is_rows(dims[0]):
                self._weight_of[variable] = self._data(OTHER_WEIGHT, 1.0)

    def _data(self, name: str, value: Any, **settings: Any) -> Any:
        with self.model:
            return self.model[name] if name in self.model else pm.Data(name, value, **settings)

    @cached_property
    def coordinates(self) -> list[Any]:
        return [value.type(name=value.name) for value in self.model.value_vars]

    @cached_property
    def _in_model(self) -> tuple[dict[Any, Any], Any, dict[str, Any]]:
        """The value variables as graphs of the coordinates, the log Jacobian, and by-products."""
        values = dict(zip(self.model.value_vars, self.coordinates, strict=True))
        log_jacobian = 0.0
        computed: dict[str, Any] = {}
        for step in self.hints.reparameterisations:
            log_jacobian += clone_replace(pt.as_tensor(step.log_jacobian), values)
            # In one substitution, so that what the two share stays shared.
            graphs = _substituted({**step.to_model, **step.computed}, values)
            computed |= {name: graphs[name] for name in step.computed}
            values |= {value: graphs[value] for value in step.to_model}
        return values, log_jacobian, computed

    @cached_property
    def coordinates_use_rows(self) -> bool:
        """Whether a position means other values of the variables once rows are left out."""
        dims = self.model.named_vars_to_dims
        data = shared_in(list(self._in_model[0].values()))
        return any(is_rows(dim) for variable in data for dim in dims.get(variable.name, ()))

    def from_coordinates(self, graphs: list[Any]) -> list[Any]:
        """Rewrite graphs of the value variables as graphs of the coordinates."""
        return list(clone_replace(graphs, self._in_model[0]))

    def to_coordinates(self, unconstrained: list[Any]) -> list[Any]:
        """The coordinates, given a graph for each value variable."""
        values = dict(zip(self.model.value_vars, unconstrained, strict=True))
        for step in reversed(self.hints.reparameterisations):
            values |= _substituted(step.to_sampler, values)
        return list(values.values())

    def log_density(self) -> Any:
        model = self.model
        fast = {v.name: counts.fast_logp(v, model.rvs_to_values[v]) for v in model.observed_RVs}
        fused = {name: graph for name, graph in fast.items() if graph is not None}
        fused |= self.hints.fused
        plain = [v for v in model.basic_RVs + model.potentials if v.name not in fused]
        terms = dict(zip(plain, model.logp(plain, sum=False), strict=True))
        for name, graph in fused.items():
            [terms[model[name]]] = model.replace_rvs_by_values([graph])
        for variable, weight in self._weight_of.items():
            terms[variable] *= weight
        total = pt.sum([term.sum() for term in terms.values()])

        values, log_jacobian, computed = self._in_model
        known = {v: computed[v.name] for v in ancestors([total]) if v.name in computed}
        total = clone_replace(total, values | known) + log_jacobian
        if any(isinstance(v.type, RandomType) for v in ancestors([total])):
            # pm.logp can copy the variables in its arguments, which would then be drawn afresh.
            raise ValueError("The log density depends on a random draw.")
        return total

    @cached_property
    def _graphs(self) -> list[Any]:
        """Everything on which the density depends."""
        model = self.model
        graphs = [*model.basic_RVs, *model.potentials, *model.deterministics]
        graphs += [model.rvs_to_values[variable] for variable in model.observed_RVs]
        graphs += [*self.hints.fused.values(), *self._weight_of.values()]
        for step in self.hints.reparameterisations:
            graphs += [*step.to_model.values(), *step.to_sampler.values(), *step.computed.values()]
            graphs.append(pt.as_tensor(step.log_jacobian))
        return graphs

    @cached_property
    def data(self) -> list[Any]:
        """The model's data and dimension lengths."""
        return shared_in(self._graphs)

    @cached_property
    def fingerprint(self) -> str:
        """The same for models that differ only in the values in ``pm.Data``."""
        graph = list(ancestors(self._graphs))
        number = {variable: i for i, variable in enumerate(graph)}
        digest = hashlib.sha256(str([v.name for v in self.model.value_vars]).encode())
        for variable in graph:
            digest.update(f"{variable.name} {variable.type}".encode())
            if variable.owner:
                inputs = [number[v] for v in variable.owner.inputs]
                digest.update(f"{variable.owner.op} {variable.index} {inputs}".encode())
            elif isinstance(variable, Constant):
                value = variable.data
                is_array = isinstance(value, np.ndarray)
                digest.update(value.tobytes() if is_array else repr(value).encode())
        return digest.hexdigest()


def is_rows(dim: str) -> bool:
    """Whether a dimension is all rows, or ``row_<kind>``, whose labels are positions among them."""
    return dim == ROW or dim.startswith(f"{ROW}_")


def shared_in(graphs: list[Any]) -> list[Any]:
    """Shared variables, but not the random generators."""
    return [
        v
        for v in ancestors(graphs)
        if isinstance(v, SharedVariable) and isinstance(v.type, pt.TensorType)
    ]


def _substituted[Key](graphs: Mapping[Key, Any], values: Mapping[Any, Any]) -> dict[Key, Any]:
    return dict(zip(graphs, clone_replace(list(graphs.values()), dict(values)), strict=True))
