"""A population's fit in words and tables."""

from functools import partial

import numpy as np
import pandas as pd

from bayespop.base.messages import about, estimate, estimates, percent, rounded, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.population.data import Data
from bayespop.families.population.plots import plots

TIMING = {
    "midway": "midway between its row's count and the next",
    "early": "just after its row's count",
    "late": "just before the next row's count",
    "before": "just before its row's count",
}
_MOST_SERIES = 3  # that the answer describes; the table has them all


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend),
        assumptions=[_assumed(data)],
        glance=_glance(data, blend.draws),
        methods=_methods(data),
        plots=plots(data, draws, blend.draws),
        tables={"Year by year" if data.unit == "year" else "Through time": _years(data, blend)},
        axis=(data.table.headers["time"], data.frame["time"].to_numpy()),
        write=lambda label, x: share(x) if label.startswith("share") else rounded(x),
        reword=lambda meaning: meaning.replace("a year", f"a {data.unit}"),
    )


def _glance(data: Data, draws: Draws) -> Glance:
    """Of the first series."""
    own = partial(_in_series, draws, 0)
    times = data.times[data.times["series"] == data.series[0]]
    first, last = (when(data, label) for label in times["label"].iloc[[0, -1]])
    name = "population" if data.in_animals else "index"
    name += f" of {data.series[0]}" if data.by_series else ""
    now = KeyFigure.of(f"The {name} {last}", own("present_abundance"))
    change = own("present_abundance") / draws["abundance"][:, times.index[0]]
    figures = [now, KeyFigure.of(f"Times what it was {first}", change)]
    lead = f"{last.capitalize()} the {name} was about {now.value}{_units(data)}."
    if data.in_animals and np.median(steady := own("steady_removal")):
        figures.append(KeyFigure.of(f"Removal a {data.unit} that holds it there", steady))
        lead += f" Removing about {about(steady)} a {data.unit} would hold it there."
    elif data.in_animals:
        lead += " At this level it would probably fall even with no removal."
    rate = f"Growth a {data.unit}, {'when few and ' * data.crowded}unharvested"
    return Glance(lead, [*figures, KeyFigure.of(rate, np.expm1(draws["r"]), share)])


def _units(data: Data) -> str:
    """Fractions show that the sheet is not in single animals, but in thousands or tonnes."""
    column = "count" if data.options["counted"] == "total" else "removed"
    if data.in_animals and (data.table.frame[column] % 1 > 0).any():
        return f", in the units of {data.table.headers[column]}"
    return ""


def _answer(data: Data, blend: Blend) -> list[str]:
    draws, shown = blend.draws, range(min(len(data.series), _MOST_SERIES))
    said = [sentence for s in shown for sentence in _of_series(data, draws, s)]
    if len(shown) < len(data.series):
        said.append("The table of estimates has the other series.")
    said.append(_growth(data, draws) + _on_crowding(data, blend))
    for words, shift in data.covariates.contrasts(np.log(draws.get("effect", np.ones(1)))):
        change = estimate(np.expm1(shift), lambda x: f"{x:+.1%}")
        higher = float((shift > 0).mean())
        said.append(
            f"Numbers a {data.unit} later change by {change} {words}; the probability that they "
            f"are higher is {percent(higher)}"
            + (", so these counts do not show which way it acts." if 0.1 < higher < 0.9 else ".")
        )
    return said


def _in_series(draws: Draws, s: int, name: str) -> np.ndarray:
    return draws[name].reshape(len(draws[name]), -1)[:, s]


def _of_series(data: Data, draws: Draws, s: int) -> list[str]:
    own = partial(_in_series, draws, s)
    times = data.times[data.times["series"] == data.series[s]]
    first, last = (when(data, label) for label in times["label"].iloc[[0, -1]])
    change = own("present_abundance") / draws["abundance"][:, times.index[0]]
    name = f"the population of {data.series[s]}" if data.by_series else "the population"
    name = name if data.in_animals else name.replace("population", "true index")
    text = (
        f"{last.capitalize()} {name} was {estimate(own('present_abundance'))}, which is "
        f"{estimate(change, lambda x: rounded(x, 2), ' times')} what it was {first}."
    )
    if data.crowded:
        text += (
            f" That is {estimate(own('share_of_capacity'), share)} of its capacity, the level at "
            f"which it would settle unharvested: {estimate(own('capacity'))}."
        )
    if not data.in_animals:
        return [text]
    steady, each = own("steady_removal"), f" a {data.unit}"
    advice = f"Removing {estimate(steady, unit=each)} would hold it where it is."
    if not np.median(steady):
        advice = "At this level it would probably fall even with no removal."
    if (recent := _recent_removal(times)) > 0:
        advice += (
            f" The mean of the last three removals, {rounded(recent)}{each}, is more than that "
            f"with probability {percent(float((recent > steady).mean()))}."
        )
    if data.crowded:
        advice += (
            f" The most that it could sustain is {estimate(own('sustainable_removal'), unit=each)}"
            ", at about half of capacity and with no bad years; the harvest command gives the risk "
            "of each quota."
        )
    return [text, advice]


def when(data: Data, label: str) -> str:
    time = label.rpartition(",")[2]
    return f"at time {time}" if data.unit != "year" else f"{'on' if '-' in time else 'in'} {time}"


def _recent_removal(times: pd.DataFrame) -> float:
    """The mean of the last three, per unit of time."""
    return float((times["removed"] / times["length"]).dropna().tail(3).mean())


def _growth(data: Data, draws: Draws) -> str:
    rate = estimate(np.expm1(draws["r"]), share, f" a {data.unit}")
    lead = "When few and unharvested" if data.crowded else "Unharvested"
    return f"{lead}, numbers grow by {rate}, so r is {estimate(draws['r'])}."


def _on_crowding(data: Data, blend: Blend) -> str:
    weights = blend.weight_of("density_dependence")
    if len(weights) > 1:
        return (
            " The counts do not settle whether crowding slows growth, so capacity and all that "
            "follows from it hold only if it does."
        )
    if not blend.rivals:
        return ""
    if data.crowded:
        return " Growth that crowding slows predicts the counts better than steady growth."
    return " Steady growth predicts the counts better than growth that crowding slows."


def _assumed(data: Data) -> str:
    count, headers = data.table.headers["count"], data.table.headers
    if data.options["counted"] == "total":
        text = f"{count!r} was taken as the whole population; for an index, use --counted index."
    elif data.harvested:
        text = (
            f"{count!r} was taken to stay in proportion to the population, which is given in the "
            f"units of {headers['removed']!r}."
        )
    else:
        text = f"Without removals an index has no scale, so all is in the units of {count!r}."
    if data.harvested:
        timing = TIMING[data.options["removal_timing"]]
        text += f" Each removal was taken to fall {timing}; --removal-timing changes that."
    elif "removed" not in headers:
        text += " No removals were given, so any that there were count as natural deaths."
    return text


def _years(data: Data, blend: Blend) -> pd.DataFrame:
    times, headers = data.times, data.table.headers

    def written(values: pd.Series) -> list[str]:
        return ["" if np.isnan(x) else f"{x:,.6g}" for x in values]

    counts = data.steps.groupby("label", sort=False)["count"].mean()
    columns = {"Time": list(times["label"]), "Counted": written(counts)}
    columns |= {"Removed next": written(times["removed"])} if "removed" in headers else {}
    return pd.DataFrame(columns | {"Population": estimates(blend.draws["abundance"])})


def _methods(data: Data) -> str:
    growth = "logistically" if data.crowded else "exponentially"
    text = f"In a state-space model, the population grew {growth}, with lognormal process noise"
    if data.covariates:
        text += f" whose log mean was linear in {data.covariates.listed}"
    text += ". It started at capacity. " if data.options["start"] == "capacity" else ". "
    if data.harvested:
        text += f"Each removal was known, and fell {TIMING[data.options['removal_timing']]}. "
    mean = "equal" if data.options["counted"] == "total" else "in proportion"
    text += f"Counts were lognormal, with a mean {mean} to the population"
    text += ", and had their stated standard errors besides" * ("se" in data.table.headers)
    text += ". Series shared their growth rate and noise" * bool(data.by_series)
    return (
        f"{text}. The populations were integrated out by an extended Kalman filter on their logs, "
        "and drawn afterwards by backward sampling."
    )
