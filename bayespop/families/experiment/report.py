"""An experiment in words: the answer, the tables and the methods."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.base.messages import estimate, estimates, in_prose, percent, rounded, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.experiment import factors, pairs
from bayespop.families.experiment.data import COMPONENTS, Data
from bayespop.families.experiment.plots import plots
from bayespop.families.experiment.review import quotes_totals, unrelated
from bayespop.families.experiment.sides import (
    TORN,
    at_end_densities,
    clear,
    of_treatments,
    reversed_by_season,
    torn_by,
)
from bayespop.tables.rows import rows_named

_LAWS = {
    "negbin": "Counts were negative binomial, with a linear model for the log mean",
    "lognormal": "Measurements were lognormal, with a linear model for the log mean",
    "trials": "Successes were beta-binomial, with a linear model for the log odds",
}
_MOST_TOLD = 4  # seasons or treatments, in a sentence
_MANY_ROWS = 10  # of a treatment, among which one should not hold half the total


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    along = "density" if data.layout.kind else "treatment"
    return Description(
        answer=_answer(data, blend.draws),
        assumptions=[
            "Treatments were taken to be given to plots at random, and plots not to affect each "
            "other. Otherwise a difference may have another cause."
        ],
        glance=_glance(data, blend.draws),
        methods=_methods(data),
        plots=plots(data, draws, blend.draws),
        tables=_tables(data, blend.draws),
        axis=(data.table.headers[along], np.array(list(data.frame[along]))),
    )


def _glance(data: Data, draws: Draws) -> Glance:
    layout, said, figures = data.layout, [], []
    if "ratio" in draws:
        others, sides = _sides(data, draws)
        column, reference = data.table.headers["treatment"], layout.treatments[0]
        # The lead has two sentences, and where there is a density the second is about that.
        if "main_effect" in draws and not layout.kind and TORN not in sides:
            levels = np.array(data.coords["factor_level"])
            came_out = _came_out(levels, clear(draws["main_effect"], 1), several="each of ")
            said.append(f"On average, {_compared(data)} {came_out}. {_interaction(draws)}.")
        else:
            came_out = _came_out(others, sides, torn_by(data, draws))
            said.append(f"Against {column} {reference}, {_compared(data)} {came_out}.")
            said += [] if layout.kind else _leaders(others, sides, draws)[:1]
        figures += _key_ratios(data, draws, others, 2 if layout.kind else 4)
    if layout.kind == "planted":
        slope = draws["density_slope"]
        said.append(_denser(data, slope))
        for per, ratio in {"plant": 2**slope, "area": 2 ** (slope + 1)}.items():
            figures.append(KeyFigure.of(f"Average ratio per {per}, at twice the density", ratio))
    elif layout.kind:
        said.append(_dependence(data, draws).partition(":")[0].rstrip(".") + ".")
        figures.append(KeyFigure.of("Slope on density, on log scales", draws["density_slope"]))
    return Glance(" ".join(said), figures)


def _denser(data: Data, slope: np.ndarray) -> str:
    change = ("lowers", "does not clearly change", "raises")
    per_plant, per_area = (change[clear(slope, null) + 1] for null in (0, -1))
    text = f"Denser planting {per_plant} {data.subject} per plant"
    # A total per plot, taken as per plant, looks just like this, and would mean the opposite.
    if data.options["per"] == "plant" and clear(slope, 0) == 1:
        return f"{text}, unless the values are per plot: then give --per area."
    return f"{text}, and {per_area} it per area."


def _came_out(labels: np.ndarray, sides: np.ndarray, cause: str = "", several: str = "") -> str:
    words = {1: "higher", -1: "lower", TORN: f"higher or lower by {cause}"}
    words[0] = "not clearly different"
    groups = {word: labels[sides == side] for side, word in words.items() if side in sides}
    each = (f"{word} with {several * (len(g) > 1)}{some(g, 4)}" for word, g in groups.items())
    return f"came out {'; '.join(each)}"


def _leaders(others: np.ndarray, sides: np.ndarray, draws: Draws) -> list[str]:
    """Which treatment does most, wherever several clearly differ from the reference one way."""
    said = []
    for side, word in ((1, "highest"), (-1, "lowest")):
        if (sides == side).sum() > 1 and TORN not in sides:
            wins = np.bincount((side * draws["ratio"]).argmax(1)) / len(draws["ratio"])
            chance = percent(float(wins.max()))
            said.append(f"The chance that {others[wins.argmax()]} is the {word} is {chance}.")
    return said


def _key_ratios(data: Data, draws: Draws, others: np.ndarray, most: int) -> list[KeyFigure]:
    """The largest effects: of the factors if there are any, and else of the treatments."""
    if "main_effect" in draws:
        against = factors.references(data.table, data.layout.treatments)
        captions = [
            f"Ratio of {x} to {against[x]}, on average" for x in data.coords["factor_level"]
        ]
        ratios = draws["main_effect"]
        if "interaction" in draws:
            captions += [f"Interaction of {pair}; 1 is none" for pair in data.coords["level_pair"]]
            ratios = np.hstack([ratios, draws["interaction"]])
    else:
        captions = [f"Ratio of {other} to {data.layout.treatments[0]}" for other in others]
        ratios = draws["ratio"]
        if quotes_totals(data, draws):
            ratios, raw = draws["mean_ratio"], _raw_means(data)
            captions = [f"{caption}, over all {data.repeat}s" for caption in captions]
            if raw[0] and not data.layout.before:
                plain = map(rounded, raw[1:] / raw[0])
                captions = [f"{c} (raw means: {x})" for c, x in zip(captions, plain, strict=True)]
    largest = np.argsort(-np.abs(np.median(np.log(ratios), axis=0)))[:most]
    return [KeyFigure.of(captions[i], ratios[:, i]) for i in np.sort(largest)]


def _answer(data: Data, draws: Draws) -> list[str]:
    sentences = _ratios(data, draws) if "ratio" in draws else []
    if "main_effect" in draws:
        sentences.append(_factors(data, draws))
    if data.layout.kind == "planted":
        sentences.append(_planting(data, draws))
    elif data.layout.kind:
        sentences.append(_dependence(data, draws))
    if "egg_share" in draws:
        shares = _each(COMPONENTS, draws["egg_share"])
        sentences.append(
            f"The shares of the differences in log {_eggs(data)} between treatments are "
            f"{shares}. An attempt to lay succeeds "
            f"{estimate(draws['laying_probability'], share)} of the time."
        )
    return sentences


def _each(labels: Iterable[str], draws: np.ndarray) -> str:
    return some(f"{estimate(v)} for {label}" for label, v in zip(labels, draws.T, strict=True))


def _compared(data: Data) -> str:
    if data.layout.kind == "counted":
        return "survival at the same density"
    return f"the share of {data.rate}" if data.layout.law == "trials" else data.rate


def _sides(data: Data, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    """The treatments but the reference, and the side of each."""
    others = in_prose(data.table.headers["treatment"], data.layout.treatments[1:])
    return np.array(others), of_treatments(data, draws)


def _ratios(data: Data, draws: Draws) -> list[str]:
    layout, subject, (others, sides) = data.layout, _compared(data), _sides(data, draws)
    column, reference = data.table.headers["treatment"], layout.treatments[0]
    depends = f"It depends on the {torn_by(data, draws)}"
    words = "Clearly lower", "Not clearly different", "Clearly higher", depends
    verdicts = [
        f"{word}: {some(others[sides == side])}."
        for side, word in enumerate(words, -1)
        if side in sides
    ] + _leaders(others, sides, draws)
    text = (
        f"Against {column} {reference}, the ratio of {subject} is {_each(others, draws['ratio'])}."
    )
    if layout.before:
        text += (
            f" That allows for how the plots differed before treatment, at "
            f"{data.table.headers['season']} {layout.before}."
        )
    text += _by_density(data, others, draws)
    if "ratio_by_season" in draws:
        text += _by_season(data, others, draws)
        return [text, " ".join(verdicts), _totals(data, others, draws)]
    return [text, " ".join(verdicts)]


def _by_density(data: Data, others: np.ndarray, draws: Draws) -> str:
    ends = at_end_densities(data, draws)
    changing = np.flatnonzero(clear(ends[:, 1] / ends[:, 0], 1))
    return " These are averages over the densities." * bool(len(changing)) + "".join(
        f" For {others[i]}, it goes from {estimate(ends[:, 0, i])} at a density of "
        f"{data.levels[0]:g} to {estimate(ends[:, 1, i])} at {data.levels[-1]:g}."
        for i in changing[:_MOST_TOLD]
    )


def _by_season(data: Data, others: np.ndarray, draws: Draws) -> str:
    layout, each, repeat = data.layout, draws["ratio_by_season"], data.repeat
    unusual = reversed_by_season(draws) | clear(each / draws["ratio"][:, None], 1).any(0)
    text = f" These are averages in which every {repeat} counts alike"
    if not unusual.any():
        return f"{text}."
    text += f", and the {repeat}s disagree for {some(others[unusual])}."
    seasons = np.array(in_prose(data.table.headers["season"], layout.seasons))
    told = np.flatnonzero(unusual)[:_MOST_TOLD]
    if len(seasons) <= _MOST_TOLD:
        return text + "".join(
            f" For {others[i]}, it is {_each(seasons, each[..., i])}." for i in told
        )
    # Where the reference had none, the ratio has no upper limit in the data.
    totals = layout.after.groupby(["treatment", "season"])["response"].sum()[layout.treatments[0]]
    known = np.asarray(totals.reindex(layout.seasons) > 0)
    if known.sum() < 2:
        return text
    own, seasons = each[:, known, told[0]], seasons[known]
    low, high = np.argsort(np.median(own, axis=0))[[0, -1]]
    among = "" if known.all() else f", in the {known.sum()} {repeat}s when the reference had any"
    return (
        f"{text} For {others[told[0]]}{among}, it is lowest for {seasons[low]}, at "
        f"{estimate(own[:, low])}, and highest for {seasons[high]}, at {estimate(own[:, high])}."
    )


def _totals(data: Data, others: np.ndarray, draws: Draws) -> str:
    text = f"Over all {data.repeat}s together, the means give {_each(others, draws['mean_ratio'])}."
    raw, layout = _raw_means(data), data.layout
    if not raw[0]:
        return text
    ignoring = ", which ignore the count before," * bool(layout.before)
    text += f" The raw means{ignoring} give {some(rounded(mean / raw[0]) for mean in raw[1:])}."
    for label, values in layout.after.groupby("treatment")["response"]:
        if len(values) >= _MANY_ROWS and values.max() > values.sum() / 2:
            return (
                f"{text} They give one value more weight than the model does: "
                f"{rows_named([values.idxmax()])} holds {percent(values.max() / values.sum())} of "
                f"the total for {label}."
            )
    if not layout.before and clear(draws["mean_ratio"], raw[1:] / raw[0]).any():
        text += " They follow the busiest plots, whereas the model's are those of a typical plot."
    return text


def _factors(data: Data, draws: Draws) -> str:
    text = (
        "Averaged over the other factors, the ratio is "
        f"{_each(data.coords['factor_level'], draws['main_effect'])}."
    )
    if "interaction" not in draws:
        return f"{text} {_interaction(draws)}."
    labels, told = np.array(data.coords["level_pair"]), clear(draws["interaction"], 1) != 0
    if not told.any():
        told = np.abs(np.median(np.log(draws["interaction"]), axis=0)).argmax(keepdims=True)
    return (
        f"{text} {_interaction(draws)}. An interaction is 1 if two effects simply multiply; here "
        f"it is {_each(labels[told], draws['interaction'][:, told])}."
    )


def _interaction(draws: Draws) -> str:
    if "interaction" not in draws:
        return "Too few combinations were tried to show an interaction"
    if clear(draws["interaction"], 1).any():
        return "The factors interact, so compare the combinations"
    return "There is no clear interaction"


def _planting(data: Data, draws: Draws) -> str:
    slope, area, levels = draws["density_slope"], draws["per_area"], data.levels
    verdict = (
        "which shows resource diffusion",
        "so it is undecided",
        "which shows resource concentration",
    )
    last = ("falls", "is not clearly changed", "still rises")[
        clear(area[:, -1] / area[:, -2], 1) + 1
    ]
    return (
        f"Doubling the density multiplies {data.subject} per plant by {estimate(2**slope)}, and "
        f"per area by {estimate(2 ** (slope + 1))}, on average. The chance of resource "
        f"concentration is {percent(draws['p_concentration'].mean())} and of diffusion "
        f"{percent(draws['p_diffusion'].mean())}, {verdict[clear(slope, 0) + 1]}. "
        f"From a density of {levels[-2]:g} to {levels[-1]:g}, the amount per area {last}."
    )


def _dependence(data: Data, draws: Draws) -> str:
    slope, counted = draws["density_slope"], data.layout.kind == "counted"
    if counted and unrelated(draws):
        return "These counts cannot show whether survival depends on density."
    verdict = ("falls as density rises", "does not clearly depend on density", "rises with density")
    text = (
        f"{'Survival' if counted else 'The share'} {verdict[clear(slope, 0) + 1]}: the slope on "
        f"log scales is {estimate(slope)}, and the chance that it is below 0 is "
        f"{percent(draws['p_density_dependent'].mean())}."
    )
    if counted:
        text += (
            " This allows for error in the counted density, whose size rests on the prior "
            f"error_share. Ignoring that error would give {estimate(draws['apparent_slope'])}."
        )
    return text


def _raw_means(data: Data) -> np.ndarray:
    """Each treatment's total over its rows, trials or effort."""
    layout, frame = data.layout, data.layout.after
    sums = frame.assign(per=frame.get("trials", frame.get("effort", 1))).groupby("treatment")
    return np.asarray((sums["response"].sum() / sums["per"].sum())[layout.treatments])


def _tables(data: Data, draws: Draws) -> dict[str, pd.DataFrame]:
    if "ratio" not in draws:
        return {}
    labels, raw = data.layout.treatments, _raw_means(data)

    def lower(ratios: np.ndarray) -> list[str]:
        return ["", *map(percent, (ratios < 1).mean(0))]

    columns = {
        "Treatment": labels,
        "Raw mean": [rounded(mean) for mean in raw],
        "Mean": estimates(draws["mean"]),
        f"Ratio to {labels[0]}": ["", *estimates(draws["ratio"])],
        "Chance that it is lower": lower(draws["ratio"]),
    }
    if "mean_ratio" in draws:
        columns["Ratio of means"] = ["", *estimates(draws["mean_ratio"])]
        columns["Of raw means"] = ["", *(rounded(m / raw[0]) if raw[0] else "" for m in raw[1:])]
    tables = {"Treatments": pd.DataFrame(columns)} | pairs.tables(labels, draws)
    if "ratio_by_season" in draws:
        columns = {data.table.headers["season"]: data.layout.seasons}
        columns |= {
            f"{label} ": estimates(draws["ratio_by_season"][..., i])
            for i, label in enumerate(labels[1:])
        }
        tables[f"Ratios to {labels[0]}, {data.repeat} by {data.repeat}"] = pd.DataFrame(columns)
    if data.layout.sampled:
        columns = {"Treatment": labels}
        for part in ("within", "between"):
            variance = draws[f"variance_{part}"]
            columns[f"{part.capitalize()} plots"] = estimates(variance)
            columns[f"Chance of less {part}"] = lower(variance[:, 1:] / variance[:, :1])
        tables[f"Variances, and the chance that they are less than in {labels[0]}"] = pd.DataFrame(
            columns
        )
    return tables


def _methods(data: Data) -> str:
    layout = data.layout
    terms = ["treatment"] * (len(layout.treatments) > 1)
    if "per_doubling" in layout.terms:
        terms.append("a quadratic in log density" if "curvature" in layout.terms else "log density")
    text = f"{_LAWS[layout.law]} in {' and '.join(terms)}."
    if sources := [*layout.sources(layout.frame), *["plots"] * layout.sampled]:
        text += f" It also had effects of {_listed(sources)}."
    if pooled := data.sources[:-1]:
        which = "These" if _listed(pooled) == _listed(sources) else f"Those of {_listed(pooled)}"
        text += f" {which} were normal random effects."
    if "effort" in layout.frame:
        text += " The mean was in proportion to the effort."
    if layout.before:
        text += " Differences between treatments before they were applied were taken out."
    if "factor_level" in data.coords:
        text += " Main effects and interactions were contrasts of the combinations' log means."
    if layout.sampled:
        text += " The scatter within and between plots could differ between treatments."
    if layout.law == "lognormal" and not data.values.all():
        text += " Zeros were censored at half the smallest positive value."
    if layout.kind == "counted":
        text += (
            " We corrected the slope on density, and the treatment ratios, for error in the "
            "counted density, whose share of the residual variance was given a prior."
        )
    if "bends" in data.frame:
        text += (
            " Following Yamamura, we wrote eggs as entries times bends per entry (negative "
            "binomial) times the laying probability (binomial), and split the variance of log "
            f"{_eggs(data)} between treatments by its covariance with each."
        )
    return text


def _eggs(data: Data) -> str:
    return "eggs per area" if data.layout.nested else "eggs"


def _listed(sources: list[str]) -> str:
    return ", ".join(source.removeprefix("between_").replace("_", " ") for source in sources)
