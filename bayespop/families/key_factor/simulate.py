"""Life tables with stated mortalities, perhaps under two treatments in blocks."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.settings import Settings


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    mortality = settings.many("mortality", [0.5, 0.2, 0.3], signed=True, below=20)
    size, replicates = len(mortality), settings.counts("replicates", 12, 100_000)[0]
    treated = "effect" in settings or "block_sd" in settings
    block, treatment = np.divmod(np.arange(replicates * (1 + treated)), 1 + treated)
    effect = settings.many("effect", 0, size, "stage", signed=True, below=20)
    block_sd, residual_sd = (
        settings.many(name, default, size, "stage", zero=True, below=10)
        for name, default in (("block_sd", 0), ("residual_sd", 0.07))
    )
    k = mortality + (treatment[:, None] - 0.5) * effect
    k += rng.normal(0, block_sd, (replicates, size))[block] + rng.normal(0, residual_sd, k.shape)
    entering = settings.one("entering", 1000) / 10 ** np.c_[np.zeros(len(k)), k].cumsum(1)
    frame = pd.DataFrame(entering, columns=[f"stages[{j + 1}]" for j in range(size + 1)])
    if "block_sd" in settings:
        frame["factors[block]"] = block + 1
    if treated:
        frame["factors[treatment]"] = np.array(["A", "B"])[treatment]
    return frame
