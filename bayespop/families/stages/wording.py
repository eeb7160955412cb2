"""The answer, warnings and methods of a stage-frequency fit."""

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.base.messages import Message, estimate, estimates, percent, rounded, share
from bayespop.families.problem import Draws, thinned
from bayespop.families.stages import waves

if TYPE_CHECKING:
    from bayespop.families.stages.problem import StagesProblem


def answer(problem: "StagesProblem", draws: Draws) -> list[str]:
    stages, entering = problem.stages, draws["entering"]
    first, last = problem.counted[0], problem.counted[-1]
    unit = " per unit" if "units" in problem.table.frame else ""
    reached = estimate(entering[:, last] / entering[:, first], share)
    found = [
        f"{estimate(entering[:, first])}{unit} entered stage {stages[first]}, and {reached} "
        f"of them reached {stages[last]}."
    ]
    if len(steps := list(zip(problem.counted, problem.counted[1:], strict=False))) > 1:
        survival = np.array([entering[:, b] / entering[:, a] for a, b in steps])
        chances = np.bincount(survival.argmin(0), minlength=len(steps)) / survival.shape[1]
        a, b = steps[worst := int(chances.argmax())]
        found.append(
            f"Survival from {stages[a]} to {stages[b]} was {estimate(survival[worst], share)}. "
            f"The chance that this step had the lowest survival is {percent(chances[worst])}."
        )
    return found


def life_table(problem: "StagesProblem", draws: Draws) -> dict[str, pd.DataFrame]:
    survival = estimates(draws["survival"], share)
    columns = {
        "Stage": problem.stages,
        "Entering": estimates(draws["entering"]),
        "Surviving to the next": [*survival, ""],
        "Duration": estimates(draws["duration"]),
    }
    return {"Life table, with 95% intervals": pd.DataFrame(columns)}


def findings(problem: "StagesProblem", draws: Draws) -> list[Message]:
    stages, draws = problem.stages, thinned(draws, 500)
    warnings = [*_gains(problem, draws), *_missed(problem, draws), *_durations(problem, draws)]
    notes = list(problem.clock.notes)
    if hidden := [stage for j, stage in enumerate(stages) if j not in problem.counted]:
        notes.append(
            f"{some(hidden)} had no counts. Survival across that time is in survival_to, but how "
            "it divides between the stages is not known."
        )
    if not problem.options["detection"]:
        notes.append(
            "Counts cannot tell death from emigration, or from a stage being harder to find. "
            "If small stages are easily missed, their survival is overstated: see --detection."
        )
    return [Message("warning", text) for text in warnings] + [Message("note", n) for n in notes]


def _gains(problem: "StagesProblem", draws: Draws) -> list[str]:
    """Without immigration, a stage's area over its duration cannot exceed an earlier one's."""
    frame, values = problem.frame, problem.arrays(draws)
    noise = problem.noise(draws, frame)
    deaths = 1e-9 - np.log(values["survival"])
    level = draws["entering"] * -np.expm1(-deaths) / deaths
    log, error = {}, {}
    for j in problem.counted:
        rows = frame["stage"].to_numpy() == j
        expected = noise.mean[:, rows].sum(1)
        # Rescaling each wave to its own counts lifts the limit on survival.
        freed = level[:, j] * (problem.values[rows].sum() + 0.5) / expected
        if known := problem.clock.known.get(problem.stages[j]):
            freed = freed * draws["duration"][:, j] / np.exp(known.args[0])
        log[j] = np.median(np.log(freed))
        error[j] = np.median(noise.variance()[:, rows].sum(1) / expected**2)
    scores = {
        (a, b): (log[b] - log[a]) / np.sqrt(error[a] + error[b])
        for a, b in combinations(problem.counted, 2)
    }
    a, b = max(scores, key=lambda pair: scores[pair])
    if scores[a, b] < 2:
        return []
    return [
        f"The counts imply about {rounded(np.exp(log[b] - log[a]), 2)} times as many insects in "
        f"{problem.stages[b]} as in {problem.stages[a]} before it. The model keeps survival at or "
        "below 100%, so it cannot follow that. Insects may have moved in, a duration may be "
        "wrong, or the earlier stage is hard to find: see --detection."
    ]


def _missed(problem: "StagesProblem", draws: Draws) -> list[str]:
    values, stages = problem.arrays(draws), problem.stages
    age = waves.starts(draws["duration"])
    scatter = waves.scatter_at(age, values)
    before, by_end = (
        np.median(waves.passed(time - values["entry_time"] - age, *scatter), axis=0)
        for time in problem.frame["time"].agg(["min", "max"])
    )
    found = []
    if early := [stages[j] for j in problem.counted[:-1] if before[j + 1] > 0.1]:
        found.append(
            f"The surveys began after part of the generation had left {some(early)}, so the "
            "numbers entering are partly extrapolated. Start earlier."
        )
    if late := [stages[j] for j in problem.counted if by_end[j] < 0.9]:
        found.append(
            f"The surveys ended while insects were still entering {some(late)}, so the numbers "
            "entering are partly extrapolated. Go on longer."
        )
    return found


def _durations(problem: "StagesProblem", draws: Draws) -> list[str]:
    known, fitted = problem.clock.known, np.median(draws["duration"], axis=0)
    if not known and not any(key.startswith("duration") for key in problem.replaced):
        return [
            "No durations were given, so they were estimated from the timing of the waves. A "
            "short stage and a poorly surviving one look alike in the counts: give --durations "
            "from rearing before relying on single stages."
        ]
    odd = [
        f"{stage} ({rounded(value)} against {rounded(np.exp(prior.args[0]))})"
        for stage, value in zip(problem.stages, fitted, strict=True)
        if stage in known and (prior := problem.priors[f"duration[{stage}]"]) == known[stage]
        if abs(np.log(value) - prior.args[0]) > 2.5 * prior.args[1]
    ]
    text = f"The counts pull these durations away from those given: {some(odd)}. Check their unit."
    return [text] if odd else []


def methods(problem: "StagesProblem") -> str:
    scale = "degree-days" if problem.clock.heat is not None else "time"
    durations = "given, with its uncertainty" if problem.clock.known else "estimated"
    return (
        "We estimated the number entering each stage from repeated counts, with a generative form "
        "of the Kiritani-Nakasuji-Manly method. Entry to the first stage followed a skewed "
        f"logistic curve in {scale}. Each stage had a constant death rate and a duration that was "
        f"{durations}, and insects differed in their pace. Counts were negative binomial."
    )
