"""Parameters without data: stated values, or draws from priors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayespop.base.errors import InputError, flag, suggest
from bayespop.core.draws import Draws
from bayespop.core.priors import Parameter, Prior
from bayespop.core.settings import Settings, numbers
from bayespop.families.competition import equations
from bayespop.families.competition.design import pairs

STATED = {
    "r": "each species' growth rate when rare",
    "capacity": "each species' carrying capacity, r / beta",
    "alpha": "the effect of the second species on the first, and of the first on the second",
    "g1": "the paper's gamma 1, on removal (default: 1)",
    "g2": "its gamma 2, on competition (default: 1)",
    "g3": "its gamma 3, on crowding (default: 1)",
    "g4": "its gamma 4, on growth (default: 1)",
}
_DRAWS = 4000
_TRIES = 200_000  # drawn when the paper's ordering will reject some


def checked(name: str, values: np.ndarray, size: int = 2) -> np.ndarray:
    """Check the value of a parameter, given once or for each species, and shape it as one draw."""
    zero = name in ("alpha", "initial", "process_sd")
    valid = Settings({name: values}).many(name, 0, size, zero=zero).copy()
    return valid[None] if size > 1 else valid


def parameters(
    values: Mapping[str, Any],
    priors: Mapping[str, Prior],
    options: Mapping[str, Any],
    species: list[str],
    rng: np.random.Generator,
) -> Draws:
    """One draw if every value is stated, and otherwise many."""
    factors, ordered = (
        equations.RESPONSES[options["response"]].factors,
        options["ordering"] == "paper",
    )
    count = 1 if not priors else _TRIES if ordered else _DRAWS
    unused, valid = dict.fromkeys(priors), []

    def find(name: str, i: int, label: str | None = None) -> np.ndarray | None:
        key = name if label is None else f"{name}[{label}]"
        if name in values:
            known = checked(name, numbers(name, values[name]), 1 if label is None else 2)
            return np.full(count, known.ravel()[i])
        valid.append(key)
        for given in (key, name):
            if given in priors:
                unused.pop(given, None)
                return _draw(priors[given], count, rng)
        return None

    def need(draws: np.ndarray | None, name: str, label: str) -> np.ndarray:
        if draws is None:
            raise InputError(
                f"Nothing says what {name}[{label}] is. Give a fit, or two values with "
                f"{flag(name)}, or a range with --prior {name}[{label}]=LOW..HIGH."
            )
        return draws

    draws = {
        name: np.column_stack([need(find(name, i, s), name, s) for i, s in enumerate(species)])
        for name in ("r", "capacity")
    }
    scale, alphas = equations.alpha_per_pressure(draws["r"], draws["capacity"]), []
    for i, pair in enumerate(pairs(species)):
        alpha = find("alpha", i, pair)
        if alpha is None:
            alpha = need(find("pressure", i, pair), "alpha", pair) * scale[:, i]
        alphas.append(alpha)
    draws["alpha"] = np.column_stack(alphas)
    draws |= {name: g for name in factors if (g := find(name, 0)) is not None}
    for name in values.keys() - draws.keys():
        raise InputError(f"{flag(name)} does not apply to --response {options['response']}.")
    for name in unused:
        raise InputError(
            f"The prior {name!r} plays no part beside these values and options. "
            + (suggest(name, valid, "priors that would") if valid else "Leave it out.")
        )
    return _in_order(draws, rng) if ordered else draws


def factor(
    values: Mapping[str, Any], priors: Mapping[str, Prior], count: int, rng: np.random.Generator
) -> np.ndarray:
    """Draws of g1, to go with a fit that saw no harvest."""
    if values and priors:
        raise InputError("Give g1 a value or a prior, not both.")
    if values:
        return np.repeat(checked("g1", numbers("g1", values["g1"]), 1), count)
    return _draw(priors["g1"], count, rng)


def _draw(prior: Prior, count: int, rng: np.random.Generator) -> np.ndarray:
    import pymc as pm
    from pytensor.compile import Mode

    from bayespop.core.variables import prior_variable

    with pm.Model():
        variable = prior_variable({"x": Parameter("x", "positive", "")}, {"x": prior}, "x")
    many = pm.distributions.shape_utils.change_dist_size(variable, count)
    return np.asarray(pm.draw(many, random_seed=rng, mode=Mode("py", "fast_compile")))


def _in_order(values: Draws, rng: np.random.Generator) -> Draws:
    with np.errstate(divide="ignore", invalid="ignore"):
        wall = equations.paper_ordering(values)
    kept = np.flatnonzero(wall > (np.log(rng.random(len(wall))) if len(wall) > 1 else -1e-12))
    if len(kept) < min(len(wall), _DRAWS // 4):
        raise InputError(
            "These values or priors hardly ever follow --ordering paper, in which the second "
            "species grows faster, crowds itself less and competes harder. Leave it out."
        )
    return {name: each[kept[:_DRAWS]] for name, each in values.items()}
