"""Each family's public class. Commands list the families in the order of these imports."""

# isort: off
from bayespop.api.families import (  # noqa: F401
    migration,
    aggregation,
    occupancy,
    cohorts,
    growth,
    reproduction,
    transmission,
    population,
    competition,
    development,
    stages,
    key_factor,
    experiment,
    discontinuity,
    allometry,
    canopy,
)
