"""Format 1 stored process noise as ``process_step``: each shock, standardised given its counts."""

import numpy as np

from bayespop.core.draws import Draws, Quantities
from bayespop.families.competition import posterior
from bayespop.families.competition.data import Data


def lacking(data: Data, draws: Draws) -> Quantities:
    """This repeats the sampler's arithmetic, as that may change and the format may not."""
    if "process_step" not in draws:
        return {}
    cells, size = data.design.cells(data.frame), 2 * len(data.design.times)
    total = np.bincount(cells, data.values, size).reshape(-1, 2)
    counts = np.bincount(cells, minlength=size).reshape(-1, 2) * (total > 0)
    level = np.where(total > 0, total / np.maximum(counts, 1), 1.0)

    variance = posterior.shock_variance(data, draws)
    spread = draws[data.noise.spread][:, None] if data.noise.spread else None
    ratio = variance * counts / data.noise.log_variance(level, spread)
    gain = ratio / (1 + ratio)
    shift = gain * np.log(level) + np.sqrt(variance / (1 + ratio)) * draws["process_step"]
    arriving = posterior.solve(data, draws, (1 - gain, np.exp(shift)))
    return {"log_shock": (("survey", "species"), shift - gain * np.log(arriving + 1e-300))}
