"""Run nutpie's No-U-Turn sampler on a density."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import nutpie
import pyarrow

from bayespop.backend.density import Density
from bayespop.base import cores
from bayespop.inference.chains import Chains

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
        cores=min(chains, cores.available()),
        seed=int(rng.integers(2**63)),
        save_warmup=False,
        progress_bar=False,
        progress_callback=report,
        blocking=False,
        return_raw_trace=True,  # converting for ArviZ would take longer than a short run
        **settings,
    )
    try:
        trace = _waited_for(sampler)
    except Exception:  # the sampler's own, which has ended it
        raise
    except BaseException:
        sampler.cancel()
        raise
    drawn, noted = trace.get_arrow_trace()

    def column(batches: list[Any], name: str) -> np.ndarray:
        arrays = [pyarrow.array(batch.column(name)) for batch in batches]
        if name == "position":
            flat = np.array([array.flatten().to_numpy() for array in arrays])
            return flat.reshape(chains, -1, density.size)[:, -draws:]
        return np.array([array.to_numpy(zero_copy_only=False)[-draws:] for array in arrays])

    stats = {name: column(noted, theirs) for name, theirs in _STATS.items()}
    positions = column(drawn, "position")
    return Chains(positions, stats, int(stats["diverging"].sum()), chains * draws, "nuts")


def _waited_for(sampler: Any) -> Any:
    with cores.sampling() as check:
        while True:
            with suppress(TimeoutError):
                return sampler.wait(timeout=0.2)
            check()
