"""The migration model, as a paper's methods section would describe it."""

from bayespop.base.errors import counted
from bayespop.families.migration.data import Data
from bayespop.families.migration.equations import ROUNDING
from bayespop.families.migration.surveys import Surveys

RATES = {
    "exponential": "a constant rate (type A)",
    "normal": "a rate that grows in proportion to time (type B, the normal curve)",
    "gompertz": "a rate that grows exponentially (type C, the Gompertz curve)",
    "power": "a rate that gives a generalised gamma wave (which extends their types A and B)",
}
PAPER = "Sasaki, Hironaka & Nakata 1991, Strix 10: 93\u2013106"


def methods(data: Data) -> str:
    parts = _curve(data), on_counts(data), _seasons(data) if data.pooled else "", _dates(data)
    return " ".join(filter(None, parts))


def _curve(data: Data) -> str:
    options, waves = data.options, counted(len(data.flocks), data.wave)
    text = (
        f"We modelled {counted(len(data.frame), 'count')} from "
        f"{counted(len(data.seasons), 'season')} as a constant background plus {waves} "
    )
    rate, rounding = RATES[options["curve"]], f"{ROUNDING[options['onset']]:.0%}"
    if data.passing:
        return text + (
            f"of passage, each with the shape of a stopover curve ({PAPER}) in which animals "
            f"leave at {rate}; its corner at onset was rounded over {rounding} of its width."
        )
    return text + (
        f"passing along a chain of stopovers ({PAPER}), taking the site to be stopover "
        f"{options['transit']}. {data.words.animals.capitalize()} leave each stopover at {rate}; "
        f"the curve's corner at onset was rounded over {rounding} of the mean stay."
    )


def on_exposure(data: Surveys) -> str:
    effort = data.table.headers.get("effort")
    text = f" The mean was proportional to {effort!r}." * bool(effort)
    return text + f" Its log was linear in {data.on_counts.listed}." * bool(data.on_counts)


def on_counts(data: Data) -> str:
    text = f"Counts were {data.noise.words}"
    if data.clumped:
        text += " with a further variance in proportion to the mean, for "
        text += f"{data.words.animals} that come in parties"
    if (data.frame["coverage"] < 1).any():
        text += ", with the mean scaled by the share of the site surveyed"
    text += "."
    if data.effort.is_flow:
        text += " Each count's mean was the curve's integral over the time counted."
    text += on_exposure(data)
    if data.serial:
        text += (
            " Part of their scatter carried over between surveys, with a correlation that fell "
            "exponentially with time, so each count was scored as a forecast from those before."
        )
    return text


def _seasons(data: Data) -> str:
    length = data.names.mean_stay.replace("_", " ")
    text = (
        f"Each {data.wave}'s peak date, log peak count and log {length} were partly pooled across "
        "seasons"
    )
    if "peak_trend" in data.priors:
        trends = "linear trends in timing and log size"
        trends = trends if "size_trend" in data.priors else "a linear trend in timing"
        text += f", with {trends} shared by the {data.wave}s. The trend reported is that of the "
        text += "seasons' median passage dates"
        text += ", and that in numbers of their log totals" * ("size_trend" in data.priors)
    if data.on_timing:
        text += f". A season's timing was also linear in {data.on_timing.listed}"
    return f"{text}."


def _dates(data: Data) -> str:
    text = "The prior kept successive peaks about one wave width or more apart. "
    text *= len(data.flocks) > 1
    if data.passing:
        return text + (
            "A season's total and passage dates are those of its counts, with the time not "
            "counted filled by draws from the posterior predictive distribution."
        )
    return text + f"Passage dates are quantiles of the area under the {data.wave}s' summed curve."
