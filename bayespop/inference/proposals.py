"""Fit the jump proposals and the mass matrix to earlier draws."""

import numpy as np

from bayespop.inference.kernel import Metric, Proposals

_MOST_DRAWS = 2000
_WIDEST_DENSE = 300


def fit_proposals(draws: np.ndarray, blocks: list[np.ndarray], components: int) -> Proposals:
    """Fit a mixture to each block of (chain, draw, coordinate) draws."""
    width = max(map(len, blocks))
    mix = Proposals(
        np.array([len(block) for block in blocks]),
        np.zeros((len(blocks), width), dtype=np.int64),
        np.zeros((len(blocks), components)),
        np.zeros((len(blocks), components, width)),
        np.zeros((len(blocks), components, width, width)),
    )
    pooled = draws.reshape(-1, draws.shape[-1])
    pooled = pooled[:: 1 + (len(pooled) - 1) // _MOST_DRAWS]
    for b, block in enumerate(blocks):
        n = len(block)
        mix.coordinates[b, :n] = block
        mix.weights[b], mix.means[b, :, :n], mix.roots[b, :, :n, :n] = _mixture(
            pooled[:, block], components
        )
    return mix


def combine(new: Proposals, old: Proposals, share: float) -> Proposals:
    """Keep proposing from `old` with probability `share`, so that no mode is forgotten."""
    return new._replace(
        weights=np.concatenate([(1 - share) * new.weights, share * old.weights], axis=1),
        means=np.concatenate([new.means, old.means], axis=1),
        roots=np.concatenate([new.roots, old.roots], axis=1),
    )


def _mixture(points: np.ndarray, components: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gaussian mixture by EM. A rough fit costs speed, never accuracy."""
    centre, scale = points.mean(0), points.std(0) + 1e-9
    x = (points - centre) / scale
    size = x.shape[1]
    # Farthest-point seeds give every mode, however small, a component.
    distances = [((x - x[0]) ** 2).sum(1)]
    for k in range(1, components):
        seed = np.argmax(np.min(distances, axis=0)) if k % 2 else k * len(x) // components
        distances.append(((x - x[seed]) ** 2).sum(1))
    member = np.eye(components)[np.argmin(distances, axis=0)].T
    for _ in range(15):
        total = member.sum(1) + 1e-9
        means = member @ x / total[:, None]
        offset = x - means[:, None]
        scatter = (offset * member[..., None]).transpose(0, 2, 1) @ offset
        # A few pseudo-draws of the typical spread keep small components from collapsing.
        typical = np.diag(np.diag(scatter.sum(0)) / len(x) + 1e-9)
        roots = np.linalg.cholesky((scatter + size * typical) / (total + size)[:, None, None])
        z = offset @ np.linalg.inv(roots).transpose(0, 2, 1)
        height = np.log(total) - np.log(roots.diagonal(axis1=1, axis2=2)).sum(1)
        log_member = height[:, None] - 0.5 * np.einsum("kni,kni->kn", z, z)
        member = np.exp(log_member - log_member.max(0))
        member /= member.sum(0)
    weights = total + 0.01 * len(x)
    return weights / weights.sum(), centre + scale * means, scale[:, None] * roots


def fit_metric(draws: np.ndarray, gradients: np.ndarray, blocks: list[np.ndarray]) -> Metric:
    """An inverse mass matrix from draws and their gradients: dense if it can be, else by block.

    As in nutpie, it is the geometric mean of the draws' covariance and the inverse of the
    gradients', which stays short across a cliff that the draws alone would not reveal.
    """
    size = draws.shape[1]
    if size <= _WIDEST_DENSE and len(draws) >= 3 * size:
        blocks = [np.arange(size)]
    rows, columns, values = [], [], []
    for block in blocks:
        scale = np.sqrt((draws[:, block].std(0) + 1e-9) / (gradients[:, block].std(0) + 1e-9))
        spread, steep = (
            _covariance(draws[:, block] / scale),
            _covariance(gradients[:, block] * scale),
        )
        root = _root_of_mean(spread, steep)
        i, j = np.tril_indices(len(block))
        rows.append(block[i])
        columns.append(block[j])
        values.append(scale[i] * root[i, j])
    return Metric(np.concatenate(rows), np.concatenate(columns), np.concatenate(values))


def _root_of_mean(spread: np.ndarray, steep: np.ndarray) -> np.ndarray:
    half, inverse_half = _power(steep, 0.5), _power(steep, -0.5)
    try:
        return np.linalg.cholesky(inverse_half @ _power(half @ spread @ half, 0.5) @ inverse_half)
    except np.linalg.LinAlgError:
        # One chain stuck far out swamps both matrices. The scales alone do until it is dropped.
        return np.eye(len(spread))


def _covariance(points: np.ndarray) -> np.ndarray:
    return np.atleast_2d(np.cov(points.T)) + 0.02 * np.eye(points.shape[1])


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.maximum(values, 1e-12) ** exponent) @ vectors.T)
