"""Parameters without data: stated values, or draws from priors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayespop.base.errors import InputError, flag, suggest
from bayespop.families import priors
from bayespop.families.competition import Competition, defaults
from bayespop.families.competition.design import pairs
from bayespop.families.competition.dynamics import RESPONSES
from bayespop.families.competition.simulator import stated
from bayespop.families.problem import Draws
from bayespop.families.settings import numbers

_DRAWS = 4000
_TRIES = 200_000  # drawn when the paper's ordering will reject some


def parameters(
    values: Mapping[str, Any],
    specs: Mapping[str, str],
    options: Mapping[str, Any],
    species: list[str],
    rng: np.random.Generator,
) -> Draws:
    """One draw if every value is stated, and otherwise many."""
    factors, ordered = RESPONSES[options["response"]].factors, options["ordering"] == "paper"
    count = 1 if not specs else _TRIES if ordered else _DRAWS
    unused, valid = dict.fromkeys(specs), []

    def find(name: str, i: int, label: str | None = None) -> np.ndarray | None:
        key = name if label is None else f"{name}[{label}]"
        if name in values:
            known = stated(name, numbers(name, values[name]), 1 if label is None else 2)
            return np.full(count, known.ravel()[i])
        valid.append(key)
        for given in (key, name):
            if given in specs:
                unused.pop(given, None)
                return _draw(given, specs[given], count, rng)
        return None

    def need(found: np.ndarray | None, name: str, label: str) -> np.ndarray:
        if found is None:
            raise InputError(
                f"Nothing says what {name}[{label}] is. Give a fit, or two values with "
                f"{flag(name)}, or a range with --prior {name}[{label}]=LOW..HIGH."
            )
        return found

    found = {
        name: np.column_stack([need(find(name, i, s), name, s) for i, s in enumerate(species)])
        for name in ("r", "capacity")
    }
    scale, alphas = defaults.alpha_per_pressure(found["r"], found["capacity"]), []
    for i, pair in enumerate(pairs(species)):
        alpha = find("alpha", i, pair)
        if alpha is None:
            alpha = need(find("pressure", i, pair), "alpha", pair) * scale[:, i]
        alphas.append(alpha)
    found["alpha"] = np.column_stack(alphas)
    found |= {name: g for name in factors if (g := find(name, 0)) is not None}
    for name in values.keys() - found.keys():
        raise InputError(f"{flag(name)} does not apply to --response {options['response']}.")
    for name in unused:
        raise InputError(
            f"The prior {name!r} plays no part beside these values and options. "
            + (suggest(name, valid, "priors that would") if valid else "Leave it out.")
        )
    return _in_order(found, rng) if ordered else found


def factor(
    values: Mapping[str, Any], specs: Mapping[str, str], count: int, rng: np.random.Generator
) -> np.ndarray:
    """Draws of g1, to go with a fit that saw no harvest."""
    if values and specs:
        raise InputError("Give g1 a value or a prior, not both.")
    if values:
        return np.repeat(stated("g1", numbers("g1", values["g1"]), 1), count)
    return _draw("g1", specs["g1"], count, rng)


def _draw(name: str, spec: str, count: int, rng: np.random.Generator) -> np.ndarray:
    import pymc as pm
    from pytensor.compile import Mode

    prior = priors.parse(name, spec, Competition._family.parameters)
    with pm.Model():
        variable = priors.variable(priors.Parameter("value", "positive", ""), {"value": prior})
    many = pm.distributions.shape_utils.change_dist_size(variable, count)
    return np.asarray(pm.draw(many, random_seed=rng, mode=Mode("py", "fast_compile")))


def _in_order(values: Draws, rng: np.random.Generator) -> Draws:
    with np.errstate(divide="ignore", invalid="ignore"):
        wall = defaults.paper_ordering(values)
    kept = np.flatnonzero(wall > (np.log(rng.random(len(wall))) if len(wall) > 1 else -1e-12))
    if len(kept) < min(len(wall), _DRAWS // 4):
        raise InputError(
            "These values or priors hardly ever follow --ordering paper, in which the second "
            "species grows faster, crowds itself less and competes harder. Leave it out."
        )
    return {name: each[kept[:_DRAWS]] for name, each in values.items()}
