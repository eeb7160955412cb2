"""What each level of harvest leads to, from a fit or from stated values and priors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, flag
from bayespop.core import harvest
from bayespop.core.harvest import Analysis
from bayespop.core.priors import Prior
from bayespop.core.result import Result
from bayespop.core.settings import items, keywords
from bayespop.families.competition import plots, report, stated, tabulate
from bayespop.families.competition.data import Data
from bayespop.families.competition.equations import RESPONSES
from bayespop.families.competition.forecast import forecast
from bayespop.families.competition.outcomes import Community
from bayespop.families.competition.posterior import MOST_DRAWS, community_of


@dataclass(frozen=True)
class _Source:
    community: Community
    data: Sequence[Data] = ()  # of each of the community's models
    tested: np.ndarray | None = None  # the levels of this kind of harvest in the data
    cautions: list[str] = field(default_factory=list)


def analyse(
    result: Result | None,
    options: Mapping[str, Any],
    priors: Mapping[str, Prior],
    *,
    assurance: float,
    levels: Any,
    ahead: Mapping[str, Any],
    species: Any,
    seed: int | None,
    values: Mapping[str, Any],
) -> Analysis:
    """Without a `result`, each option has one value. With one, it may have several, or None.

    `ahead` holds the keywords of `forecast`, and `values` any stated parameters.
    """
    levels, rng = harvest.checked(assurance, levels, seed)
    values = keywords(values, stated.STATED)
    if options["response"] == "none":
        raise InputError("Under --response none a harvest does nothing. Choose another response.")
    if result is None:
        source = _stated(options, priors, species, values, rng)
    else:
        source = _fitted(result, options, priors, species, values, rng)

    community, tested = source.community, source.tested
    if levels is None:
        top = max(community.reach, 0 if tested is None else tested.max())
        levels, planes = (
            harvest.even_levels(top, 25),
            sorted({0, float(f"{community.best[0]:.2g}")}),
        )
        asked = [0.0]
    else:
        planes = list(levels[: plots.MOST_PLANES])
        asked = planes if len(levels) <= plots.MOST_PLANES else [0.0]
        top = levels.max() if len(levels) > plots.MOST_PLANES else max(community.reach, *levels)
    sentences = [report.IN_DOUBT] if result and result.data.design.in_step else []
    sentences += [report.outcome_of(community, level) for level in asked]
    sentences += report.advice(community, assurance, tested)
    drawn = {
        "harvest": plots.against_harvest(community, assurance, top or community.reach, tested),
        "phase": plots.phase_plane(community, planes, {}),
    }
    table = None
    if ahead["schedule"] is not None:
        continued = tested is not None and bool(tested.any())
        table, sentence = forecast(community, source.data, continued, rng, **ahead)
        drawn["forecast"] = plots.forecast(table)
        sentences.append(sentence)
    elif idle := [name for name, value in ahead.items() if value is not None]:
        raise InputError(f"{flag(idle[0])} belongs to a forecast. Give --schedule too.")
    return Analysis(
        pd.DataFrame(community.safe(assurance), columns=["lower", "upper"], dtype=float),
        tabulate.probabilities(community, levels),
        tabulate.equilibria(community, levels),
        table,
        source.cautions,
        sentences,
        drawn,
    )


def _stated(
    options: Mapping[str, Any],
    priors: Mapping[str, Prior],
    species: Any,
    values: Mapping[str, Any],
    rng: np.random.Generator,
) -> _Source:
    names = [str(name).strip() for name in items("x,y" if species is None else species)]
    if len(names) != 2 or len(set(names) - {""}) != 2:
        raise InputError(f"--species cannot be {species!r}. Give two names, as in serow,deer.")
    drawn = stated.parameters(values, priors, options, names, rng)
    return _Source(Community(drawn, options, names))


def _fitted(
    result: Result,
    given: Mapping[str, Any],
    priors: Mapping[str, Prior],
    species: Any,
    values: Mapping[str, Any],
    rng: np.random.Generator,
) -> _Source:
    data: Data = result.data
    own, asked = community_of(result.blend), {}
    for name in ("response", "exponent", "half_harvest"):
        # Several values, as in the model that made the fit, mean the one that won.
        if given[name] is not None and data.options[name] not in items(given[name]):
            if isinstance(given[name], tuple):
                raise InputError(f"Give {flag(name)} one value here, not several.")
            asked[name] = given[name]
    options = {**own.options, **asked}
    if data.response.removes and asked:
        raise InputError(
            f"The fit's estimates hold only for its own {flag(next(iter(asked)))}. "
            "Leave that flag out, or fit again with it."
        )
    fitted = result.record.given_priors
    changed = {name: prior for name, prior in priors.items() if fitted.get(name) != str(prior)}
    free = RESPONSES[options["response"]].factors[: int("g1" not in own.values)]
    extra = [flag(name) for name in values if name not in free]
    extra += [f"--prior {name}" for name in changed if name not in free]
    extra += ["--species"] * (species is not None)
    ordering = items(given["ordering"] or data.options["ordering"])
    extra += ["--ordering"] * (data.options["ordering"] not in ordering)
    if extra:
        raise InputError(f"{extra[0]} cannot be changed in a fit. Leave it out.")
    models = [(dict(drawn), {**each, **asked}) for drawn, each in own.models]
    for drawn, _ in models if values or changed else ():
        drawn["g1"] = stated.factor(values, changed, len(drawn["r"]), rng)
    community = Community(*models[0], own.species, models[1:])
    fitted_to = [each for each, _ in result.blend.shares(MOST_DRAWS)]
    return _Source(community, fitted_to, data.tested_levels, harvest.cautions(result))
