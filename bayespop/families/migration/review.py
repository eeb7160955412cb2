"""Flag flocks that the counts do not support, and estimates that reach beyond the surveys."""

import numpy as np

from bayespop.base.errors import counted, some
from bayespop.base.messages import Message, estimate, percent, share
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws, thinned
from bayespop.families.migration import equations, posterior
from bayespop.families.migration.data import Data
from bayespop.families.migration.humps import humps
from bayespop.families.migration.posterior import by_season

_DOUBT = 0.25  # the probability, or share, from which a problem is reported
_MOST_WEATHER = 0.3  # a variance: spells that typically move the counts by over half


def review(data: Data, draws: Draws) -> Review:
    advice = "Weather can do this. If the plot shows a missed wave, try more --flocks."
    remedy = Review.advice
    if data.passing:
        hour = " or the hour" * bool(data.frame.duplicated(["season", "time"]).any())
        advice = remedy = (
            "What was counted stands, so this bears only on the rest. Try --covariates that move "
            f"the counts, such as the weather{hour}, or more --flocks if the plot shows a missed "
            "wave."
        )
    neighbours = np.diff(data.season_of(data.frame)) == 0
    draws = thinned(draws, 500)
    # Seasons that were surveyed in part borrow from the others, so judge the better half.
    unseen, outside, merged = (
        np.quantile(test(data, draws).mean(0), 0.25, axis=0)
        for test in (_unseen, _peak_outside, _merged)
    )
    return Review(
        checks=[*checks.USUAL, checks.TOTAL, checks.runs(neighbours, advice)],
        advice=remedy,
        findings=_on_flocks(data, draws, unseen, outside, merged) + _on_surveys(data, draws),
        has_spare_part=bool((np.maximum(unseen, outside) > _DOUBT).any() or (merged > 0.5).any()),
        may_lack_part=data.serial and _may_lack_a_wave(data, draws),
    )


def _may_lack_a_wave(data: Data, draws: Draws) -> bool:
    # Animals pass in pulses, so strong spells alone are no sign of another wave.
    if data.passing and humps(data.frame) <= len(data.flocks):
        return False
    return _lasting_variance(data, draws) > _MOST_WEATHER


def _lasting_variance(data: Data, draws: Draws) -> float:
    noise = posterior.serial_noise(data, draws)
    return float(np.median(noise.share * noise.variance))


def _on_flocks(
    data: Data, draws: Draws, unseen: np.ndarray, outside: np.ndarray, merged: np.ndarray
) -> list[Message]:
    texts, wave = [], data.wave
    for i in data.flocks:
        if unseen[i - 1] > _DOUBT:
            advice = "Do not quote its own figures. Try fewer --flocks."
            advice = advice if len(data.flocks) > 1 else "There may be no wave."
            texts.append(
                f"The counts do not support {wave} {i} firmly: there is a probability of "
                f"{percent(unseen[i - 1])} that it stands out from the rest in one survey or none. "
                f"{advice}"
            )
        if outside[i - 1] > _DOUBT:
            early = np.median(draws["peak_time"][:, i - 1]) < data.frame["time"].mean()
            texts.append(
                f"{wave.title()} {i} may have peaked outside the surveyed dates (probability "
                f"{percent(outside[i - 1])}). Its size and timing are extrapolated; surveys "
                f"should {'start earlier' if early else 'end later'}."
            )
        if i > 1 and merged[i - 2] > 0.5:
            texts.append(
                f"{wave.title()}s {i - 1} and {i} overlap with no dip between them (probability "
                f"{percent(merged[i - 2])}), so they may be one wave. Rely on the totals and "
                f"passage dates rather than on each {wave}."
            )
    return [Message("warning", text) for text in texts]


def _on_surveys(data: Data, draws: Draws) -> list[Message]:
    beyond, messages = beyond_surveys(data, draws), []
    # A total of those that passed is mostly counted, so a long tail is most of what is in doubt.
    if np.quantile(beyond, 1 - _DOUBT if data.passing else 0.5, axis=0).min() > _DOUBT:
        text = (
            f"About {estimate(np.median(beyond, axis=1), share)} of the estimated {data.amount} "
            "fall outside the surveyed dates, so the totals and passage dates rest on the curve's "
            "shape. Survey for longer, or quote only the figures for the surveyed dates."
        )
        messages.append(Message("warning", text))
    partly = partly_surveyed(data, draws)
    partial = list(np.array(data.seasons)[partly & _finished(data)])
    if data.pooled and partial:
        messages.append(
            Message(
                "note",
                f"The surveys missed a peak or over a quarter of the passage in "
                f"{counted(len(partial), 'season')} ({some(partial)}). Those estimates lean on the "
                "other seasons.",
            )
        )
    timed = well_timed(data, partly)
    if "trend" in draws and trend_in_doubt(data, timed):
        blind = np.array(data.seasons)[~timed & _finished(data)]
        text = (
            "The trend in timing leans on seasons whose surveys missed a peak or found no "
            f"{data.words.animals} ({some(blind)}). A decline can then pass for a shift to dates "
            "that were not surveyed. Fit only seasons with high counts and a surveyed peak."
        )
        messages.append(Message("warning", text))
    if data.pooled and "peak_trend" not in data.priors:
        why = "three or more years" if data.years is not None else "dates, or seasons named by year"
        messages.append(Message("note", f"No trend in timing was fitted: that needs {why}."))
    return messages


def partly_surveyed(data: Data, draws: Draws) -> np.ndarray:
    """Mark the seasons whose surveys probably missed a peak or much of the passage."""
    missed = _peak_outside(data, draws) | _peak_between(data, draws)
    beyond = np.median(beyond_surveys(data, draws), axis=0)
    return np.asarray((missed.mean(0) > 0.5).any(-1) | (beyond > _DOUBT))


def well_timed(data: Data, partly: np.ndarray) -> np.ndarray:
    """Mark the seasons whose own counts show when the birds passed, given `partly_surveyed`."""
    most = data.frame.groupby("season", sort=False)["count"].max().to_numpy()
    return np.asarray((most > 0) & ~partly)


def trend_in_doubt(data: Data, timed: np.ndarray) -> bool:
    """Whether badly timed seasons carry much of the slope, as the first and last can."""
    years = np.asarray(data.years, float)
    leverage = (years - years.mean()) ** 2
    return bool(np.average(~timed & _finished(data), weights=leverage) > _DOUBT)


def _finished(data: Data) -> np.ndarray:
    return np.asarray(~np.isin(data.seasons, data.coords.get("current_season", [])))


def beyond_surveys(data: Data, draws: Draws) -> np.ndarray:
    """The (draw, season) share of bird-days before the first survey or after the last."""
    shape = data.shape_in(draws, 3)
    each = equations.characteristics(by_season(data, draws), shape)
    first, last = (
        equations.passed(edge, each["onset"], each["mean_stay"], shape) for edge in _surveyed(data)
    )
    return np.asarray(1 - np.average(last - first, weights=each["bird_days"], axis=-1))


def _surveyed(data: Data) -> tuple[np.ndarray, np.ndarray]:
    start, end = data.effort.ends(data.frame)
    seasons = data.frame.assign(start=start, end=end).groupby("season", sort=False)
    return seasons[["start"]].min().to_numpy(), seasons[["end"]].max().to_numpy()


def _peak_outside(data: Data, draws: Draws) -> np.ndarray:
    peak_time, (first, last) = by_season(data, draws)[0], _surveyed(data)
    return np.asarray((peak_time < first) | (peak_time > last))


def _met(data: Data, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    """Each flock's curve at each surveyed time, and that time's season."""
    rows = data.frame.drop_duplicates(["season", "time"]) if "effort" in data.frame else data.frame
    return posterior.present(data, rows, draws), rows["season"].to_numpy()


def _peak_between(data: Data, draws: Draws) -> np.ndarray:
    """Whether no survey of the season met a flock at even half of its peak."""
    present, season = _met(data, draws)
    most = np.stack([present[:, season == name].max(1) for name in data.seasons], axis=1)
    return np.asarray(most < by_season(data, draws)[1] / 2)


def _unseen(data: Data, draws: Draws) -> np.ndarray:
    present, season = _met(data, draws)
    total = present.sum(-1, keepdims=True) + draws["background"][:, None, None]
    # A flock that only explains a stray bird or two is not a flock.
    dominant = (present > total / 2) & (present > 0.01 * total.max(1, keepdims=True))
    return np.stack([dominant[:, season == name].sum(1) < 2 for name in data.seasons], axis=1)


def _merged(data: Data, draws: Draws) -> np.ndarray:
    """Whether the summed curve fails to dip between each pair of neighbouring peaks."""
    flocks = by_season(data, draws)
    between = np.linspace(flocks[0][..., :-1], flocks[0][..., 1:], 15)
    each = equations.Flocks(*(values[..., None, :] for values in flocks))
    total = equations.present(between[..., None], each, data.shape_in(draws, 4)).sum(-1)
    return np.asarray(total.min(0) > 0.95 * np.minimum(total[0], total[-1]))
