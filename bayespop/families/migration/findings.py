"""Flag flocks that the counts do not support, and estimates that reach beyond the surveys."""

from typing import TYPE_CHECKING

import numpy as np

from bayespop.base.errors import counted, some
from bayespop.base.messages import Message, percent
from bayespop.families.migration import curves
from bayespop.families.problem import Draws, thinned

if TYPE_CHECKING:
    from bayespop.families.migration.problem import MigrationProblem

_DOUBT = 0.25  # the probability, or share, from which a problem is reported


def findings(problem: "MigrationProblem", draws: Draws) -> list[Message]:
    draws = thinned(draws, 500)
    # Seasons that were surveyed in part borrow from the others, so judge the better half.
    unseen, outside, merged = (
        np.quantile(test(problem, draws).mean(0), 0.25, axis=0)
        for test in (_unseen, _peak_outside, _merged)
    )
    found = []
    for i in problem.flocks:
        if unseen[i - 1] > _DOUBT:
            advice = "Try fewer --flocks." if len(problem.flocks) > 1 else "There may be no wave."
            found.append(
                f"The counts do not support flock {i}: with probability {percent(unseen[i - 1])} "
                f"it makes up most of the birds in fewer than two surveys. {advice}"
            )
        if outside[i - 1] > _DOUBT:
            found.append(
                f"Flock {i} may have peaked outside the surveyed dates (probability "
                f"{percent(outside[i - 1])}). Its size and timing are extrapolated; surveys "
                "should start earlier or end later."
            )
        if i > 1 and merged[i - 2] > 0.5:
            found.append(
                f"Flocks {i - 1} and {i} overlap with no dip between them (probability "
                f"{percent(merged[i - 2])}), so they may be one wave. Rely on the totals and "
                "passage dates rather than on each flock."
            )
    beyond = beyond_surveys(problem, draws)
    if beyond.min() > _DOUBT:
        found.append(
            f"About {np.median(beyond):.0%} of the estimated bird-days fall outside the surveyed "
            "dates, so the totals and passage dates rest on the curve's shape."
        )
    messages = [Message("warning", text) for text in found]
    partly = partly_surveyed(problem, draws)
    partial = [s for s, is_partial in zip(problem.seasons, partly, strict=True) if is_partial]
    if problem.pooled and partial:
        messages.append(
            Message(
                "note",
                f"The surveys missed a peak or over a quarter of the passage in "
                f"{counted(len(partial), 'season')} ({some(partial)}). Those estimates lean on the "
                "other seasons.",
            )
        )
    timed = well_timed(problem, partly)
    if "trend" in draws and trend_in_doubt(problem, timed):
        blind = np.array(problem.seasons)[~timed]
        text = (
            "The trend in timing leans on seasons whose surveys missed a peak or found no birds "
            f"({some(blind)}). The model has no trend in numbers, so a decline can pass for a "
            "shift to dates that were not surveyed. Fit only seasons with plenty of birds and a "
            "surveyed peak."
        )
        messages.append(Message("warning", text))
    if problem.pooled and "peak_trend" not in problem.priors:
        why = (
            "three or more years"
            if problem.years is not None
            else "dates, or seasons named by year"
        )
        messages.append(Message("note", f"No trend in timing was fitted: that needs {why}."))
    return messages


def partly_surveyed(problem: "MigrationProblem", draws: Draws) -> np.ndarray:
    """Mark the seasons whose surveys probably missed a peak or much of the passage."""
    missed = _peak_outside(problem, draws) | _peak_between(problem, draws)
    return np.asarray((missed.mean(0) > 0.5).any(-1) | (beyond_surveys(problem, draws) > _DOUBT))


def well_timed(problem: "MigrationProblem", partly: np.ndarray) -> np.ndarray:
    """Mark the seasons whose own counts show when the birds passed, given `partly_surveyed`."""
    most = problem.frame.groupby("season", sort=False)["count"].max().to_numpy()
    return np.asarray((most > 0) & ~partly)


def trend_in_doubt(problem: "MigrationProblem", timed: np.ndarray) -> bool:
    """Whether badly timed seasons carry much of the slope, as the first and last can."""
    years = np.asarray(problem.years, float)
    leverage = (years - years.mean()) ** 2
    return bool(np.average(~timed, weights=leverage) > _DOUBT)


def beyond_surveys(problem: "MigrationProblem", draws: Draws) -> np.ndarray:
    """Each season's median share of bird-days before its first survey or after its last."""
    each = curves.characteristics(problem.by_season(draws), problem.shape)
    x, area = curves.cumulative_area(problem.options["curve"], problem.options["transit"])
    first, last = (
        np.interp((edge - each["onset"]) * area[-1] / each["mean_stay"], x, area / area[-1])
        for edge in _surveyed(problem)
    )
    inside = np.average(last - first, weights=each["bird_days"], axis=-1)
    return np.asarray(1 - np.median(inside, axis=0))


def _surveyed(problem: "MigrationProblem") -> tuple[np.ndarray, np.ndarray]:
    times = problem.frame.groupby("season", sort=False)["time"]
    return times.min().to_numpy()[:, None], times.max().to_numpy()[:, None]


def _peak_outside(problem: "MigrationProblem", draws: Draws) -> np.ndarray:
    peak_time, (first, last) = problem.by_season(draws)[0], _surveyed(problem)
    return np.asarray((peak_time < first) | (peak_time > last))


def _peak_between(problem: "MigrationProblem", draws: Draws) -> np.ndarray:
    """Whether no survey of the season met a flock at even half of its peak."""
    present, season = problem.present(draws, problem.frame), problem.frame["season"].to_numpy()
    most = np.stack([present[:, season == name].max(1) for name in problem.seasons], axis=1)
    return np.asarray(most < problem.by_season(draws)[1] / 2)


def _unseen(problem: "MigrationProblem", draws: Draws) -> np.ndarray:
    present = problem.present(draws, problem.frame)
    total = present.sum(-1, keepdims=True) + draws["background"][:, None, None]
    # A flock that only explains a stray bird or two is not a flock.
    dominant = (present > total / 2) & (present > 0.01 * total.max(1, keepdims=True))
    season = problem.frame["season"].to_numpy()
    return np.stack([dominant[:, season == name].sum(1) < 2 for name in problem.seasons], axis=1)


def _merged(problem: "MigrationProblem", draws: Draws) -> np.ndarray:
    """Whether the summed curve fails to dip between each pair of neighbouring peaks."""
    flocks = problem.by_season(draws)
    between = np.linspace(flocks[0][..., :-1], flocks[0][..., 1:], 15)
    each = [values[..., None, :] for values in flocks]
    total = curves.present(between[..., None], each, problem.shape).sum(-1)
    return np.asarray(total.min(0) > 0.95 * np.minimum(total[0], total[-1]))
