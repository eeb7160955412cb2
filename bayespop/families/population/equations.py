"""One species' growth, and the filter that follows it, for NumPy and PyTensor alike."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

# A removal that would take more than there are leaves a trace, so that the density stays smooth.
SOFTNESS = 0.04
_WIDEST = 9.0  # the variance of a log population that is as good as unknown


def grown(numbers: Any, r: Any, crowding: Any, time: Any, xp: Any = np) -> tuple[Any, Any]:
    """The solution of dN/dt = r N (1 - crowding N), and the slope of its log in log N."""
    factor = xp.exp(r * time)
    slope = 1 / (1 + crowding * numbers * (factor - 1))
    return numbers * factor * slope, slope


class Year(NamedTuple):
    """What happens from one time until the next: growth, a removal, and growth again."""

    r: Any
    crowding: Any  # 1 / capacity, or 0
    removed: Any
    before: Any  # the time until the removal
    after: Any

    def survivors(self, numbers: Any, softness: float = 0.0, xp: Any = np) -> tuple[Any, Any]:
        """The numbers at its end, and the slope of their log in that of those at its start."""
        numbers, first = grown(numbers, self.r, self.crowding, self.before, xp)
        left = numbers - self.removed
        size = xp.sqrt(left**2 + (softness * self.removed) ** 2 + 1e-200)
        at_end, second = grown((left + size) / 2, self.r, self.crowding, self.after, xp)
        return at_end, first * second * numbers / size

    def steady_removal(self, numbers: np.ndarray) -> np.ndarray:
        """The removal after which the year ends as it began; 0 if numbers fall even without."""
        numbers = np.where(self.crowding * numbers < 1, numbers, 0)
        there, needed = (
            grown(numbers, self.r, self.crowding, time)[0] for time in (self.before, -self.after)
        )
        return np.asarray(np.maximum(there - needed, 0))


def sustainable_removal(r: Any, capacity: Any, interval: float) -> Any:
    """The largest steady one, per unit of time. With short intervals it is r capacity / 4."""
    return capacity * np.tanh(r * interval / 4) / interval


class Belief(NamedTuple):
    """A normal distribution for the log of the population, in the units of the counts."""

    mean: Any
    variance: Any


class Step(NamedTuple):
    """A count, if there is one, and then a `Year`. Fields may hold all steps on a last axis."""

    fresh: Any  # 1 where a series starts, from the belief in the next two
    start: Any
    start_variance: Any
    error: Any  # the variance of the log count
    r: Any
    crowding: Any
    removed: Any
    before: Any
    after: Any
    push: Any  # what the covariates add to the log population
    shock: Any  # the variance that the year adds to it

    @property
    def year(self) -> Year:
        return Year(self.r, self.crowding, self.removed, self.before, self.after)

    def arriving(self, belief: Belief) -> Belief:
        kept = 1 - self.fresh
        return Belief(
            kept * belief.mean + self.fresh * self.start,
            kept * belief.variance + self.fresh * self.start_variance,
        )

    def counted(self, belief: Belief, seen: Any, log_count: Any) -> Belief:
        gain = seen * belief.variance / (belief.variance + self.error)
        surprise = log_count + self.error / 2 - belief.mean
        return Belief(belief.mean + gain * surprise, (1 - gain) * belief.variance)

    def carried(self, belief: Belief, xp: Any = np) -> tuple[Belief, Any]:
        """The belief at the end of the year, taken as linear in the logs, and that line's slope."""
        numbers, slope = self.year.survivors(xp.exp(belief.mean), SOFTNESS, xp)
        variance = xp.minimum(slope**2 * belief.variance + self.shock, _WIDEST)
        return Belief(xp.log(numbers) + self.push, variance), slope


def steps_of(values: Mapping[str, Any], known: Mapping[str, Any], xp: Any = np) -> Step:
    """From the parameters, each with a last axis, and `Data.known`."""
    series, length = known["series_index"], known["before"] + known["after"]
    detection = values["detection"][..., series] if "detection" in values else 1
    crowding = 1 / (values["capacity"][..., series] * detection) if "capacity" in values else 0
    start, doubt = known.get("first_log_count"), 1
    if start is None:
        start, doubt = -xp.log(crowding), values["process_sd"] ** 2 * known["interval"]
    push = xp.log(values["effect"]) @ known["covariates"].T if "effect" in values else 0
    fields = Step(
        fresh=known["fresh"],
        start=start,
        start_variance=doubt,
        error=known["known_error"] + values["log_sigma"] ** 2,
        r=values["r"],
        crowding=crowding,
        removed=detection * known["removed"],
        before=known["before"],
        after=known["after"],
        push=push * length,
        shock=values["process_sd"] ** 2 * length,
    )
    return Step(*xp.broadcast_arrays(*fields))


class Track(NamedTuple):
    """The filter's beliefs, as (draw, step) arrays."""

    expected: Belief  # before each step's count
    updated: Belief  # and after it
    slope: np.ndarray  # from each step to the next


def followed(steps: Step, seen: np.ndarray, log_count: Callable[[int, Belief], Any]) -> Track:
    """Run the filter. `log_count` gives that of a step, where one was seen."""
    belief, track = Belief(0.0, 0.0), []
    for i, step in enumerate(map(Step._make, np.transpose(steps, (2, 0, 1)))):
        expected = step.arriving(belief)
        updated = step.counted(expected, 1, log_count(i, expected)) if seen[i] else expected
        belief, slope = step.carried(updated)
        track.append([*expected, *updated, slope])
    each = np.transpose(track, (1, 2, 0))
    return Track(Belief(*each[:2]), Belief(*each[2:4]), each[4])


def smoothed(steps: Step, track: Track, rng: np.random.Generator) -> np.ndarray:
    """A (draw, step) path of log populations given all the counts, drawn from the end backwards."""
    logs, (mean, variance) = rng.standard_normal(track.slope.shape), track.updated
    logs[:, -1] = mean[:, -1] + np.sqrt(variance[:, -1]) * logs[:, -1]
    for i in reversed(range(logs.shape[1] - 1)):
        slope = track.slope[:, i] * (1 - steps.fresh[:, i + 1])
        gain = variance[:, i] * slope / (slope**2 * variance[:, i] + steps.shock[:, i] + 1e-300)
        centre = mean[:, i] + gain * (logs[:, i + 1] - track.expected.mean[:, i + 1])
        logs[:, i] = centre + np.sqrt(variance[:, i] * (1 - gain * slope).clip(0)) * logs[:, i]
    return logs


def simulated(steps: Step, seen: np.ndarray, limit: float, rng: np.random.Generator) -> np.ndarray:
    """(draw, step) counts, each from its distribution given the earlier ones."""
    logs = np.zeros(steps.error.shape)

    def log_count(i: int, belief: Belief) -> np.ndarray:
        error = steps.error[:, i]
        logs[:, i] = rng.normal(belief.mean - error / 2, np.sqrt(belief.variance + error))
        return np.asarray(np.maximum(logs[:, i], np.log(limit)))

    followed(steps, seen, log_count)
    return np.where(logs < np.log(limit), 0, np.exp(logs))
