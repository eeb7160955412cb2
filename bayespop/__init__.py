"""Bayesian population ecology: from a field spreadsheet to a report you can trust.

The names in ``__all__`` are the public interface. Submodules are internal.
"""

from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from bayespop import cache
from bayespop.analysis import demo, run
from bayespop.base.errors import InputError
from bayespop.families.aggregation import Aggregation
from bayespop.families.allometry import Allometry
from bayespop.families.canopy import Canopy
from bayespop.families.cohorts import Cohorts
from bayespop.families.competition import Competition
from bayespop.families.development import Development
from bayespop.families.experiment import Experiment
from bayespop.families.growth import Growth
from bayespop.families.key_factor import KeyFactor
from bayespop.families.migration import Migration
from bayespop.families.occupancy import Occupancy
from bayespop.families.reproduction import Reproduction
from bayespop.families.stages import Stages
from bayespop.families.transmission import Transmission

if TYPE_CHECKING:
    from bayespop.fit import Fit, compare, load
    from bayespop.planning import plan

cache.shelter_pytensor()

__version__ = version("bayespop")
__all__ = [
    "Aggregation",
    "Allometry",
    "Canopy",
    "Cohorts",
    "Competition",
    "Development",
    "Experiment",
    "Fit",
    "Growth",
    "InputError",
    "KeyFactor",
    "Migration",
    "Occupancy",
    "Reproduction",
    "Stages",
    "Transmission",
    "compare",
    "demo",
    "load",
    "plan",
    "run",
]


def __getattr__(name: str) -> Any:
    # These need ArviZ, which reading and checking a file should not wait for.
    if name in ("Fit", "compare", "load"):
        from bayespop import fit

        return getattr(fit, name)
    if name == "plan":
        from bayespop.planning import plan

        return plan
    raise AttributeError(f"module 'bayespop' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
