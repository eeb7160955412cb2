"""Hamiltonian Monte Carlo with jumps between the modes that nutpie's scout chains found.

NUTS cannot cross between modes, so pooling its chains would weight each mode by how many chains
fell into it. Metropolis jumps weight the modes by their posterior mass, and R-hat and ESS keep
their usual meaning. With blocks (seasons, say), each block jumps alone, so modes do not multiply.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from bayespop.inference.chains import Chains
from bayespop.inference.compiled import Density
from bayespop.inference.kernel import Metric, Proposals, sweep
from bayespop.inference.proposals import combine, fit_metric, fit_proposals

_CHUNK = 50  # sweeps between returns to Python, for progress and Ctrl-C


@dataclass(frozen=True)
class Effort:
    components: int  # in each block's proposal
    tries: int  # jumps per block and sweep
    length: float  # of the longest trajectory, in units of the metric
    target_accept: float


# Jumps explore a small model by themselves, and a small step keeps it off the cliffs.
# A hierarchy is smoother, but needs long trajectories for the parameters that its groups share.
_SINGLE = Effort(components=12, tries=10, length=1.5, target_accept=0.975)
_GROUPED = Effort(components=6, tries=3, length=4.0, target_accept=0.92)


@dataclass(frozen=True)
class Blocks:
    """Coordinates that jump together. The first block affects every row."""

    coordinates: list[np.ndarray]
    of_row: np.ndarray | None = None  # which of the later blocks, from 0, affects each row

    @property
    def effort(self) -> Effort:
        return _SINGLE if self.of_row is None else _GROUPED


@dataclass(frozen=True)
class Tuning:
    blocks: Blocks
    first: Proposals  # fitted to the scouts
    proposals: Proposals
    metric: Metric
    step: float


def run(
    density: Density,
    tuning: Tuning,
    starts: np.ndarray,
    rng: np.random.Generator,
    draws: int,
    thin: int = 1,
    advance: Callable[[float], None] = lambda share: None,
) -> Chains:
    """Run one chain from each row of `starts`, with the tuning held fixed."""
    states, generators = np.array(starts, order="C"), rng.spawn(len(starts))
    positions = np.empty((len(starts), draws, density.size))
    stats = np.zeros((len(starts), draws, 4))
    blocks = tuning.blocks
    parts = [density.given(blocks.of_row == b) for b in range(len(blocks.coordinates) - 1)]
    tables = np.array([part.table for part in [density, *parts]])
    steps = int(np.clip(blocks.effort.length / tuning.step, 4, 200))
    with ThreadPoolExecutor(min(len(starts), os.cpu_count() or 1)) as pool:
        for first in range(0, draws, _CHUNK):
            part = slice(first, first + _CHUNK)
            jobs = [
                pool.submit(
                    sweep,
                    density.address,
                    tables,
                    states[c],
                    generators[c],
                    tuning.metric,
                    tuning.step,
                    steps,
                    tuning.proposals,
                    blocks.effort.tries,
                    thin,
                    positions[c, part],
                    stats[c, part],
                )
                for c in range(len(starts))
            ]
            for job in jobs:
                job.result()
            advance(min(1, part.stop / draws))
    lp, accepted, divergent, jumped = np.moveaxis(stats, -1, 0)
    named = {"lp": lp, "acceptance_rate": accepted, "diverging": divergent > 0, "jump_rate": jumped}
    return Chains(positions, named, int(divergent.sum()), lp.size * thin, "jumps")


def tune(
    density: Density, scouts: Chains, blocks: Blocks, rng: np.random.Generator
) -> tuple[Tuning, Chains]:
    """Learn the proposals, metric and step size in pilot runs that continue the scouts."""
    first = fit_proposals(scouts.positions, blocks.coordinates, blocks.effort.components)
    tuning = Tuning(blocks, first, first, _metric(density, scouts, blocks), 0.15)
    pilot = scouts
    for sweeps in (300, 1200):
        tuning, pilot = _tune_step(density, tuning, pilot, rng)
        starts = pilot.positions[:, -1]
        pilot = run(density, tuning, starts, rng, sweeps // len(starts) + 10)
        pilot = without_strays(density, pilot)
        tuning = relearn(tuning, pilot)
        tuning = replace(tuning, metric=_metric(density, pilot, blocks))
    return _tune_step(density, tuning, pilot, rng)


def relearn(tuning: Tuning, chains: Chains) -> Tuning:
    """Refit the proposals to draws whose modes are in about their true proportions."""
    fitted = fit_proposals(
        chains.positions, tuning.blocks.coordinates, tuning.blocks.effort.components
    )
    return replace(tuning, proposals=combine(fitted, tuning.first, 0.2))


def _gradients(density: Density, draws: np.ndarray) -> np.ndarray:
    return np.array([density(draw)[1] for draw in draws])


def _metric(density: Density, chains: Chains, blocks: Blocks) -> Metric:
    draws = chains.pooled[:: 1 + len(chains.pooled) // 1500]
    return fit_metric(draws, _gradients(density, draws), blocks.coordinates)


def _tune_step(
    density: Density, tuning: Tuning, pilot: Chains, rng: np.random.Generator
) -> tuple[Tuning, Chains]:
    for gain in (1.0, 0.6, 0.4):
        starts = pilot.positions[:, -1]
        pilot = run(density, tuning, starts, rng, max(4, 48 // len(starts)))
        # The rejection rate of a leapfrog trajectory grows as the square of the step.
        rejected = 1 - pilot.stats["acceptance_rate"].mean()
        change = np.sqrt((1 - tuning.blocks.effort.target_accept) / max(rejected, 0.005))
        tuning = replace(tuning, step=float(tuning.step * change**gain))
    return tuning, pilot


def without_strays(density: Density, chains: Chains) -> Chains:
    """Restart, beside the others, any warm-up chain caught in a mode of negligible mass.

    A mode's log mass is about its mean log density plus the log of its volume. The margin,
    a factor of at least e^10, is far wider than the error of that estimate.
    """
    half = chains.positions.shape[1] // 2
    late = chains.positions[:, half :: 1 + half // 60]
    steep = np.array([_gradients(density, draws).std(0) for draws in late])
    # The draws' spread overstates the volume and the gradients' understates it.
    volume = 0.5 * np.log((late.std(1) + 1e-12) / (steep + 1e-12)).sum(1)
    mass = chains.stats["lp"][:, half:].mean(1) + volume
    good = np.flatnonzero(mass > mass.max() - 10 - np.sqrt(chains.positions.shape[2] / 2))
    if len(good) == len(mass):
        return chains
    order = np.resize(good, len(mass))
    stats = {name: values[order] for name, values in chains.stats.items()}
    return replace(chains, positions=chains.positions[order], stats=stats)
