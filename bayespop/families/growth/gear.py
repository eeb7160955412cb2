"""Which ages the gear catches only in part."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bayespop.base.errors import InputError
from bayespop.core.settings import numbers

MANY_AGES = 5  # enough for a catch curve
_FLATTER = 1.5  # the first ratio of catches over the later ones, at which it is plainly too high
_YOUNG_SURVIVAL = 0.4  # at least; only to centre the priors


class Gear(NamedTuple):
    shares: np.ndarray  # by age, against the fully caught: as given, or else a guess
    unknown: int  # how many of the youngest are to be estimated

    @property
    def partial(self) -> int:
        """How many ages lie before the fully caught ones."""
        return max(self.unknown, int(np.flatnonzero(self.shares != 1).max(initial=-1)) + 1)


def parse_selectivity(given: Any) -> tuple[float, ...]:
    values = numbers("selectivity", given)
    is_age = len(values) == 1 and values[0] % 1 == 0
    if values.min() <= 0 or (values.max() > 1 and not is_age):
        raise InputError(
            "--selectivity needs the first age that is fully caught, as in 3, or the shares caught "
            "of the youngest ages, as in 0.2,0.7."
        )
    return tuple(values.tolist())


def decline(catches: np.ndarray) -> float:
    """A rough survival, from the mean catch at each fully caught age."""
    return float(np.clip(catches[1:].sum() / catches[:-1].sum(), 0.02, 0.9))


def gear_of(catches: Mapping[int, float], ages: range, given: Any, plus: bool) -> Gear:
    """From the mean catch at each counted age. Raises InputError if `given` leaves too few."""
    counted = [age for age in catches if age < ages.stop - plus]
    youngest = max(min(counted), ages.start)
    shares, by_age = np.ones(len(ages)), np.array([catches.get(age, np.nan) for age in ages])
    if given and max(given) <= 1:
        stated = np.trim_zeros(np.subtract(given, 1), "b") + 1
        full = youngest + len(stated) if len(stated) else ages.start
    else:
        stated, full = None, int(given[0]) if given else _first_full(catches, counted)
    if full <= youngest:
        return Gear(shares, 0)
    if full >= max(counted):
        raise InputError(
            f"--selectivity must leave two fully caught ages, so the first is {max(counted) - 1} "
            "at most."
        )
    partial = full - ages.start
    if stated is not None:
        shares[partial - len(stated) : partial] = stated
        return Gear(shares, 0)
    adults = np.array([catches[age] for age in counted if age >= full])
    there = adults[0] / max(decline(adults), _YOUNG_SURVIVAL) ** np.arange(partial, 0, -1)
    shares[:partial] = np.nan_to_num(by_age[:partial] / there, nan=1).clip(1e-4, 1)
    return Gear(shares, partial)


def _first_full(catches: Mapping[int, float], counted: list[int]) -> int:
    """The age after the commonest, if younger ones are rarer (Smith et al. 2012)."""
    each = np.array([catches[age] for age in counted])
    if not (after := int(each.argmax()) + 1) > 1:
        flat = len(each) >= MANY_AGES and each[1] / each[0] > min(
            _FLATTER * decline(each[1:]), 0.95
        )
        after = int(flat)
    return counted[max(min(after, len(counted) - 2), 0)]
