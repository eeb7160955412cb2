"""Competition in words: the answer, the report's tables and the methods."""

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import estimate, percent, rounded
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.core.harvest import even_levels
from bayespop.families.competition import tabulate
from bayespop.families.competition.data import Data
from bayespop.families.competition.outcomes import ASSURANCE, COEXIST, Community
from bayespop.families.competition.plots import plots
from bayespop.families.competition.posterior import community_of

_NEVER_MET = "These data cannot say whether both persist, as the two never met."
_SHOWN = 0.05  # the least probability of an outcome that a sentence mentions

IN_DOUBT = (
    "These data are inconclusive: they do not establish that the two species compete. What "
    "follows holds only if crowding and competition alone drove their numbers."
)


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    community = community_of(blend)
    return Description(
        answer=_answer(data, blend.draws, community),
        assumptions=_assumptions(data, community),
        glance=_glance(data, blend.draws, community),
        methods=_methods(data),
        plots=plots(data, draws, community),
        tables=_tables(data, community),
        subject=" and ".join(data.design.species),
        unit="count",
        axis=(data.table.headers["time"], data.frame["time"].to_numpy()),
    )


def _outcome_names(community: Community) -> list[str]:
    return [*community.outcome_names[:-1], "whichever has a head start excludes the other"]


def outcome_of(community: Community, level: float) -> str:
    """The outcome of one level of harvest."""
    probabilities, names = community.probabilities(level)[0], _outcome_names(community)
    when = f"Under a harvest of {level:g}" if level else "Without harvest"
    if community.certain:
        return f"{when}, {names[probabilities.argmax()]}."
    order = [i for i in np.argsort(-probabilities) if probabilities[i] >= _SHOWN or i == COEXIST]
    listed = "; ".join(f"the chance that {names[i]} is {percent(probabilities[i])}" for i in order)
    link = "," if probabilities.max() >= ASSURANCE else " the outcome is not settled:"
    return f"{when}{link} {listed}."


def advice(community: Community, assurance: float, tested: np.ndarray | None = None) -> list[str]:
    """Which harvests keep both. `tested` holds the levels in the data, if there are data."""
    beyond = "" if tested is None else _beyond_the_data(community, assurance, tested)
    return [_safe(community, assurance) + beyond, *_on_quotas(community)]


def _safe(community: Community, assurance: float) -> str:
    y, safe = community.species[1], community.safe(assurance)
    sure = "" if community.certain else f" with probability {100 * assurance:g}% or more"
    digits = 4 if community.certain else 3
    if safe:
        spans = " or ".join(
            f"{rounded(low, digits)} or more"
            if high == np.inf
            else f"from {rounded(low, digits)} to {rounded(high, digits)}"
            for low, high in safe
        )
        return f"Both persist{sure} if the harvest H of {y} is {spans}."
    level, probability = community.best
    best = f"H = {rounded(level, 2)}" if level else "no harvest"
    chance = f"; the best chance is {percent(probability)}, with {best}" * bool(probability >= 0.01)
    return f"There is no level of harvest of {y} at which both persist{sure}{chance}."


def _beyond_the_data(community: Community, assurance: float, tested: np.ndarray) -> str:
    if not tested.any():
        kind = "a number taken" if community.by_quota else "a rate per head"
        return (
            f" The fit saw no such harvest, so this assumes the {community.options['response']} "
            f"response, with H as {kind} per unit of time."
        )
    if not (safe := community.safe(assurance)):
        return ""
    if safe[-1][1] > tested.max():
        return f" The data reach only H = {tested.max():g}; above that this is extrapolated."
    return f" H is in the unit of the table's harvests, which reach {tested.max():g}."


def _on_quotas(community: Community) -> list[str]:
    return [
        f"Under a quota the start matters too: once {community.species[1]} falls below a "
        "threshold, the same quota wipes it out. A forecast from today's numbers shows that risk."
    ] * community.by_quota


def _glance(data: Data, draws: Draws, community: Community) -> Glance:
    figures = [
        KeyFigure.of(f"Where {name} levels off alone", values)
        for name, values in zip(data.design.species, draws["capacity"].T, strict=True)
    ]
    if not data.design.mixed:
        return Glance(_NEVER_MET, figures)
    for level in _last_levels(data)[:-3:-1]:
        when = f"under a harvest of {level:g}" if level else "without harvest"
        chance = community.probabilities(level)[0][[COEXIST]]
        figures.insert(0, KeyFigure.chance(f"both persist {when}", chance))
    chances = community.probabilities(0)[0]
    likeliest = _outcome_names(community)[chances.argmax()]
    lead = "Without harvest, the outcome is not settled."
    if chances.max() >= ASSURANCE:
        lead = f"Without harvest, {likeliest}."
    if data.design.in_step:
        return Glance("These data do not establish that the two species compete.", figures[-2:])
    return Glance(f"{lead} {_safe(community, ASSURANCE)}", figures, "harvest")


def _assumptions(data: Data, community: Community) -> list[str]:
    if not data.design.mixed:
        return []
    tested = _beyond_the_data(community, ASSURANCE, data.tested_levels).strip()
    return [*[IN_DOUBT] * data.design.in_step, *filter(None, [tested]), *_on_quotas(community)]


def _answer(data: Data, draws: Draws, community: Community) -> list[str]:
    design = data.design
    alone = " ".join(
        f"Alone and unharvested, {name} grows at the rate {estimate(draws['r'][:, i])} and levels "
        f"off at {estimate(draws['capacity'][:, i])}."
        for i, name in enumerate(design.species)
    )
    if not design.mixed:
        return [_NEVER_MET, alone]
    levels = _last_levels(data)
    return [
        " ".join(outcome_of(community, level) for level in (levels if len(levels) < 3 else [0])),
        _safe(community, ASSURANCE),
        alone,
    ]


def _last_levels(data: Data) -> np.ndarray:
    """No harvest, and the last of each series that holds both species."""
    design = data.design
    return np.union1d(0, design.harvest[design.last[design.mixed]] * bool(data.response.removes))


def _tables(data: Data, community: Community) -> dict[str, pd.DataFrame]:
    levels = even_levels(max(community.reach, data.tested_levels.max()), 10)
    probabilities = pd.DataFrame(
        community.probabilities(levels), columns=community.outcome_names
    ).map(percent)
    probabilities.insert(0, "H", [f"{level:g}" for level in levels])
    points = tabulate.equilibria(community, _last_levels(data)[:6])
    points = points[points["p_exists"] >= 0.01]

    def level(name: str) -> list[str]:
        parts = points[[f"{part}[{name}]" for part in ("median", "lower", "upper")]].map(rounded)
        return [
            mid if low == high else f"{mid} ({low} to {high})" for mid, low, high in parts.values
        ]

    states = {
        "H": points["harvest"].map("{:g}".format),
        "Equilibrium": points["equilibrium"],
        **{f"Level of {name}": level(name) for name in community.species},
        "Exists": points["p_exists"].map(percent),
        "Exists and is stable": points["p_stable"].map(percent),
    }
    response = community.responses
    return {
        f"Probability of each outcome under a constant harvest ({response})": probabilities,
        "Equilibria": pd.DataFrame(states),
    }


def _methods(data: Data) -> str:
    design, options, response = data.design, data.options, data.response
    series = f"{len(design.series)} series that shared their parameters"
    parts = [
        f"We fitted {counted(len(data.frame), 'count')} of {' and '.join(design.species)}, in "
        f"{series if len(design.series) > 1 else 'one series'}, with the Lotka-Volterra "
        "competition equations of Kuniya, Yayota & Tobinaga, estimating the starting populations."
    ]
    if response.removes:
        parts.append(f"A harvest H of {design.species[1]} {response.words}.")
    if response.flight:
        unit = f"(H / {options['half_harvest']:g})" if options["half_harvest"] else "H"
        power = f"^{options['exponent']}" if options["exponent"] > 1 else ""
        parts.append(f"Flight multiplied each affected term by 1 / (1 + {unit}{power}).")
    if data.process_noise:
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
        f"Counting error was {data.noise.words}. The equations were solved by the Dormand-Prince "
        "method, and outcomes come from the stability of their equilibria in each draw."
    )
    return " ".join(parts)
