"""The priors: their defaults, scaled to the table, and the paper's optional ordering."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from bayespop.families.competition.design import Design, pairs
from bayespop.families.competition.dynamics import RESPONSES, effects
from bayespop.families.competition.noise import NOISES
from bayespop.families.noise import detection_limit
from bayespop.families.priors import Prior, lognormal

# Each species can invade the other with probability 0.7, so both can about half the time.
PRESSURE = lognormal(0.5, 1.3)
_WALL = 0.05  # the sd, in logs, by which the paper's ordering may be broken


def default_priors(
    design: Design, options: Mapping[str, Any], given: Collection[str]
) -> dict[str, Prior]:
    rows, law = design.rows, NOISES[options["noise"]]
    top = {name: rows["count"][rows["species"] == name].max() for name in design.species}
    # Growth that surveys can show is slower than their interval and faster than their span.
    rate = 2 / math.sqrt(design.span * design.interval)
    found = {f"r[{name}]": lognormal(rate, 1.0) for name in top}
    found |= {f"capacity[{name}]": lognormal(most, 1.0) for name, most in top.items()}
    for pair in pairs(design.species):
        # A prior given for alpha takes the place of that for the pressure.
        own = "alpha" in given or f"alpha[{pair}]" in given
        found[f"{'alpha' if own else 'pressure'}[{pair}]"] = PRESSURE
    if RESPONSES[options["response"]].factors:
        found["g1"] = lognormal(rate / effects(options, design.tested).rate.max(), 1.0)
    if law.spread:
        found |= {f"{law.spread}[{name}]": law.prior(most) for name, most in top.items()}
    if options["process_noise"] == "yes":
        shock = lognormal(0.1 / math.sqrt(design.interval), 0.8)
        found |= {f"process_sd[{name}]": shock for name in top}
    first = rows.groupby(["series", "species"])["count"].first()
    limit = limits(design)
    for label, (s, i) in zip(design.starts, np.argwhere(design.present), strict=True):
        count = first[design.series[s], design.species[i]]
        found[f"initial[{label}]"] = lognormal(max(count, limit[i]), 1.5)
    return found


def limits(design: Design) -> np.ndarray:
    """Each species' detection limit."""
    each = [design.rows["count"][design.rows["species"] == name] for name in design.species]
    return np.array([detection_limit(counts.to_numpy()) for counts in each])


def alpha_per_pressure(r: Any, capacity: Any) -> Any:
    return r / capacity[..., ::-1]


def paper_ordering(values: Mapping[str, Any], xp: Any = np) -> Any:
    """The log density of a soft wall: r_x < r_y, beta_x > beta_y and alpha_xy > alpha_yx."""
    r, alpha = values["r"], values["alpha"]
    gaps = [xp.log(v[..., 0] / v[..., 1]) for v in (1 / r, r / values["capacity"], alpha)]
    return -0.5 * sum((xp.minimum(gap, 0) / _WALL) ** 2 for gap in gaps)
