"""Run the epidemic on: past the last survey, or afresh from the first."""

import numpy as np
import pandas as pd

from bayespop.core.draws import Draws
from bayespop.families.aggregation.dispersion import LEAST_EXCESS
from bayespop.families.transmission import equations
from bayespop.families.transmission.data import Data


def states(data: Data, rows: pd.DataFrame, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    """The infective share and the vector density at each row, as (draw, row).

    Years after the survey are simulated, at the density in a column ``vectors`` if there is one.
    """
    cell = data.cell_of(rows)
    q, density = draws["infective_share"][:, cell], draws["vector_density"][:, cell]
    if (cell >= 0).all():
        return q, density
    alpha, beta, w = (draws[name][:, None] for name in ("alpha", "beta", "w"))
    last, region = data.last_years, data.region_of(rows)
    ahead = rows["year"].to_numpy() - last["year"].to_numpy()[region]
    now = data.cell_of(last)
    q_now, density_now = draws["infective_share"][:, now], draws["vector_density"][:, now]
    # A fixed stream makes the summary, the plots and predictions agree.
    rng = np.random.default_rng(0)
    for year in range(1, ahead.max() + 1):
        shock, swing = rng.standard_normal((2, *q_now.shape))
        m, shock = w * density_now, draws["process_sd"][:, None] * shock
        q_now = equations.step(q_now, m, data.variance_law.excess(draws, m), alpha, beta, shock)
        density_now = draws["typical_density"] * np.exp(draws["density_sd"][:, None] * swing)
        if "vectors" in rows:
            density_now[:] = rows["vectors"].max()
        due = ahead == year
        q[:, due], density[:, due] = q_now[:, region[due]], density_now[:, region[due]]
    return q, density


def replay(data: Data, draws: Draws, random: bool) -> dict[str, np.ndarray]:
    """Each measure's share in every cell, run on from the first year without process noise."""
    alpha, beta, w = (draws[name][:, None] for name in ("alpha", "beta", "w"))
    m = w * draws["vector_density"]
    excess = np.full_like(m, LEAST_EXCESS) if random else data.variance_law.excess(draws, m)
    before = data.previous
    epidemic = m[:, before], excess[:, before], alpha, beta
    q = equations.run(draws["initial_infective"], before, *epidemic, 0 * epidemic[0])
    return {"infective": q, "diseased": equations.diseased(q, m, excess)}
