"""The model families. A new one needs its own files and a line here."""

from bayespop.base.errors import InputError, suggest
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
from bayespop.families.model import Model
from bayespop.families.occupancy import Occupancy
from bayespop.families.reproduction import Reproduction
from bayespop.families.stages import Stages
from bayespop.families.transmission import Transmission

FAMILIES: dict[str, type[Model]] = {
    "migration": Migration,
    "aggregation": Aggregation,
    "occupancy": Occupancy,
    "cohorts": Cohorts,
    "growth": Growth,
    "reproduction": Reproduction,
    "transmission": Transmission,
    "competition": Competition,
    "development": Development,
    "stages": Stages,
    "key-factor": KeyFactor,
    "experiment": Experiment,
    "allometry": Allometry,
    "canopy": Canopy,
}


def family_named(name: object) -> type[Model]:
    if not isinstance(name, str) or name not in FAMILIES:
        raise InputError(f"There is no family {name!r}. {suggest(name, FAMILIES, 'families')}")
    return FAMILIES[name]
