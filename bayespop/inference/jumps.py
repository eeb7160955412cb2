"""Hamiltonian Monte Carlo with jumps between the modes that nutpie's pilot chains found.

NUTS cannot cross between modes, so pooling its chains would weight each mode by how many chains
fell into it. Metropolis jumps weight the modes by their posterior mass, and R-hat and ESS keep
their usual meaning. With blocks (seasons, say), each block jumps alone, so modes do not multiply.
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from bayespop.backend.density import Density
from bayespop.base import cores
from bayespop.inference.chains import Chains
from bayespop.inference.kernel import Metric, Proposals, sweep
from bayespop.inference.proposals import combine, fit_metric, fit_proposals

_JUMPS_WANTED = 1.5
_PAUSE = 0.2  # seconds between returns to Python, for progress and Ctrl-C


@dataclass(frozen=True)
class Effort:
    components: int  # in each block's proposal
    tries: int  # the most jumps per block and sweep
    length: float  # of the longest trajectory, in units of the metric
    target_accept: float
    warm_ups: tuple[int, ...]  # sweeps in each warm-up run, over all chains


# Jumps explore a small model by themselves, and a small step keeps it off the cliffs.
# A hierarchy is smoother, but needs long trajectories for the parameters that its groups share.
_SINGLE = Effort(components=12, tries=10, length=1.5, target_accept=0.975, warm_ups=(480, 1440))
_GROUPED = Effort(components=6, tries=3, length=4.0, target_accept=0.92, warm_ups=(320, 800, 1200))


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
    first: Proposals  # fitted to the pilot chains
    proposals: Proposals
    metric: Metric
    step: float
    tries: int  # jumps per block and sweep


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
    parts = [
        density.given(density.keep * (blocks.of_row == b))
        for b in range(len(blocks.coordinates) - 1)
    ]
    tables = np.array([part.table for part in [density, *parts]])
    steps = int(np.clip(blocks.effort.length / tuning.step, 4, 200))
    settings = tuning.metric, tuning.step, steps, tuning.proposals, tuning.tries, thin

    def go_on(c: int, part: slice) -> None:
        kept = positions[c, part], stats[c, part]
        sweep(density.address, tables, states[c], generators[c], *settings, *kept)

    done, size = 0, 20
    with cores.sampling() as check, ThreadPoolExecutor(min(len(starts), cores.available())) as pool:
        while done < draws:
            began, part = time.perf_counter(), slice(done, done + size)
            list(pool.map(go_on, range(len(starts)), [part] * len(starts)))
            check()
            # Where the pauses fall does not change the draws.
            done, size = part.stop, 1 + int(size * _PAUSE / (time.perf_counter() - began + 1e-4))
            advance(min(1, done / draws))
    lp, accepted, divergent, jumped = np.moveaxis(stats, -1, 0)
    named = {"lp": lp, "acceptance_rate": accepted, "diverging": divergent > 0, "jump_rate": jumped}
    return Chains(positions, named, int(divergent.sum()), lp.size * thin, "jumps")


def tune(
    density: Density, pilot_chains: Chains, blocks: Blocks, chains: int, rng: np.random.Generator
) -> tuple[Tuning, Chains]:
    """Learn the tuning in warm-up runs from the pilot chains. Also return the last run."""
    first = fit_proposals(pilot_chains.positions, blocks.coordinates, blocks.effort.components)
    tuning = Tuning(
        blocks, first, first, _metric(density, pilot_chains, blocks), 0.15, blocks.effort.tries
    )
    starts = pilot_chains.positions[:, -1]
    for stage, sweeps in enumerate(blocks.effort.warm_ups):
        if stage == 2:
            starts = far_apart(starts, chains)
        tuning = _tune_step(density, tuning, starts, rng)
        warm_up = without_strays(density, run(density, tuning, starts, rng, sweeps // len(starts)))
        tuning, starts = relearn(density, tuning, warm_up), warm_up.positions[:, -1]
    # Once one or two jumps succeed in a sweep, more add little.
    needed = math.ceil(_JUMPS_WANTED / max(warm_up.stats["jump_rate"].mean(), 0.01))
    tuning = replace(tuning, tries=int(np.clip(needed, 3, tuning.tries)))
    return _tune_step(density, tuning, starts, rng), warm_up


def relearn(density: Density, tuning: Tuning, chains: Chains) -> Tuning:
    """Refit to the later draws of a run, whose modes are in about their true proportions."""
    blocks = tuning.blocks
    late = replace(chains, positions=chains.positions[:, chains.positions.shape[1] // 4 :])
    fitted = fit_proposals(late.positions, blocks.coordinates, blocks.effort.components)
    proposals = combine(fitted, tuning.first, 0.2)
    return replace(tuning, proposals=proposals, metric=_metric(density, late, blocks))


def far_apart(points: np.ndarray, count: int) -> np.ndarray:
    """Pick starts as unlike each other as possible, so that R-hat can see a disagreement."""
    scaled = points / (points.std(0) + 1e-12)
    distance = np.linalg.norm(scaled[:, None] - scaled, axis=-1)
    chosen = [int(distance.sum(1).argmax())]
    while len(chosen) < count:
        chosen.append(int(distance[chosen].min(0).argmax()))
    return points[chosen]


def _metric(density: Density, chains: Chains, blocks: Blocks) -> Metric:
    draws = chains.pooled[:: 1 + len(chains.pooled) // 1500]
    return fit_metric(draws, density.at_each(draws)[1], blocks.coordinates)


def _tune_step(
    density: Density, tuning: Tuning, starts: np.ndarray, rng: np.random.Generator
) -> Tuning:
    for gain in (1.0, 0.6, 0.4):
        warm_up = run(density, tuning, starts, rng, max(3, 40 // len(starts)))
        starts = warm_up.positions[:, -1]
        # The rejection rate of a leapfrog trajectory grows as the square of the step.
        rejected = 1 - warm_up.stats["acceptance_rate"].mean()
        change = np.sqrt((1 - tuning.blocks.effort.target_accept) / max(rejected, 0.005))
        tuning = replace(tuning, step=float(tuning.step * change**gain))
    return tuning


def without_strays(density: Density, chains: Chains) -> Chains:
    """Restart, beside the others, any warm-up chain caught in a mode of negligible mass.

    A mode's log mass is about its mean log density plus the log of its volume. The margin,
    a factor of at least e^10, is far wider than the error of that estimate.
    """
    half = chains.positions.shape[1] // 2
    late = chains.positions[:, half :: 1 + half // 60]
    steep = np.array([density.at_each(draws)[1].std(0) for draws in late])
    # The draws' spread overstates the volume and the gradients' understates it.
    volume = 0.5 * np.log((late.std(1) + 1e-12) / (steep + 1e-12)).sum(1)
    mass = chains.stats["lp"][:, half:].mean(1) + volume
    good = np.flatnonzero(mass > mass.max() - 10 - np.sqrt(chains.positions.shape[2] / 2))
    if len(good) == len(mass):
        return chains
    order = np.resize(good, len(mass))
    stats = {name: values[order] for name, values in chains.stats.items()}
    return replace(chains, positions=chains.positions[order], stats=stats)
