"""The equations of Kuniya, Yayota & Tobinaga, for NumPy and PyTensor alike.

Under a fixed harvest every response is the same system with other coefficients:

    dx/dt = x (r_x - beta_x x - alpha_xy y)
    dy/dt = y (r_y - beta_y y - alpha_yx x) - quota
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayespop.families.ode.system import System


class Coefficients(NamedTuple):
    r_x: Any
    beta_x: Any
    alpha_xy: Any
    r_y: Any  # net of a proportional harvest
    beta_y: Any
    alpha_yx: Any
    quota: Any


def rates(time: Any, states: Any, coefficients: Any) -> tuple[Any, Any]:
    (x, y), c = states, Coefficients(*coefficients)
    return (
        x * (c.r_x - c.beta_x * x - c.alpha_xy * y),
        y * (c.r_y - c.beta_y * y - c.alpha_yx * x) - c.quota,
    )


SYSTEM = System(rates, states=2, parameters=len(Coefficients._fields), absorbing=True)


@dataclass(frozen=True)
class Response:
    """What harvest removes, and which terms flight multiplies by s = 1 / (1 + H^n)."""

    words: str
    removes: str = "rate"
    flight: tuple[str, ...] = ()
    factors: tuple[str, ...] = ()  # the paper's gammas


_FLIGHT = ("removal", "competition", "crowding", "growth")
FACTORS = ("g1", "g2", "g3", "g4")  # of those terms, in that order
RESPONSES = {
    "none": Response("had no effect", removes=""),
    "proportional": Response("removed animals at the rate H per head (model 1)"),
    "evasion": Response(
        "removed animals at a rate per head that flight reduces (model 2)",
        flight=_FLIGHT[:1],
        factors=FACTORS[:1],
    ),
    "separation": Response(
        "caused flight, which reduces removal and the effect on the other species (model 3)",
        flight=_FLIGHT[:2],
        factors=FACTORS[:2],
    ),
    "dispersal": Response(
        "caused flight, which reduces removal, the effect on the other species and crowding "
        "(model 4)",
        flight=_FLIGHT[:3],
        factors=FACTORS[:3],
    ),
    "foraging": Response(
        "caused flight, which reduces removal, the effect on the other species, crowding and "
        "growth (model 5)",
        flight=_FLIGHT,
        factors=FACTORS,
    ),
    "quota": Response("removed a fixed number H per unit of time (model 6)", removes="quota"),
    "quota-evasion": Response(
        "removed a fixed number per unit of time and caused flight, which reduces removal, the "
        "effect on the other species and crowding (model 6 with flight)",
        removes="quota",
        flight=_FLIGHT[:3],
    ),
}


class Effects(NamedTuple):
    """What each level of harvest does, before the paper's gammas."""

    rate: Any
    quota: Any
    competition: Any
    crowding: Any
    growth: Any


def effects(options: Mapping[str, Any], harvest: Any) -> Effects:
    response, harvest = RESPONSES[options["response"]], np.asarray(harvest, float)
    s = 1 / (1 + (harvest / (options["half_harvest"] or 1)) ** options["exponent"])
    removal, *others = (s if term in response.flight else np.ones_like(s) for term in _FLIGHT)
    rate, quota = (removal * harvest * (response.removes == way) for way in ("rate", "quota"))
    return Effects(rate, quota, *others)


def coefficients(values: Mapping[str, Any], by: Effects) -> Coefficients:
    """Each as (..., level), from `r`, `capacity` and `alpha` as (..., 2) and any gammas."""
    (r_x, r_y), (capacity_x, capacity_y), (alpha_xy, alpha_yx) = (
        (values[name][..., 0, None], values[name][..., 1, None])
        for name in ("r", "capacity", "alpha")
    )
    g1, g2, g3, g4 = (values[g][..., None] if g in values else 1 for g in FACTORS)
    return Coefficients(
        r_x,
        r_x / capacity_x,
        g2 * by.competition * alpha_xy,
        g4 * by.growth * r_y - g1 * by.rate,
        g3 * by.crowding * r_y / capacity_y,
        alpha_yx,
        by.quota,
    )


def under(values: Mapping[str, Any], options: Mapping[str, Any], harvest: Any) -> Coefficients:
    """The coefficients as (draw, level) arrays."""
    found = coefficients(values, effects(options, np.atleast_1d(harvest)))
    return Coefficients(*np.broadcast_arrays(*found))
