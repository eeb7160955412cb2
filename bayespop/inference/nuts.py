"""Run nutpie's No-U-Turn sampler on a density."""

from collections.abc import Callable
from typing import Any

import numpy as np
import nutpie

from bayespop.inference.chains import Chains
from bayespop.inference.compiled import Density

_STATS = {
    "lp": "logp",
    "diverging": "diverging",
    "energy": "energy",
    "acceptance_rate": "mean_tree_accept",
    "step_size": "step_size",
    "n_steps": "n_steps",
}


def run(
    density: Density,
    starts: np.ndarray,
    rng: np.random.Generator,
    *,
    chains: int,
    tune: int,
    draws: int,
    advance: Callable[[float], None] = lambda share: None,
    **settings: Any,
) -> Chains:
    """Sample with each chain starting at a random row of `starts`."""

    def start(seed: int) -> np.ndarray:
        # Chains ask from threads in any order, so the answer may depend on the seed alone.
        return np.array(starts[np.random.default_rng(seed).integers(len(starts))])

    def report(states: list[Any]) -> None:
        advance(sum(state.finished_draws for state in states) / (chains * (tune + draws)))

    # Blocking mode would turn Ctrl-C into a short trace that looks finished.
    sampler = nutpie.sample(
        density.for_nutpie(start),
        chains=chains,
        tune=tune,
        draws=draws,
        seed=int(rng.integers(2**63)),
        save_warmup=False,
        progress_bar=False,
        progress_callback=report,
        blocking=False,
        **settings,
    )
    try:
        trace = sampler.wait()
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    stats = {name: trace["sample_stats"][theirs].values for name, theirs in _STATS.items()}
    positions = trace["posterior"]["position"].values
    return Chains(positions, stats, int(stats["diverging"].sum()), chains * draws, "nuts")
