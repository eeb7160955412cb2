"""The answer and methods of a stage-frequency fit."""

from itertools import pairwise

import numpy as np
import pandas as pd

from bayespop.base.messages import estimate, estimates, in_prose, percent, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.stages.data import Data
from bayespop.families.stages.plots import plots


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend.draws),
        assumptions=["The counts were taken to be of one generation, in which no insects arrive."],
        glance=_glance(data, blend.draws),
        methods=_methods(data),
        plots=plots(data, draws),
        tables=_life_table(data, blend.draws),
        subject="counts by stage",
        unit="count",
        axis=(data.time_name, data.frame["time"].to_numpy()),
    )


def _worst_step(data: Data, draws: Draws) -> tuple[str, np.ndarray, float]:
    """The step most likely to have the lowest survival, that survival, and that chance."""
    steps, entering = list(pairwise(data.counted)), draws["entering"]
    survival = np.array([entering[:, b] / entering[:, a] for a, b in steps])
    chances = np.bincount(survival.argmin(0), minlength=len(steps)) / survival.shape[1]
    a, b = steps[worst := int(chances.argmax())]
    return f"from {data.stages[a]} to {data.stages[b]}", survival[worst], chances[worst]


def _glance(data: Data, draws: Draws) -> Glance:
    first, last = in_prose("stage", (data.stages[data.counted[i]] for i in (0, -1)))
    start, end = draws["entering"].T[[data.counted[0], data.counted[-1]]]
    unit = " per unit" if "units" in data.table.frame else ""
    entered = KeyFigure.of(f"Entered {first}{unit}", start)
    reached = KeyFigure.of(f"Of them, reached {last}", end / start, share)
    lead = f"Of about {entered.value}{unit} that entered {first}, {reached.value} reached {last}."
    if len(data.counted) < 3:
        return Glance(lead, [entered, reached])
    step, survival, chance = _worst_step(data, draws)
    worst = f"Losses were {'probably ' * bool(chance < 0.9)}heaviest {step}."
    lead += f" {worst}" if chance > 0.6 else " No one step clearly had the heaviest losses."
    return Glance(lead, [entered, reached, KeyFigure.of(f"Survival {step}", survival, share)])


def _answer(data: Data, draws: Draws) -> list[str]:
    stages, entering = data.stages, draws["entering"]
    first, last = data.counted[0], data.counted[-1]
    unit = " per unit" if "units" in data.table.frame else ""
    reached = estimate(entering[:, last] / entering[:, first], share)
    sentences = [
        f"{estimate(entering[:, first])}{unit} entered stage {stages[first]}, and {reached} "
        f"of them reached {stages[last]}."
    ]
    if data.sites:
        each = np.median(_reached_by_site(data, draws), axis=0)
        sentences = [
            f"At the mean of the {len(data.sites)} sites, {sentences[0]} By site, drawn towards "
            "each other, that runs from "
            f"{share(each.min())} at {data.sites[each.argmin()]} to {share(each.max())} at "
            f"{data.sites[each.argmax()]}."
        ]
    if "survival_through" in draws and last == len(stages) - 1:
        sentences[0] += (
            f" About {estimate(draws['survival_through'], share)} outlasted {stages[last]} too, "
            "but with no later stage counted, the deaths in that one are known only roughly."
        )
    if len(data.counted) > 2:
        step, survival, chance = _worst_step(data, draws)
        sentences.append(
            f"Survival {step} was {estimate(survival, share)}. "
            f"The chance that this step had the lowest survival is {percent(chance)}."
        )
    return sentences


def _reached_by_site(data: Data, draws: Draws) -> np.ndarray:
    each = draws["entering_by_place"]
    return np.asarray(each[..., data.counted[-1]] / each[..., data.counted[0]])


def _life_table(data: Data, draws: Draws) -> dict[str, pd.DataFrame]:
    survival = estimates(draws["survival"], share)
    columns = {
        "Stage": data.stages,
        "Entering": estimates(draws["entering"]),
        "Surviving to the next": [*survival, ""],
        "Duration": estimates(draws["duration"]),
    }
    tables = {"Life table, with 95% intervals": pd.DataFrame(columns)}
    if data.sites:
        first, last = data.counted[0], data.counted[-1]
        columns = {
            "Site": data.sites,
            f"Entering {data.stages[first]}": estimates(draws["entering_by_place"][..., first]),
            f"Reaching {data.stages[last]}": estimates(_reached_by_site(data, draws), share),
        }
        tables["Each site, drawn towards the others"] = pd.DataFrame(columns)
    return tables


def _methods(data: Data) -> str:
    scale = "degree-days" if data.clock.heat is not None else "time"
    durations = "given, with its uncertainty" if data.clock.known else "estimated"
    return (
        "We estimated the number entering each stage from repeated counts, with a generative form "
        "of the Kiritani-Nakasuji-Manly method. Entry to the first stage followed a skewed "
        f"{data.options['wave']} curve in {scale}. Each stage had a constant death rate and a "
        f"duration that was {durations}, and insects differed in their pace. Counts were negative "
        "binomial"
        + (", with a further variance in proportion to the mean." if data.clumped else ".")
        + f" A density of 1 was taken as {data.scale:,.3g} insects." * (data.scale != 1)
        + " Each site had its own numbers, timing and survival, partly pooled." * bool(data.sites)
    )
