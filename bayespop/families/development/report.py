"""A development fit in words: the answer and the methods."""

from bayespop.base.messages import estimate
from bayespop.core.blend import Blend
from bayespop.core.description import Description
from bayespop.core.draws import Draws
from bayespop.families.development.data import Data
from bayespop.families.development.plots import plots


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend.draws),
        methods=_methods(data),
        plots=plots(data, draws),
        subject=data.subject,
        axis=(data.table.headers["temperature"], data.temperature),
    )


def _answer(data: Data, draws: Draws) -> list[str]:
    def each(name: str) -> str:
        values = zip(data.stages, draws[name].T, strict=True)
        named = "stage" in data.table.headers
        return "; ".join(f"{stage} " * named + estimate(v) for stage, v in values)

    threshold = each("threshold") if data.separate else estimate(draws["threshold"])
    sentences = [
        f"The threshold of development, in degrees: {threshold}.",
        f"Degree-days needed above it: {each('degree_days')}.",
    ]
    if "upper_threshold" in draws:
        upper = estimate(draws["upper_threshold"], unit=" degrees")
        sentences.append(f"The rate stops rising at {upper}.")
    return sentences


def _methods(data: Data) -> str:
    whose = "for each stage" if data.separate else "common to all stages"
    plateau = ", and constant above an upper threshold" * (data.options["curve"] == "plateau")
    return (
        "We modelled the rate of development, the inverse of its duration, as linear in "
        f"temperature above a threshold {whose}{plateau}. "
        "Rates were normal, with a variance that had a constant part and a part proportional "
        "to the squared rate."
        + " The rows of one temperature shared a normal error in it."
        * data.chambers
    )
