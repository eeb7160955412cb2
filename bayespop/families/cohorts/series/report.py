"""A length series' fit in words and tables."""

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import about, estimate, estimates, rounded, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.cohorts.series import equations
from bayespop.families.cohorts.series.data import Series
from bayespop.families.cohorts.series.plots import plots
from bayespop.tables.seasons import day_name

_SEASONAL = 9.2  # the squared distance from no swing, which chance passes one time in 100


def describe(data: Series, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend.draws),
        assumptions=[_assumed(data)],
        glance=_glance(blend.draws),
        methods=_methods(data),
        plots=plots(data, draws),
        tables={"Length at age": _by_age(data, draws)},
        subject=data.table.headers["length"],
        unit="bin",
        reword=lambda meaning: meaning.replace("per class", "a year"),
    )


def _glance(draws: Draws) -> Glance:
    length = KeyFigure.of("Length that they grow towards", draws["l_infinity"])
    survival = KeyFigure.of("Survival a year", np.exp(-draws["mortality"]), share)
    return Glance(
        f"The animals grow towards a length of about {length.value}, and reach half of it in "
        f"about {about(np.log(2) / draws['growth_k'])} years. About {survival.value} survive each "
        "year.",
        [
            length,
            KeyFigure.of("Growth constant K, a year", draws["growth_k"]),
            survival,
            KeyFigure.of("Total mortality Z, a year", draws["mortality"]),
        ],
    )


def _answer(data: Series, draws: Draws) -> list[str]:
    z = draws["mortality"]
    return [
        f"The animals grow towards a mean length, L-infinity, of {estimate(draws['l_infinity'])}, "
        f"with a K of {estimate(draws['growth_k'])} a year. They reach half of that length in "
        f"{estimate(np.log(2) / draws['growth_k'], lambda x: rounded(x, 2), ' years')}. The two "
        "trade off against each other, so quote them together.",
        *[_seasons(draws) for _ in range(data.seasonal)],
        f"Total mortality Z is {estimate(z)} a year, so {estimate(np.exp(-z), share)} survive each "
        "year, after both harvest and other deaths.",
    ]


def _assumed(data: Series) -> str:
    broods = "One cohort was" if data.broods == 1 else "Two cohorts were"
    return (
        f"{broods} taken to be born each year; --broods changes that. Large animals were taken to "
        "be caught as readily as middling ones. If they escape the gear or leave, mortality is too "
        "high and L-infinity too low."
    )


def _seasons(draws: Draws) -> str:
    swing = draws["swing"]
    mean, amplitude = swing.mean(0), estimate(draws["seasonal_amplitude"], lambda x: f"{x:.2f}")
    if mean @ np.linalg.solve(np.cov(swing.T), mean) < _SEASONAL:
        return "The samples do not settle whether growth is seasonal; the intervals allow for both."
    slowest = 1 + 365 * (np.arctan2(mean[1], mean[0]) / (2 * np.pi) + 0.5)
    return (
        f"Growth is seasonal, and slowest around {day_name(slowest, None)}. The amplitude is "
        f"{amplitude}, where 1 means that it then stops."
    )


def _by_age(data: Series, draws: Draws) -> pd.DataFrame:
    ages = np.arange(1, data.layout.cohort.shape[1] // data.broods + 1)
    plain = {name: draws[name] for name in ("growth_k", "l_infinity")}
    lengths = equations.mean_length(plain, ages, 0)[:, 0]
    return pd.DataFrame({"Years since a length of 0": ages, "Mean length": estimates(lengths)})


def _methods(data: Series) -> str:
    return (
        f"We modelled {data.counts.sum():,} lengths in {counted(len(data.counts), 'sample')} as "
        f"{counted(data.broods, 'normal cohort')} a year, whose means followed a "
        f"{'seasonal ' * data.seasonal}von Bertalanffy curve and whose numbers fell exponentially. "
        "Each cohort had its own strength, size and date of birth, and each sample its own lean "
        "towards small or large animals. The gear's selection was logistic, and the number in each "
        "bin negative binomial. Sampling started from the best curve of a search over K from 0.1 "
        "to 4."
    )
