"""A growth fit in words: the answer, the tables and the methods."""

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import about, estimate, estimates, percent, rounded, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.growth import equations, forecast, posterior
from bayespop.families.growth.data import Data
from bayespop.families.growth.plots import plots


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    answer, tables, projection = _of_catches(data, blend.draws), {}, None
    if data.census.fecund:
        projection = forecast.by_year(data, draws, 0.95, np.random.default_rng(0))
        answer = _answer(data, blend.draws, projection) + answer
        tables = _tables(data, blend.draws, projection)
    return Description(
        answer=answer,
        assumptions=_assumptions(data, draws),
        glance=_glance(data, blend.draws, projection),
        methods=_methods(data),
        plots=plots(data, draws, projection),
        tables=tables,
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


def _glance(data: Data, draws: Draws, projection: pd.DataFrame | None) -> Glance:
    said, figures = [], []
    if projection is not None:
        last = projection.iloc[-1]
        years, cautious = counted(int(last["horizon"]), "year"), _rate(last["cautious"])
        rate = KeyFigure.of("Growth rate r, a year", draws["r"], _rate)
        lead = "Given the assumed number of eggs, the" if data.unidentified else "The"
        said.append(f"{lead} growth rate r is about {rate.value} a year.")
        said.append(f"Over {years}, a cautious plan would count on {cautious}.")
        figures += [rate, KeyFigure(f"Cautious r, over {years}", cautious)]
        figures.append(KeyFigure(f"Chance of a decline over {years}", percent(last["p_decline"])))
    if (survival := draws.get("adult_survival")) is not None:
        age = data.ages[data.census.gear.partial]
        figures.append(KeyFigure.of(f"Survival a year, from age {age}", survival, share))
        figures.append(KeyFigure.of("Total mortality Z", -np.log(survival)))
        said.append(f"From age {age}, about {about(survival, share)} survive a typical year.")
    if (trend := draws.get("abundance_trend")) is not None:
        figures.append(KeyFigure.of("Change in the catch, a year", trend, _change))
        said.append(f"The chance that the catch is declining is {percent((trend < 0).mean())}.")
    return Glance(" ".join(said[:2]), figures, "survival" if projection is None else "projection")


def _assumptions(data: Data, draws: Draws) -> list[str]:
    census, said = data.census, []
    if census.fecund:
        said += [] if data.yearly else [_reading(data, draws)]
        said.append("Crowding was taken never to slow growth, so r is a rate to plan with.")
    if census.gear.unknown:
        why = "" if data.options.get("selectivity") else ", judging by the shape of the catches"
        said.append(
            f"Ages below {data.ages[census.gear.partial]} may be caught less readily{why}, so "
            "their own survival is not known. --selectivity sets the first age that is fully "
            "caught."
        )
    return said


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


def _reading(data: Data, draws: Draws) -> str:
    """How one sample's ages were read, and the r of the same fish and eggs under the other."""
    fewest, most = forecast.egg_bounds(data, draws).T
    survival = forecast.survival(data, draws, stable=not data.stable)
    other = equations.life_table(survival, data.census.daughters)["r"]
    allowed = f"from {estimate(fewest)} to {estimate(most)} eggs"
    if data.stable:
        return (
            f"The ages were read as the stable ages of a growing population, as in the paper, "
            f"which allows {allowed}. Read as level numbers (--structure level), the same fish and "
            f"eggs would give an r of {estimate(other, _rate)}. That reading also allows more "
            "eggs, and so a decline, which makes its risks far higher."
        )
    text = (
        "The ages were read as if numbers had been level. Reading them as the stable ages of a "
        f"growing population (--structure stable) allows only {allowed}"
    )
    fits = (fewest <= draws["eggs"]) & (draws["eggs"] <= most)
    if fits.mean() < 0.02:
        return f"{text}, which is at odds with the eggs assumed here."
    return (
        f"{text}. With such eggs it would give an r of {estimate(other[fits], _rate)}, and this "
        f"reading gives {estimate(draws['r'][fits], _rate)}."
    )


def _of_catches(data: Data, draws: Draws) -> list[str]:
    census, said = data.census, []
    full = data.ages[census.gear.partial]
    if "adult_survival" in draws:
        survival = draws["adult_survival"]
        said.append(
            f"From age {full}, {estimate(survival, share)} survive a typical year, after both "
            "harvest and other deaths. That is a total mortality Z of "
            f"{estimate(-np.log(survival))}."
        )
    if "adult_survival" in draws and data.yearly and not census.bins:
        said[-1] += (
            " A catch curve of all years together, which takes numbers to have been level, gives "
            f"{share(_catch_curve(data))}."
        )
    if "abundance_trend" in draws:
        trend = draws["abundance_trend"]
        said.append(
            f"The catch{' for each unit of effort' * ('effort' in data.frame)}, over all ages, "
            f"changed by {estimate(trend, _change, ' a year')}, and the "
            f"probability of a decline is {percent(float((trend < 0).mean()))}."
            + _lately(data, draws)
        )
    if not census.fecund:
        said.append(
            "A growth rate r and a projection would need the eggs or young per female at each age, "
            "as a --fecundity column or as --fecundities 0,900,2000"
            + ("." if data.yearly else ", and samples of successive years.")
        )
    return said


def _change(percentage: float) -> str:
    return f"{percentage:+z.1f}%"


def _catch_curve(data: Data) -> float:
    """Chapman and Robson's estimate, from the fully caught ages."""
    by_age = data.frame.groupby("age")["count"].sum().loc[data.ages[data.census.gear.partial] :]
    years_lived = by_age @ (by_age.index - by_age.index[0])
    return float(years_lived / (years_lived + by_age.sum() - data.census.plus * by_age.iloc[-1]))


def _lately(data: Data, draws: Draws) -> str:
    """The trend over the later half of a long series, if it is clearly another."""
    sampled = np.unique(data.frame["group"])
    if len(later := sampled[len(sampled) // 2 :]) < 8:
        return ""
    trend = posterior.trend_over(later, draws)
    if 0.025 < (trend < np.median(draws["abundance_trend"])).mean() < 0.975:
        return ""
    return (
        f" It was not steady: from {data.census.years[later[0]]} on, it changed by "
        f"{estimate(trend, _change, ' a year')}."
    )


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
    census, law = data.census, "negative binomial" if "k" in data.priors else "Poisson"
    law = "lognormal, with the variance of a raised count" if census.limit else law
    text = f"Catches at each age were taken as {law}"
    text += ", in proportion to the effort." if "effort" in data.frame else "."
    if census.gear.partial:
        how = "estimated" if census.gear.unknown else "given"
        text += f" The selectivity of ages below {data.ages[census.gear.partial]} was {how}."
    text += f" Age {data.ages[-1]} was a plus group." * census.plus
    if data.census.bins:
        text = (
            f"Lengths were taken as a mixture of {len(data.ages)} normal age classes with a "
            "constant coefficient of variation, in the same model as the life table."
        )
    elif split := data.options["split"]:
        text += f" Ages were divided at lengths of {', '.join(f'{x:g}' for x in split)}."
    if data.catch_error:
        text += " The share of the population that was caught varied lognormally between years."
    if not census.fecund:
        yearly = (
            " Cohorts were followed through the years, with lognormally varying survival and "
            "recruitment. The trend is a regression of the log of each year's fitted catch."
        )
        return text + (yearly if data.yearly else " The ages were read as one cohort.")
    if data.yearly:
        text += (
            " Each year's numbers followed from the last year's by a Leslie matrix with "
            "lognormally varying survival."
        )
    elif data.stable:
        text += (
            " The ages were read as a stable distribution, from an uncertain number of eggs, with "
            "no survival above 1 and no decline."
        )
    else:
        text += " The ages were read as one cohort, hatched from an uncertain number of eggs."
    return text + (
        " For each posterior draw we solved the Euler-Lotka equation, and projected numbers with "
        "lognormal yearly survival and no density dependence (after Takemura, Mizutani, Watabe, "
        "Koizumi, Mori & Park)."
    )
