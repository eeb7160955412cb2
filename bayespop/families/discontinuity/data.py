"""From a table of plants to the model's rows and default priors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import counted, some
from bayespop.core.likelihoods import detection_limit
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, lognormal
from bayespop.core.settings import chosen_labels
from bayespop.tables.table import Table

_FEWEST = 3  # plots of a treatment


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    """Rows have their ``plot_load``, and ``_index`` columns for their treatment, block and plot."""

    limit: float  # a resource below this is recorded as 0

    @property
    def treatments(self) -> list[str]:
        """The reference first."""
        return self.coords["treatment"]

    @property
    def plot_loads(self) -> np.ndarray:
        return np.asarray(self.frame.groupby("plot_index")["load"].mean())


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    frame = table.frame
    known = list(frame["treatment"].unique())
    reference = chosen_labels("treatment", options["reference"] or known[0], known)[:1]
    treatments = reference + [name for name in known if name not in reference]
    block, blocks = pd.factorize(frame.get("block", pd.Series("", frame.index)))
    rows = frame.assign(
        treatment_index=pd.Index(treatments).get_indexer(frame["treatment"]), block_index=block
    )
    # A plot's name counts only within its treatment and block.
    plots = rows.groupby(["treatment_index", "block_index", "plot"], sort=False)
    rows = rows.assign(plot_index=plots.ngroup(), plot_load=plots["load"].transform("mean"))
    _require_plots(table, rows)
    _require_harm(table, rows)
    resource = rows["resource"][rows["resource"] > 0]
    whole = resource.quantile(0.9)
    priors = {"a": lognormal(1 / rows["load"].mean(), 1), "b": lognormal(2, 0.7)}
    priors |= {f"c[{name}]": lognormal(whole, 0.7) for name in treatments}
    priors |= {f"sharing[{name}]": Prior("beta", (1.0, 1.0)) for name in treatments}
    priors |= {"plot_sd": Prior("halfnormal", (0.25,)), "cv": lognormal(0.2, 0.8)}
    priors["phi"] = lognormal(whole / 50, 1.5)
    return Data(
        table=table,
        options=options,
        observations=Observations(rows, "resource"),
        priors=priors,
        coords={
            "treatment": treatments,
            "compared": treatments[1:],
            "block": list(blocks),
            "plot": list(range(1, plots.ngroups + 1)),
        },
        limit=detection_limit(rows["resource"].to_numpy(float)),
    )


def _require_plots(table: Table, rows: pd.DataFrame) -> None:
    if rows["treatment"].nunique() < 2:
        raise table.error("there is only one spacing, so nothing to compare. Add one.", "treatment")
    if rows["resource"].nunique() < 3:
        raise table.error("give the amount that is left of each plant, not a score.", "resource")
    plots = rows.groupby(["treatment", "plot_index"], sort=False)["load"].agg(["size", "nunique"])
    for name, own in plots.groupby("treatment", sort=False):
        if (groups := (own["size"] > 1).sum()) < _FEWEST:
            raise table.error(
                f"{name!r} has {counted(groups, 'plot')} of several plants, and needs {_FEWEST}. "
                "Check its spelling, and give a row for each plant, with the name of its plot.",
                "plot",
            )
    if even := list(plots.groupby("treatment")["nunique"].max().loc[lambda n: n < 2].index):
        raise table.error(
            f"in {some(even)}, all plants of a plot have the same load, so its spread cannot be "
            "seen. Give each plant's own count, or compare the variances alone with bayespop fit "
            "experiment.",
            "load",
        )


def _require_harm(table: Table, rows: pd.DataFrame) -> None:
    """Within treatments and blocks, the ranks must fall with the load by more than chance."""
    groups = rows.groupby(["treatment_index", "block_index"])[["load", "resource"]]
    load, resource = groups.rank(pct=True).to_numpy().T
    if not resource.std() or np.corrcoef(load, resource)[0, 1] > -1.65 / np.sqrt(len(rows)):
        raise table.error(
            f"it does not clearly fall as {table.headers['load']!r} rises, so there is no curve to "
            "fit. Give what is left of each plant, not what was eaten, or compare the variances "
            "alone with bayespop fit experiment.",
            "resource",
        )
