"""A growth fit in words: the answer, the tables and the methods."""

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import estimate, estimates, percent, rounded
from bayespop.core.blend import Blend
from bayespop.core.description import Description
from bayespop.core.draws import Draws
from bayespop.families.growth import forecast
from bayespop.families.growth.data import Data
from bayespop.families.growth.plots import plots


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    projection = forecast.by_year(data, draws, 0.95, np.random.default_rng(0))
    return Description(
        answer=_answer(data, blend.draws, projection),
        methods=_methods(data),
        plots=plots(data, draws, projection),
        tables=_tables(data, blend.draws, projection),
        unit="individual" if data.census.bins else "count",
        about_priors=(
            "Priors on the yearly variation in survival came from charr (Saito 1975), and the rest "
            "were weakly informative and scaled to the data"
        ),
        axis=_axis(data),
    )


def _axis(data: Data) -> tuple[str, np.ndarray] | None:
    if data.yearly:
        return "Year", data.frame["group"].to_numpy() + data.census.years[0]
    return None if data.census.bins else ("Age", data.frame["age"].to_numpy())


def _rate(r: float) -> str:
    return f"{r:z.2f}"


def _answer(data: Data, draws: Draws, projection: pd.DataFrame) -> list[str]:
    last = projection.iloc[-1]
    lead = "Given the assumed number of eggs, the" if data.unidentified else "The"
    elasticity = np.median(draws["elasticity_survival"], axis=0)
    return [
        f"{lead} growth rate r is {estimate(draws['r'], _rate)} a year. A female leaves "
        f"{estimate(draws['r0'])} daughters, and a generation takes "
        f"{estimate(draws['generation_time'], unit=' years')}.",
        f"For planning over {counted(int(last['horizon']), 'year')}, a cautious r is "
        f"{_rate(last['cautious'])}: growth is faster with probability "
        f"{100 * (1 - data.quantile):g}%. The risk of decline is {percent(last['p_decline'])}, "
        f"and of falling below {100 * data.threshold:g}% of present numbers "
        f"{percent(last['p_below'])}.",
        f"Raising first-year survival by 10% multiplies numbers by a further "
        f"{1.1 ** elasticity[0]:.3f} a year; doing so at all later ages, by "
        f"{1.1 ** (1 - elasticity[0]):.3f}.",
    ]


def _tables(data: Data, draws: Draws, projection: pd.DataFrame) -> dict[str, pd.DataFrame]:
    rows = projection.set_index("horizon").loc[data.horizons]
    ahead = {
        "Years": rows.index,
        "r (95% interval)": [
            f"{_rate(x.median)} ({_rate(x.lower)} to {_rate(x.upper)})" for x in rows.itertuples()
        ],
        f"Cautious r ({100 * data.quantile:g}%)": rows["cautious"].map(_rate),
        "sd from parameters": rows["sd_parameters"].map(_rate),
        "sd from years": rows["sd_years"].map(_rate),
        "Risk of decline": rows["p_decline"].map(percent),
        f"Risk of under {100 * data.threshold:g}%": rows["p_below"].map(percent),
    }
    life = {
        "Age": data.ages,
        "Survivorship (l)": estimates(draws["survivorship"]),
        "Daughters hatched (m)": [rounded(m) for m in data.census.daughters],
    }
    return {"The projection": pd.DataFrame(ahead), "The life table": pd.DataFrame(life)}


def _methods(data: Data) -> str:
    law = "negative binomial" if data.catch_error else "Poisson"
    text = f"Catches at each age were taken as {law}."
    if data.census.bins:
        text = (
            f"Lengths were taken as a mixture of {len(data.ages)} normal age classes with a "
            "constant coefficient of variation, in the same model as the life table."
        )
    elif split := data.options["split"]:
        text += f" Ages were divided at lengths of {', '.join(f'{x:g}' for x in split)}."
    if data.catch_error:
        text += " The share of the population that was caught varied lognormally between years."
    if data.yearly:
        text += (
            " Each year's numbers followed from the last year's by a Leslie matrix with "
            "lognormally varying survival."
        )
    else:
        text += " The ages were read as one cohort, hatched from an uncertain number of eggs."
    return text + (
        " For each posterior draw we solved the Euler-Lotka equation, and projected numbers with "
        "lognormal yearly survival and no density dependence (after Takemura, Mizutani, Watabe, "
        "Koizumi, Mori & Park)."
    )
