"""Posterior predictive checks that several families can use."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayespop.core.draws import Draws
from bayespop.core.likelihoods import Likelihood


@dataclass(frozen=True)
class Check:
    """A statistic of (draw, row) values, and what it means if the real data are extreme in it.

    In the two texts, ``{advice}`` stands for the family's own.
    """

    name: str
    statistic: Callable[[np.ndarray, Likelihood], np.ndarray]
    too_high: str
    too_low: str
    # In place of the fitted likelihood, where latent values of the fit would absorb the misfit.
    # The replicates come from its `simulate`.
    against: Callable[[Draws], Likelihood] | None = None


def _residuals(y: np.ndarray, likelihood: Likelihood) -> np.ndarray:
    # arcsinh tames the skew of small counts, so that no one row decides a check.
    return np.asarray(np.arcsinh((y - likelihood.mean) / np.sqrt(likelihood.variance())))


SCATTER = Check(
    "Scatter around the fit",
    lambda y, likelihood: (_residuals(y, likelihood) ** 2).mean(-1),
    "The data scatter more than this noise allows, so the intervals are too narrow. {advice}",
    "The data scatter less than this noise implies. {advice}",
)
ZEROS = Check(
    "Number of zeros",
    lambda y, likelihood: (y <= 0).sum(-1),
    "There are more zeros than the model expects. Check that missed counts are blank, not 0.",
    "There are fewer zeros than the model expects. Check that no zero was left out. {advice}",
)
LARGEST = Check(
    "Largest value",
    lambda y, likelihood: y.max(-1),
    "The largest value is higher than the model can produce. Check it, or try a richer model.",
    "The model expects a higher largest value than was seen, so it may overstate the peak. "
    "{advice}",
)
TOTAL = Check(
    "Total",
    lambda y, likelihood: y.sum(-1),
    "The model falls short of the total counted, so it understates totals. {advice}",
    "The model exceeds the total counted, so it overstates totals. {advice}",
)
USUAL = (SCATTER, ZEROS, LARGEST)
RUNS = "Runs around the fit"


def runs(neighbours: np.ndarray, advice: str) -> Check:
    """Correlation between successive residuals; `neighbours` marks which pairs count."""

    def correlation(y: np.ndarray, likelihood: Likelihood) -> np.ndarray:
        r = _residuals(y, likelihood)
        return np.asarray((r[:, 1:] * r[:, :-1] * neighbours).sum(-1) / (r**2).sum(-1))

    return Check(
        RUNS,
        correlation,
        "Neighbouring counts rise and fall together more than the model allows, so the "
        f"intervals are probably too narrow. {advice}",
        "Counts alternate between high and low more than chance allows. Check whether "
        "observers, tides or sites alternate too.",
    )


def scatter_of(rows: np.ndarray, name: str, too_high: str, too_low: str) -> Check:
    """`SCATTER` among the rows that a mask marks."""
    return Check(
        name,
        lambda y, likelihood: (_residuals(y, likelihood)[:, rows] ** 2).mean(-1),
        too_high,
        too_low,
    )


def bias(groups: np.ndarray, name: str, too_high: str) -> Check:
    """Whether whole groups of rows lie to one side of the fit. Rows of group -1 are left out."""
    members = groups[:, None] == np.unique(groups[groups >= 0])

    def squares(y: np.ndarray, likelihood: Likelihood) -> np.ndarray:
        return np.asarray(((_residuals(y, likelihood) @ members) ** 2 / members.sum(0)).sum(-1))

    return Check(
        name,
        squares,
        too_high,
        "Averages of the data follow the fit more closely than chance allows. Check that they are "
        "raw values, and whether a treatment is missing from the model.",
    )


def bend(x: np.ndarray) -> Check:
    """The correlation of the residuals with the part of x^2 that a line in x cannot explain."""
    x = x - x.mean()
    lines = np.c_[np.ones_like(x), x]
    arch = x**2 - lines @ np.linalg.lstsq(lines, x**2)[0]
    arch /= max(float(np.linalg.norm(arch)), 1e-9)

    def correlation(y: np.ndarray, likelihood: Likelihood) -> np.ndarray:
        r = _residuals(y, likelihood)
        return np.asarray(r @ arch / np.linalg.norm(r, axis=-1))

    text = "The data lie {} the curve at both ends, and {} it in the middle. {{advice}}"
    return Check(
        "Bend in the residuals",
        correlation,
        text.format("above", "below"),
        text.format("below", "above"),
    )


def uneven(groups: np.ndarray, name: str, too_high: str) -> Check:
    """Whether the scatter around the fit differs between groups of rows, as in Bartlett's test."""
    members = groups[:, None] == np.unique(groups)
    sizes = members.sum(0)

    def contrast(y: np.ndarray, likelihood: Likelihood) -> np.ndarray:
        squares = _residuals(y, likelihood) ** 2 + 1e-9
        return np.asarray(
            np.log(squares.mean(-1, keepdims=True) * sizes / (squares @ members)) @ sizes
        )

    too_low = "The groups scatter more alike than chance allows. Check for copied rows."
    return Check(name, contrast, too_high, too_low)
