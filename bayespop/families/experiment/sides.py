"""On which side of the reference each treatment lies, and whether that holds throughout."""

import numpy as np

from bayespop.core.draws import Draws
from bayespop.families.experiment.data import Data

TORN = 2  # beside the -1, 0 and 1 of `clear`: above the reference here, and below it there


def clear(draws: np.ndarray, null: float | np.ndarray) -> np.ndarray:
    """Per column, -1 or 1 if the 95% interval lies below or above `null`, else 0."""
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    return np.asarray(1 * (low > null) - (high < null))


def at_end_densities(data: Data, draws: Draws) -> np.ndarray:
    """The (draw, 2, treated) ratios at the lowest and the highest density that was set."""
    ratios = np.repeat(draws["ratio"][:, None], 2, axis=1)
    if data.layout.kind == "counted" or "density_slope_by_treatment" not in draws:
        return ratios
    slopes, logs = draws["density_slope_by_treatment"][:, None], np.log(data.levels)
    steeper = slopes[..., 1:] - slopes[..., :1]
    return np.asarray(ratios * np.exp(steeper * (logs[[0, -1], None] - logs.mean())))


def _reversed(parts: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    """Marks the treatments for which one of the parts clearly opposes the average ratio."""
    return np.asarray((clear(parts, 1) == np.where(np.median(ratios, axis=0) > 1, -1, 1)).any(0))


def reversed_by_season(draws: Draws) -> np.ndarray:
    return _reversed(draws.get("ratio_by_season", draws["ratio"][:, None]), draws["ratio"])


def reversed_by_density(data: Data, draws: Draws) -> np.ndarray:
    return _reversed(at_end_densities(data, draws), draws["ratio"])


def of_treatments(data: Data, draws: Draws) -> np.ndarray:
    """The side of each treatment but the reference."""
    torn = reversed_by_season(draws) | reversed_by_density(data, draws)
    return np.where(torn, TORN, clear(draws["ratio"], 1))


def torn_by(data: Data, draws: Draws) -> str:
    """In a word, what puts a treatment now on one side and now on the other."""
    causes = {data.repeat: reversed_by_season(draws), "density": reversed_by_density(data, draws)}
    return " or ".join(cause for cause, marks in causes.items() if marks.any())
