"""Whether the treatments act alike in every block, as the model takes them to."""

import numpy as np
import pandas as pd
import scipy

from bayespop.core.draws import Draws, thinned
from bayespop.families.experiment import posterior
from bayespop.families.experiment.data import Data

_BY_CHANCE = 0.001
_NOTABLE = 2  # the factor by which a ratio must differ between two blocks


def changing_the_ratios(data: Data, draws: Draws) -> list[str]:
    """The headers of the blockings, such as sites, between whose levels the ratios differ.

    The plots' own effects absorb such a difference, so no predictive check sees it.
    """
    layout = data.layout
    if not layout.blocks or len(layout.treatments) < 2:
        return []
    plots = _plots(data, draws)
    return [data.table.headers[block] for block in layout.blocks if _interacts(plots, block)]


def _plots(data: Data, draws: Draws) -> pd.DataFrame:
    """Each plot's `excess`: the log of its total over that of a typical plot in its place."""
    layout = data.layout
    rows = layout.frame.drop(columns=["plot", "lasting_plot", "visit"], errors="ignore")
    typical = posterior.likelihood(data, rows, thinned(draws, 50)).mean
    rows = rows.assign(typical=np.median(typical, axis=0), replicate=layout.replicates)
    each = rows[~layout.is_before(rows)].groupby(["replicate", "treatment", *layout.blocks])
    totals = each[["response", "typical"]].sum() + data.limit  # so that a 0 has a log
    return totals.assign(excess=np.log(totals["response"] / totals["typical"])).reset_index()


def _interacts(plots: pd.DataFrame, block: str) -> bool:
    """By an F test of treatment by block, which needs several plots of a treatment in a block."""
    cells = plots.groupby(["treatment", block])["excess"]
    additive = pd.get_dummies(plots[["treatment", block]].astype(str), dtype=float).to_numpy()
    coefficients, _, rank, _ = np.linalg.lstsq(additive, plots["excess"], rcond=None)
    of_cell = cells.transform("mean")
    between, within = of_cell - additive @ coefficients, plots["excess"] - of_cell
    freedoms = cells.ngroups - rank, len(plots) - cells.ngroups
    if min(freedoms) < 1:
        return False
    critical = scipy.stats.f.isf(_BY_CHANCE, *freedoms)
    clear = between @ between / freedoms[0] > critical * (within @ within) / freedoms[1]
    means = cells.mean().unstack().to_numpy()
    ratios = pd.DataFrame((means[:, None] - means).reshape(-1, means.shape[1]))
    return bool(clear and (ratios.max(axis=1) - ratios.min(axis=1)).max() > np.log(_NOTABLE))
