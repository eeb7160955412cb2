"""The checks and warnings of a stages fit."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from bayespop.base.errors import some
from bayespop.base.messages import Message, rounded
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws, thinned
from bayespop.families.stages import equations
from bayespop.families.stages.data import Data
from bayespop.families.stages.posterior import generations, likelihood


def review(data: Data, draws: Draws) -> Review:
    return Review(
        quoted=[rounded(n / data.scale) for n in data.values] if data.scale != 1 else (),
        checks=_checks(data),
        advice="Check the order of --stages and any --durations, and that one generation "
        "is counted.",
        findings=_findings(data, draws),
    )


def _checks(data: Data) -> list[checks.Check]:
    stage = data.frame["stage"].to_numpy()
    site = np.asarray(data.frame.get("site", 0 * stage))
    text = "Whole stages lie above or below their waves. Some may be easier to find. {advice}"
    tails = " If a few insects come far ahead of or behind the waves, try --wave logistic."
    too_few = checks.ZEROS.too_low + tails * (data.options["wave"] == "gamma")
    return [
        checks.SCATTER,
        replace(checks.ZEROS, too_low=too_few),
        checks.runs((np.diff(stage) == 0) & (np.diff(site) == 0), "{advice}"),
        checks.bias(stage, "Level of each stage", text),
    ]


def _findings(data: Data, draws: Draws) -> list[Message]:
    stages, draws = data.stages, thinned(draws, 500)
    warnings = [*_gains(data, draws), *_missed(data, draws), *_durations(data, draws)]
    notes = list(data.clock.notes)
    if hidden := [stage for j, stage in enumerate(stages) if j not in data.counted]:
        notes.append(
            f"{some(hidden)} had no counts. Survival across that time is in survival_to, but how "
            "it divides between the stages is not known."
        )
    if not data.options["detection"]:
        notes.append(
            "Counts cannot tell death from emigration, or from a stage being harder to find. "
            "If small stages are easily missed, their survival is overstated: see --detection."
        )
    return [Message("warning", text) for text in warnings] + [Message("note", n) for n in notes]


def _gains(data: Data, draws: Draws) -> list[str]:
    """Without immigration, a stage's area over its duration cannot exceed an earlier one's."""
    frame, values = data.frame, generations(data, draws)
    counts = likelihood(data, frame, draws)
    deaths = 1e-9 - np.log(values["survival"])
    entering = equations.entering(values["recruits"], values["survival"])
    level = (entering * -np.expm1(-deaths) / deaths).mean(1)
    log, error = {}, {}
    for j in data.counted:
        rows = frame["stage"].to_numpy() == j
        expected = counts.mean[:, rows].sum(1)
        # Rescaling each wave to its own counts lifts the limit on survival.
        freed = level[:, j] * (data.values[rows].sum() + 0.5) / expected
        if known := data.clock.known.get(data.stages[j]):
            freed = freed * draws["duration"][:, j] / np.exp(known.args[0])
        log[j] = np.median(np.log(freed))
        error[j] = np.median(counts.variance()[:, rows].sum(1) / expected**2)
    scores = {
        (a, b): (log[b] - log[a]) / np.sqrt(error[a] + error[b])
        for a, b in combinations(data.counted, 2)
    }
    a, b = max(scores, key=lambda pair: scores[pair])
    if scores[a, b] < 2:
        return []
    return [
        f"The counts imply about {rounded(np.exp(log[b] - log[a]), 2)} times as many insects in "
        f"{data.stages[b]} as in {data.stages[a]} before it. The model keeps survival at or "
        "below 100%, so it cannot follow that. Insects may have moved in, a duration may be "
        "wrong, or the earlier stage is hard to find: see --detection."
    ]


def _missed(data: Data, draws: Draws) -> list[str]:
    values, stages, frame = generations(data, draws), data.stages, data.frame
    age = equations.starts(values["duration"])
    scatter = data.wave.scatter_at(age, values)
    ends = frame.groupby(frame.get("site", 0 * frame["stage"]))["time"].agg(["min", "max"])
    ends = ends.reindex(range(len(data.sites) or 1)).fillna(ends.median()).to_numpy().T[..., None]
    weights = values["recruits"] / values["recruits"].sum(1, keepdims=True)
    before, by_end = (
        np.median(
            (weights * data.wave.passed(time - values["entry_time"] - age, *scatter)).sum(1), 0
        )
        for time in ends
    )
    texts = []
    if early := [stages[j] for j in data.counted[:-1] if before[j + 1] > 0.1]:
        texts.append(
            f"The surveys began after part of the generation had left {some(early)}, so the "
            "numbers entering are partly extrapolated. Start earlier."
        )
    if late := [stages[j] for j in data.counted if by_end[j] < 0.9]:
        texts.append(
            f"The surveys ended while insects were still entering {some(late)}, so the numbers "
            "entering are partly extrapolated. Go on longer."
        )
    return texts


def _durations(data: Data, draws: Draws) -> list[str]:
    known, fitted = data.clock.known, np.median(draws["duration"], axis=0)
    if not known and not any(key.startswith("duration") for key in data.replaced):
        return [
            "No durations were given, so they were estimated from the timing of the waves. A "
            "short stage and a poorly surviving one look alike in the counts: give --durations "
            "from rearing before relying on single stages."
        ]
    odd = [
        f"{stage} ({rounded(value)} against {rounded(np.exp(prior.args[0]))})"
        for stage, value in zip(data.stages, fitted, strict=True)
        if stage in known and (prior := data.priors[f"duration[{stage}]"]) == known[stage]
        if abs(np.log(value) - prior.args[0]) > 2.5 * prior.args[1]
    ]
    text = f"The counts pull these durations away from those given: {some(odd)}. Check their unit."
    return [text] if odd else []
