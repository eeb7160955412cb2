"""The equations of Kuniya, Yayota & Tobinaga, for NumPy and PyTensor alike.

Under a fixed harvest every response is the same system with other coefficients:

    dx/dt = x (r_x - beta_x x - alpha_xy y)
    dy/dt = y (r_y - beta_y y - alpha_yx x) - quota
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayespop.backend.ode.system import START, System
from bayespop.base.errors import InputError
from bayespop.core.draws import Draws

_WALL = 0.05  # the sd, in logs, by which the paper's ordering may be broken


class Coefficients(NamedTuple):
    r_x: Any
    r_y: Any  # net of a proportional harvest
    beta_x: Any
    beta_y: Any
    alpha_xy: Any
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
    """What harvest does to each coefficient, as (level, coefficient), before the paper's gammas."""

    scale: Any
    rate: Any  # of removal, taken from it


def effects(options: Mapping[str, Any], harvest: Any) -> Effects:
    response, harvest = RESPONSES[options["response"]], np.atleast_1d(harvest)
    s = 1 / (1 + (harvest / (options["half_harvest"] or 1)) ** options["exponent"])
    removal, competition, crowding, growth = (s ** (term in response.flight) for term in _FLIGHT)
    rate, quota = (removal * harvest * (response.removes == way) for way in ("rate", "quota"))
    one, none = np.ones_like(s), np.zeros_like(s)
    scale = Coefficients(one, growth, one, crowding, competition, one, quota)
    taken = Coefficients(*[none] * SYSTEM.parameters)._replace(r_y=rate)
    return Effects(np.column_stack(scale), np.column_stack(taken))


def coefficients(values: Mapping[str, Any], by: Effects, xp: Any = np) -> Any:
    """(..., level, coefficient), from `r`, `capacity` and `alpha` as (..., 2), and any `g1`."""
    r, g1 = values["r"], values["g1"][..., None, None] if "g1" in values else 1
    parts = [r, r / values["capacity"], values["alpha"], xp.ones_like(r[..., :1])]
    return xp.concatenate(parts, axis=-1)[..., None, :] * by.scale - g1 * by.rate


def under(values: Mapping[str, Any], options: Mapping[str, Any], harvest: Any) -> Coefficients:
    """The coefficients as (draw, level) arrays, with any stated g2, g3 and g4."""
    by = effects(options, harvest)
    if values.keys() & FACTORS[1:]:
        g2, g3, g4 = (values.get(g, 1) for g in FACTORS[1:])
        factors = np.broadcast_arrays(*Coefficients(1, g4, 1, g3, g2, 1, 1))
        by = by._replace(scale=by.scale * np.column_stack(factors)[:, None])
    return Coefficients(*np.moveaxis(coefficients(values, by), -1, 0).copy())


def alpha_per_pressure(r: Any, capacity: Any) -> Any:
    return r / capacity[..., ::-1]


def paper_ordering(values: Mapping[str, Any], xp: Any = np) -> Any:
    """The log density of a soft wall: r_x < r_y, beta_x > beta_y and alpha_xy > alpha_yx."""
    r, alpha = values["r"], values["alpha"]
    gaps = [xp.log(v[..., 0] / v[..., 1]) for v in (1 / r, r / values["capacity"], alpha)]
    return -0.5 * sum((xp.minimum(gap, 0) / _WALL) ** 2 for gap in gaps)


def project(
    values: Draws,
    options: Mapping[str, Any],
    start: np.ndarray,
    times: np.ndarray,
    harvest: Any,
    rng: np.random.Generator,
) -> np.ndarray:
    """(draw, time, species) from `start` at the first time, under the `harvest` from each on.

    If `values` has a process_sd, every later time brings a new shock.
    """
    levels, level = np.unique(np.broadcast_to(harvest, len(times)), return_inverse=True)
    parameters = np.stack(under(values, options, levels), axis=-1)
    shock = np.ones((len(parameters), len(times), 2))
    if "process_sd" in values:
        gaps = np.diff(times, prepend=times[0])[:, None]
        shock = rng.lognormal(0, values["process_sd"][:, None] * np.sqrt(gaps))
    regimes, jumps = np.append(START, level[:-1]), (np.ones_like(shock), shock)
    arriving = SYSTEM.solve(start[..., None, :], parameters, times, regimes, jumps)
    if not np.isfinite(arriving).all():
        raise InputError(
            "The equations cannot be solved over so long a time with rates this high. Check that "
            "the rates, the harvest and the times share one unit of time."
        )
    return np.asarray(arriving * shock)
