"""Plants that are measured, whose leaves are placed one by one, or that are eaten."""

from functools import partial

import numpy as np
import pandas as pd

from validation import individuals
from validation.stress.worlds.parts import Rng, Sheet, World, luck


def _measured(size: np.ndarray, errors: np.ndarray) -> Sheet:
    """Each error is in proportion to its axis, so the standardised major axis is the truth."""
    x, y = 10 ** (size + errors[0]), 10 ** (0.75 * (size + errors[1]))
    return Sheet(pd.DataFrame({"x": x, "y": y}), {"slope": 0.75})


def _slips(rng: Rng) -> Sheet:
    return _measured(rng.normal(0, 0.4, 30), 0.08 * rng.standard_t(3, (2, 30)))


def _seedlings(rng: Rng) -> Sheet:
    """A quarter of the plants are seedlings, which are measured less exactly."""
    small = rng.random(30) < 0.25
    size = np.where(small, rng.normal(-1, 0.2, 30), rng.normal(0, 0.2, 30))
    return _measured(size, np.where(small, 0.2, 0.07) * rng.normal(size=(2, 30)))


def _leaves(rng: Rng, vigour_sd: float, shoot: int, lopsided: float) -> Sheet:
    """Leaves grow in shoots within an ellipse, whose centre need not be that of a quadrat."""
    tables = []
    for plant, width in enumerate(rng.uniform(1.5, 7, 20)):  # in quadrats
        shoots = rng.poisson(30 * width**2.8 * luck(rng, vigour_sd) / shoot)
        place = np.sqrt(rng.random(shoots)) * np.exp(2j * np.pi * rng.random(shoots)) * width / 2
        stretch = np.exp(rng.normal(0, lopsided))
        xy = np.c_[place.real * stretch, place.imag / stretch] + rng.normal(0, lopsided, 2)
        xy = xy.repeat(shoot, 0) + rng.normal(0, 0.1 * (shoot > 1), (shoots * shoot, 2))
        leaves = np.unique(np.round(xy) + 0, axis=0, return_counts=True)[1]
        tables.append(pd.DataFrame({"plant": f"plant {plant}", "leaves": leaves}))
    return Sheet(pd.concat(tables), {"spread": 0.8})


def _grazed(rng: Rng, missed: float, soil_sd: float) -> Sheet:
    """Larvae move one by one. Some eggs are `missed`, and plots differ in how well plants grow."""
    table = individuals.cabbages(rng, {"dense": 0.8, "sparse": 0.2}, plots=10)
    table["load"] = rng.binomial(table["load"], 1 - missed)
    table["resource"] *= luck(rng, soil_sd, len(table) // 4).repeat(4)
    truths = {"sharing[dense]": 0.8, "sharing[sparse]": 0.2, "b": 4}
    return Sheet(table, truths | {"a": 1 / 60 / (1 - missed)})


WORLDS = [
    World("allometry", "slips of measurement", _slips),
    World("allometry", "seedlings among adults", _seedlings),
    World("canopy", "leaf by leaf", partial(_leaves, vigour_sd=0.2, shoot=1, lopsided=0)),
    World("canopy", "lopsided, in shoots", partial(_leaves, vigour_sd=0.2, shoot=4, lopsided=0.2)),
    World(
        "discontinuity", "larva by larva, on uneven soil", partial(_grazed, missed=0, soil_sd=0.25)
    ),
    World("discontinuity", "a third of the eggs missed", partial(_grazed, missed=1 / 3, soil_sd=0)),
]
