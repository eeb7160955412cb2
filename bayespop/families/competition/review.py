"""The checks of a competition fit, and what the design of the study cannot identify."""

import numpy as np

from bayespop.base.errors import some
from bayespop.base.messages import Message, estimate
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.competition.data import Data
from bayespop.families.competition.equations import under

_ABSORBED = {"g2": "alpha[{x},{y}]", "g3": "capacity[{y}]", "g4": "r[{y}]"}


def review(data: Data, draws: Draws) -> Review:
    groups = data.frame.groupby(["series", "species"], sort=False).ngroup().to_numpy()
    advice = (
        "Something outside the model, such as weather, disease or predators, may drive them."
        if data.process_noise
        else "If the populations have good and bad spells, try --process-noise yes."
    )
    return Review(
        checks=[*checks.USUAL, checks.runs(np.diff(groups) == 0, advice)],
        findings=_on_species(data, draws) + _on_harvest(data, draws),
    )


def _on_species(data: Data, draws: Draws) -> list[Message]:
    design = data.design
    if not design.mixed:
        text = (
            "No series holds both species, so these data cannot identify alpha: it, and every "
            "statement about coexistence, only repeats the prior. Add a series with both."
        )
        return [Message("warning", text)]
    if design.in_step:
        text = (
            "The two species changed in step throughout, together or oppositely, so these data "
            "cannot identify competition apart from each one's own crowding, or from anything else "
            "that changed over that time, such as predators or hunting. Add an area with one "
            "species, or with another harvest."
        )
        return [Message("warning", text)]
    messages = []
    for i, name in enumerate(design.species):
        low, high = np.quantile(draws["capacity"][:, i], [0.025, 0.975])
        if not (design.present[:, i] & ~design.present[:, 1 - i]).any() and high > 2 * low:
            text = (
                f"{name} was never counted without {design.species[1 - i]}, so its own crowding is "
                f"hard to tell from competition: capacity[{name}] is partly extrapolated. "
                f"A series of {name} alone would settle it."
            )
            messages.append(Message("note", text))
    return messages


def _on_harvest(data: Data, draws: Draws) -> list[Message]:
    levels, response = data.design.tested, data.response
    x, y = data.design.species
    if not response.removes:
        ignored = Message("note", "The harvest column plays no part under --response none.")
        return [ignored] * int(levels.any())
    messages = []
    if len(levels) == 1 and response.removes == "rate":
        net = estimate(under(draws, data.options, levels).r_y)
        rest = (
            f"They cannot identify r[{y}], capacity[{y}] and g1 apart: those rest on the prior"
            if response.factors
            else f"r[{y}] and capacity[{y}] follow only if H is exactly the rate of removal"
        )
        text = (
            f"The harvest was always {levels[0]:g}, so the data show only the growth rate of {y} "
            f"net of harvest, {net}. {rest}, as does the outcome at any other H. Add series or "
            "years with other levels of harvest."
        )
        messages.append(Message("warning", text))
    elif len(levels) == 1 or (len(levels) == 2 and response.flight):
        text = (
            f"The harvest took only the level{'s' * (len(levels) > 1)} "
            f"{some(f'{level:g}' for level in levels)}, so the data cannot identify the shape of "
            f"the response: outcomes at other H rest on --response {data.options['response']} "
            "being right."
        )
        messages.append(Message("warning", text))
    if fixed := response.factors[1:]:
        partners = some(_ABSORBED[name].format(x=x, y=y) for name in fixed)
        text = (
            f"No design can identify the paper's {some(fixed)} apart from "
            f"{partners}. The fit holds such factors at 1, so the estimates are those without "
            "harvest."
        )
        messages.append(Message("note", text))
    return messages
