"""From a fit to a decision: a sampling plan at a threshold, or the risk of a harvest."""

import inspect
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import bayespop
from bayespop.api.fit import Fit, result_of
from bayespop.api.registry import model_named
from bayespop.base.errors import InputError
from bayespop.core.description import KeyFigure
from bayespop.planning import fields, sheet
from bayespop.report.figures import Drawn, drawn

_FURTHER = {
    "margin": "either decision will do within this share of the threshold (default: 0.3)",
    "precision": "the wanted standard error, as a share of the mean (default: 0.25)",
    "below": "the level to stay above: a number, or a share of today's (default: 50%)",
    "until": "when the forecast ends",
}
_OUTCOMES = {
    "p_below": "it falls below the level",
    "p_lost": "it is all but lost",
    "p_coexist": "both persist",
    "p_alone": "only {} persists",
    "p_depends_on_start": "the start decides",
}
_STEPS = 100


@dataclass
class Advice:
    slider: str  # its keyword
    label: str
    asked: dict[str, str]
    further: dict[str, str]  # other keywords, with their help
    choices: dict[str, list[str]]  # keywords that pick a part of the table
    top: float = 1
    sentences: list[str] = field(default_factory=list)
    figures: list[KeyFigure] = field(default_factory=list)
    plot: Drawn | None = None
    plan: Any = None
    error: str = ""

    @property
    def step(self) -> float:
        return float(10 ** np.floor(np.log10(self.top / _STEPS)))


def heading(fit: Fit) -> str:
    """What can follow from this fit; blank if nothing can."""
    result = result_of(fit)
    if result.failed:
        return ""
    if result.family.name in fields.FAMILIES:
        return "Make a sampling plan"
    return "Try a harvest" * hasattr(model_named(result.family.name), "harvest")


def advise(fit: Fit, asked: dict[str, str]) -> Advice:
    result = result_of(fit)
    is_plan = result.family.name in fields.FAMILIES
    function = bayespop.plan if is_plan else model_named(result.family.name)().harvest
    taken, frame = inspect.signature(function).parameters, result.data.table.frame
    slider, label = ("threshold", "Treat above") if is_plan else ("schedule", "Harvest from now on")
    further = {name: text for name, text in _FURTHER.items() if name in taken}
    picks = ["species"] if is_plan else ["series"]
    choices = {name: list(frame[name].unique()) for name in picks if name in result.record.headers}
    given = {name: each[0] for name, each in choices.items()}
    given |= {name: asked[name] for name in (slider, *further, *choices) if asked.get(name)}
    advice = Advice(slider, label, given, further, choices)
    try:
        keywords = {n: x if n in choices else _number(x) for n, x in given.items()}
        (_plan if is_plan else _harvest)(advice, lambda **x: function(fit, **x), keywords)
    except InputError as error:
        advice.error = str(error)
    return advice


def _number(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return text  # such as 50%, or something that the function refuses


def _start(advice: Advice, keywords: dict[str, Any], top: float, middle: float) -> Any:
    """Set the slider's range, and return its value."""
    advice.top = float(f"{top:.2g}") or 1
    value = keywords.pop(advice.slider, float(f"{middle:.2g}"))
    advice.asked.setdefault(advice.slider, f"{value}".removesuffix(".0"))
    return value


def _plan(advice: Advice, make: Any, keywords: dict[str, Any]) -> None:
    densities = make(species=keywords.get("species")).sample_size["density"]
    threshold = _start(advice, keywords, densities.max(), densities.quantile(0.5, "lower"))
    advice.plan = plan = make(**keywords, threshold=threshold)
    request, curve = plan._request, plan.performance
    words = request.fields.words
    advice.label += f" this {words.measure}. {words.meaning}"
    advice.sentences = repr(plan).splitlines()
    advice.plot = drawn(sheet.curves(request, plan), also_narrow=True)
    # These fields stay the same as the threshold moves.
    for density in densities.quantile([0.25, 0.5, 0.75], "lower").unique():
        treated = 1 - np.interp([density], curve["density"], curve["p_leave"])
        advice.figures.append(
            KeyFigure.chance(f"a field at {words.at(density)} is treated", treated)
        )
    units = np.interp(threshold, curve["density"], curve["mean_units"])
    advice.figures.append(KeyFigure("Units to inspect near the threshold", f"{units:,.0f}"))


def _harvest(advice: Advice, make: Any, keywords: dict[str, Any]) -> None:
    levels = make(schedule=0, series=keywords.get("series")).outcomes["harvest"]
    level = _start(advice, keywords, levels.max(), levels.quantile(0.25))
    harvest = make(**keywords, schedule=level)
    advice.sentences = repr(harvest).splitlines()
    advice.plot = drawn(harvest._plots["forecast"], also_narrow=True)
    for name, chance in make(**keywords, schedule=level, levels=[level]).outcomes.items():
        kind, _, species = name.removesuffix("]").partition("[")
        if kind in _OUTCOMES:
            advice.figures.append(KeyFigure.chance(_OUTCOMES[kind].format(species), chance))
