"""Simulators that share no code with bayespop. A world makes one sheet from a random generator.

A `calm` world follows release 1's own model, and shows what the wider models cost in width.
"""

from validation.stress.worlds import (
    counts,
    dynamics,
    fish,
    herds,
    life_cycles,
    migration,
    network,
    passage,
    plants,
    scouting,
)
from validation.stress.worlds.parts import World

_MODULES = migration, passage, network, counts, dynamics, herds, fish, life_cycles, plants, scouting
WORLDS: dict[str, World] = {
    f"{world.family}: {world.name}": world for module in _MODULES for world in module.WORLDS
}
