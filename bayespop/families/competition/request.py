"""Answer `Competition.harvest`: gather the parameters, then tabulate, forecast and word."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, flag
from bayespop.families.competition import STATED, Competition, figures, stated, tabulate, wording
from bayespop.families.competition.dynamics import RESPONSES
from bayespop.families.competition.harvest import Harvest
from bayespop.families.competition.outcomes import Prospects
from bayespop.families.competition.problem import CompetitionProblem
from bayespop.families.competition.schedule import forecast
from bayespop.families.declaration import items
from bayespop.families.earlier import earlier_fit
from bayespop.families.settings import check_probability, keywords, numbers, seed_or_random

if TYPE_CHECKING:
    from bayespop.fit import Fit


@dataclass(frozen=True)
class _Source:
    prospects: Prospects
    problem: CompetitionProblem | None = None
    tested: np.ndarray | None = None  # the levels of this kind of harvest in the data
    cautions: list[str] = field(default_factory=list)


def answer(
    model: Competition,
    fit: Any,
    assurance: float,
    levels: Any,
    ahead: Mapping[str, Any],
    species: Any,
    seed: int | None,
    values: Mapping[str, Any],
) -> Harvest:
    check_probability("--assurance", assurance)
    values = keywords(values, STATED)
    if levels is not None and (levels := numbers("levels", levels)).min() < 0:
        raise InputError("--levels must be 0 or more.")
    if model.response == "none":
        raise InputError("Under --response none a harvest does nothing. Choose another response.")
    # Unlike a fit, this keeps no record of a random seed, so the default is a fixed one.
    rng = np.random.default_rng(seed_or_random(0 if seed is None else seed))
    if fit is None:
        source = _stated(model, species, values, rng)
    else:
        source = _fitted(model, earlier_fit(fit, "competition", "harvest"), species, values, rng)

    prospects, tested = source.prospects, source.tested
    if levels is None:
        top = max(prospects.reach, 0 if tested is None else tested.max())
        levels, planes = tabulate.spread(top, 25), sorted({0, float(f"{prospects.best[0]:.2g}")})
        asked = [0.0]
    else:
        planes = list(levels[: figures.MOST_PLANES])
        asked = planes if len(levels) <= figures.MOST_PLANES else [0.0]
        top = levels.max() if len(levels) > figures.MOST_PLANES else max(prospects.reach, *levels)
    sentences = [wording.verdict(prospects, level) for level in asked]
    sentences += wording.advice(prospects, assurance, tested)
    plots = {
        "harvest": figures.against_harvest(prospects, assurance, top or prospects.reach, tested),
        "phase": figures.phase_plane(prospects, planes, {}),
    }
    table = None
    if ahead["schedule"] is not None:
        continued = tested is not None and bool(tested.any())
        table, sentence = forecast(prospects, source.problem, continued, rng, **ahead)
        plots["forecast"] = figures.forecast(table)
        sentences.append(sentence)
    elif idle := [name for name, value in ahead.items() if value is not None]:
        raise InputError(f"{flag(idle[0])} belongs to a forecast. Give --schedule too.")
    return Harvest(
        pd.DataFrame(prospects.safe(assurance), columns=["lower", "upper"], dtype=float),
        tabulate.chances(prospects, levels),
        tabulate.equilibria(prospects, levels),
        table,
        source.cautions,
        sentences,
        plots,
    )


def _stated(
    model: Competition, species: Any, values: Mapping[str, Any], rng: np.random.Generator
) -> _Source:
    names = [str(name).strip() for name in items("x,y" if species is None else species)]
    if len(names) != 2 or len(set(names) - {""}) != 2:
        raise InputError(f"--species cannot be {species!r}. Give two names, as in serow,deer.")
    options = replace(model, response=model.response or "proportional")._single()
    drawn = stated.parameters(values, model.priors, options, names, rng)
    return _Source(Prospects(drawn, options, names))


def _fitted(
    model: Competition,
    fit: "Fit",
    species: Any,
    values: Mapping[str, Any],
    rng: np.random.Generator,
) -> _Source:
    problem = fit._problem
    assert isinstance(problem, CompetitionProblem)
    own, asked = problem.prospects(fit._draws), {}
    for name in ("response", "exponent", "half_harvest"):
        # Several values, as in the model that made the fit, mean the one that won.
        if (given := getattr(model, name)) is not None and problem.options[name] not in items(
            given
        ):
            if isinstance(given, tuple):
                raise InputError(f"Give {flag(name)} one value here, not several.")
            asked[name] = given
    options = {**own.options, **asked}
    if problem.response.removes and asked:
        raise InputError(
            f"The fit's estimates hold only for its own {flag(next(iter(asked)))}. "
            "Leave that flag out, or fit again with it."
        )
    specs = {k: v for k, v in model.priors.items() if fit._record.given_priors.get(k) != v}
    free = RESPONSES[options["response"]].factors[: int("g1" not in own.values)]
    extra = [flag(name) for name in values if name not in free]
    extra += [f"--prior {name}" for name in specs if name not in free]
    extra += ["--species"] * (species is not None)
    ordering = items(model.ordering or problem.options["ordering"])
    extra += ["--ordering"] * (problem.options["ordering"] not in ordering)
    if extra:
        raise InputError(f"{extra[0]} cannot be changed in a fit. Leave it out.")
    drawn = dict(own.values)
    if values or specs:
        drawn["g1"] = stated.factor(values, specs, len(drawn["r"]), rng)
    cautions = [
        f"Warning from the fit: {m.text}" for m in fit._record.messages if m.level != "note"
    ]
    prospects = Prospects(drawn, options, own.species)
    return _Source(prospects, problem, wording.tested_levels(problem), cautions)
