"""Competition in words: the answer, the report's tables and the methods."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import estimate, percent, rounded
from bayespop.families.competition import tabulate
from bayespop.families.competition.outcomes import COEXIST, Prospects
from bayespop.families.problem import Draws

if TYPE_CHECKING:
    from bayespop.families.competition.problem import CompetitionProblem

SURE = 0.9
_SHOWN = 0.05  # the least probability of an outcome that a sentence mentions


def outcome_names(species: list[str]) -> list[str]:
    return ["both persist", *(f"only {name} persists" for name in species), "the start decides"]


def verdict(prospects: Prospects, level: float) -> str:
    """The outcome of one level of harvest."""
    chances, names = prospects.chances(level)[0], outcome_names(prospects.species)
    names[-1] = "whichever has a head start excludes the other"
    when = f"Under a harvest of {level:g}" if level else "Without harvest"
    if prospects.certain:
        return f"{when}, {names[chances.argmax()]}."
    order = [i for i in np.argsort(-chances) if chances[i] >= _SHOWN or i == COEXIST]
    listed = "; ".join(f"the chance that {names[i]} is {percent(chances[i])}" for i in order)
    return f"{when}{',' if chances.max() >= SURE else ' the outcome is not settled:'} {listed}."


def advice(prospects: Prospects, assurance: float, tested: np.ndarray | None = None) -> list[str]:
    """Which harvests keep both. `tested` holds the levels in the data, if there are data."""
    y, safe = prospects.species[1], prospects.safe(assurance)
    sure = "" if prospects.certain else f" with probability {100 * assurance:g}% or more"
    digits = 4 if prospects.certain else 3
    if safe:
        spans = " or ".join(
            f"{rounded(low, digits)} or more"
            if high == np.inf
            else f"from {rounded(low, digits)} to {rounded(high, digits)}"
            for low, high in safe
        )
        found = [f"Both persist{sure} if the harvest H of {y} is {spans}."]
    else:
        level, chance = prospects.best
        best = f"H = {rounded(level, 2)}" if level else "no harvest"
        found = [f"There is no level of harvest of {y} at which both persist{sure}."]
        if chance >= 0.01:
            found[0] += f" The best chance is {percent(chance)}, with {best}."
    if tested is not None and not tested.any():
        kind = "a number taken" if prospects.by_quota else "a rate per head"
        found[0] += (
            f" The fit saw no such harvest, so this assumes the {prospects.options['response']} "
            f"response, with H as {kind} per unit of time."
        )
    elif tested is not None and safe and safe[-1][1] > tested.max():
        found[0] += f" The data reach only H = {tested.max():g}; above that this is extrapolated."
    elif tested is not None and safe:
        found[0] += f" H is in the unit of the table's harvests, which reach {tested.max():g}."
    if prospects.by_quota:
        found.append(
            f"Under a quota the start matters too: once {y} falls below a threshold, the same "
            "quota wipes it out. A forecast from the present numbers shows that risk."
        )
    return found


def tested_levels(problem: "CompetitionProblem") -> np.ndarray:
    return problem.design.tested if problem.response.removes else np.zeros(1)


def answer(problem: "CompetitionProblem", draws: Draws) -> list[str]:
    design, prospects = problem.design, problem.prospects(draws)
    alone = " ".join(
        f"Alone and unharvested, {name} grows at the rate {estimate(draws['r'][:, i])} and levels "
        f"off at {estimate(draws['capacity'][:, i])}."
        for i, name in enumerate(design.species)
    )
    if not design.mixed:
        return ["These data cannot say whether both persist, as the two never met.", alone]
    levels = _last_levels(problem)
    doubt = (
        "These data are inconclusive: they do not establish that the two species compete. What "
        "follows holds only if crowding and competition alone drove their numbers."
    )
    return [
        *[doubt] * design.in_step,
        " ".join(verdict(prospects, level) for level in (levels if len(levels) < 3 else [0])),
        *advice(prospects, SURE, tested_levels(problem)),
        alone,
    ]


def _last_levels(problem: "CompetitionProblem") -> np.ndarray:
    """No harvest, and the last of each series that holds both species."""
    design = problem.design
    return np.union1d(0, design.harvest[design.last[design.mixed]] * bool(problem.response.removes))


def tables(problem: "CompetitionProblem", draws: Draws) -> dict[str, pd.DataFrame]:
    prospects, species = problem.prospects(draws), problem.design.species
    levels = tabulate.spread(max(prospects.reach, tested_levels(problem).max()), 10)
    chances = pd.DataFrame(prospects.chances(levels), columns=outcome_names(species)).map(percent)
    chances.insert(0, "H", [f"{level:g}" for level in levels])
    found = tabulate.equilibria(prospects, _last_levels(problem)[:6])
    found = found[found["p_exists"] >= 0.01]

    def level(name: str) -> list[str]:
        parts = found[[f"{part}[{name}]" for part in ("median", "lower", "upper")]].map(rounded)
        return [
            mid if low == high else f"{mid} ({low} to {high})" for mid, low, high in parts.values
        ]

    states = {
        "H": found["harvest"].map("{:g}".format),
        "Equilibrium": found["equilibrium"],
        **{f"Level of {name}": level(name) for name in species},
        "Exists": found["p_exists"].map(percent),
        "Exists and is stable": found["p_stable"].map(percent),
    }
    response = prospects.options["response"]
    return {
        f"Probability of each outcome under a constant harvest ({response})": chances,
        "Equilibria": pd.DataFrame(states),
    }


def methods(problem: "CompetitionProblem") -> str:
    design, options, response = problem.design, problem.options, problem.response
    series = f"{len(design.series)} series that shared their parameters"
    parts = [
        f"We fitted {counted(len(problem.frame), 'count')} of {problem.subject}, in "
        f"{series if len(design.series) > 1 else 'one series'}, with the Lotka-Volterra "
        "competition equations of Kuniya, Yayota & Tobinaga, estimating the starting populations."
    ]
    if response.removes:
        parts.append(f"A harvest H of {design.species[1]} {response.words}.")
    if response.flight:
        unit = f"(H / {options['half_harvest']:g})" if options["half_harvest"] else "H"
        power = f"^{options['exponent']}" if options["exponent"] > 1 else ""
        parts.append(f"Flight multiplied each affected term by 1 / (1 + {unit}{power}).")
    if problem.noisy:
        parts.append(
            "At each survey the populations received independent lognormal shocks, with a log "
            "variance in proportion to the time since the last."
        )
    if options["ordering"] == "paper":
        parts.append(
            f"We assumed that {design.species[1]} grows faster, limits itself less and competes "
            f"harder than {design.species[0]}."
        )
    parts.append(
        f"Counting error was {problem.law.words}. The equations were solved by the Dormand-Prince "
        "method, and outcomes come from the stability of their equilibria in each draw."
    )
    return " ".join(parts)
