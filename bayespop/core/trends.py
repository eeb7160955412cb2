"""A trend or an average over seasons, whose own values are known for each draw."""

import numpy as np


def slope(
    years: np.ndarray, values: np.ndarray, usual_sd: np.ndarray | float, rng: np.random.Generator
) -> np.ndarray:
    """A draw of the regression slope for each draw of (draw, season) values.

    Their scatter around the line is taken as noise. Two seasons' worth of the `usual_sd` steady
    that of a short series.
    """
    return _coefficient(years - years.mean(), values, usual_sd, 2, rng)


def average(values: np.ndarray, usual_sd: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Likewise for their mean, with the doubt of having seen only these seasons."""
    return _coefficient(np.ones(values.shape[1]), values, usual_sd, 1, rng)


def _coefficient(
    x: np.ndarray,
    values: np.ndarray,
    usual_sd: np.ndarray | float,
    fitted: int,
    rng: np.random.Generator,
) -> np.ndarray:
    best, freedom = values @ x / (x @ x), len(x) - fitted + 2
    squares = (values - np.outer(best, x)).var(1) * len(x) + 2 * usual_sd**2
    return np.asarray(
        best + np.sqrt(squares / freedom / (x @ x)) * rng.standard_t(freedom, len(best))
    )


def percent_a_year(
    years: np.ndarray, logs: np.ndarray, usual_sd: np.ndarray | float, rng: np.random.Generator
) -> np.ndarray:
    return np.asarray(100 * np.expm1(slope(years, logs, usual_sd, rng).clip(-20, 20)))
