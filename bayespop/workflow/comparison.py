"""Rank fits of the same observations."""

from collections.abc import Mapping

import pandas as pd
from arviz_stats import ELPDData

from bayespop.base.errors import InputError
from bayespop.core.result import Result
from bayespop.inference import loo, ranking


def elpd_of(result: Result) -> ELPDData:
    """In the order of the tally, which is the same for any order of the source's rows."""
    return loo.as_elpd(result.group("pointwise_loo"), result.samples)


def compare(
    results: Mapping[str, Result],
    screened: Mapping[str, ELPDData] | None = None,
    chosen: str | None = None,
) -> pd.DataFrame:
    """The ranking of fits, once they are known to be comparable, and of `screened` candidates."""
    first_name, first = next(iter(results.items()))
    for name, result in results.items():
        if not _observations(result).equals(_observations(first)):
            raise InputError(
                f"{name!r} and {first_name!r} were fitted to different observations, so their "
                "scores cannot be compared. Fit both to the same rows."
            )
        if result.record.folds != first.record.folds:
            raise InputError(
                f"{name!r} and {first_name!r} were cross-validated in different ways, so their "
                "scores cannot be compared. Fit both in one call, by giving the option both values."
            )
    scores = {name: elpd_of(result) for name, result in results.items()}
    statuses = {name: result.record.status for name, result in results.items()}
    rough = dict(screened or {})
    return ranking.rank(scores | rough, statuses | dict.fromkeys(rough, ranking.SCREENED), chosen)


def _observations(result: Result) -> pd.DataFrame:
    data = result.data
    required = {column.name for column in result.family.columns if column.required}
    names = [name for name in data.frame if name in required or name == data.observed]
    frame = data.frame[names].reset_index(drop=True)
    return frame.assign(weight=data.weights, family=result.family.name)
