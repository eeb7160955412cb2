"""Bayesian population ecology: from a field spreadsheet to a report you can trust.

The names in ``__all__`` are the public interface. Submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayespop.backend import cache
from bayespop.base.errors import InputError

if TYPE_CHECKING:
    from bayespop.api.analysis import demo, run
    from bayespop.api.families.aggregation import Aggregation
    from bayespop.api.families.allometry import Allometry
    from bayespop.api.families.canopy import Canopy
    from bayespop.api.families.cohorts import Cohorts
    from bayespop.api.families.competition import Competition
    from bayespop.api.families.development import Development
    from bayespop.api.families.discontinuity import Discontinuity
    from bayespop.api.families.experiment import Experiment
    from bayespop.api.families.growth import Growth
    from bayespop.api.families.key_factor import KeyFactor
    from bayespop.api.families.migration import Migration
    from bayespop.api.families.occupancy import Occupancy
    from bayespop.api.families.population import Population
    from bayespop.api.families.reproduction import Reproduction
    from bayespop.api.families.stages import Stages
    from bayespop.api.families.transmission import Transmission
    from bayespop.api.fit import Fit, compare, load
    from bayespop.api.plan import plan

cache.shelter_pytensor()

__all__ = [
    "Aggregation",
    "Allometry",
    "Canopy",
    "Cohorts",
    "Competition",
    "Development",
    "Discontinuity",
    "Experiment",
    "Fit",
    "Growth",
    "InputError",
    "KeyFactor",
    "Migration",
    "Occupancy",
    "Population",
    "Reproduction",
    "Stages",
    "Transmission",
    "compare",
    "demo",
    "load",
    "plan",
    "run",
]
_IN_MODULE = {
    "demo": "analysis",
    "run": "analysis",
    "Fit": "fit",
    "compare": "fit",
    "load": "fit",
    "plan": "plan",
}


def __getattr__(name: str) -> Any:
    # Each name is imported when first used: --help should not wait for pandas, nor check for ArviZ.
    if name == "__version__":
        return import_module("importlib.metadata").version("bayespop")
    if name in _IN_MODULE:
        return getattr(import_module(f"bayespop.api.{_IN_MODULE[name]}"), name)
    if name in __all__:
        models = import_module("bayespop.api.registry").MODELS.values()
        return next(model for model in models if model.__name__ == name)
    raise AttributeError(f"module 'bayespop' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
