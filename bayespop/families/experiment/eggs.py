"""Eggs = entries x bends per entry x laying probability (Yamamura, eq. 5.1)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayespop.families.experiment.layout import Layout
from bayespop.families.noise import Binomial, NegativeBinomial
from bayespop.families.priors import Prior, lognormal
from bayespop.families.problem import Draws, Quantities

COMPONENTS = ("entries", "bends", "laying")


def default_priors(layout: Layout) -> dict[str, Prior]:
    rate = lognormal(layout.frame["bends"].sum() / layout.frame["females"].sum(), 1.5)
    found = {f"bends_per_entry[{label}]": rate for label in layout.treatments}
    found |= {f"laying[{label}]": Prior("beta", (1.0, 1.0)) for label in layout.treatments}
    return found | {"bends_cv": lognormal(0.7, 0.7)}


def observe(layout: Layout, values: Mapping[str, Any]) -> None:
    """Add the watches of females to the current PyMC model."""
    import pymc as pm

    def watches(query: str, dim: str, size: str) -> tuple[Any, Any, Any]:
        rows = layout.frame.query(query)
        pm.modelcontext(None).add_coord(dim, list(rows.index))
        member = pm.Data(f"{dim}_treatment", layout.treatment_of(rows), dims=dim)
        return rows, member, pm.Data(f"{dim}_{size}", rows[size].to_numpy(float), dims=dim)

    rows, member, females = watches("females > 0", "watch", "females")
    law = NegativeBinomial(
        females * values["bends_per_entry"][member], females / values["bends_cv"] ** 2
    )
    law.observe("bends", rows["bends"].to_numpy(), "watch")
    rows, member, bends = watches("bends > 0 and laid >= 0", "search", "bends")
    laid = Binomial(bends * values["laying"][member], trials=bends)
    laid.observe("laid", rows["laid"].to_numpy(), "search")


def quantities(layout: Layout, draws: Draws, eggs: np.ndarray) -> Quantities:
    """`eggs` is (draw, treatment). Where laying was not checked, the overall chance applies."""
    rows = layout.frame.query("laid >= 0")
    checked = np.bincount(layout.treatment_of(rows), rows["bends"].fillna(0), eggs.shape[1])
    overall = draws["laying"] @ checked / checked.sum()
    bends, laying = draws["bends_per_entry"], np.where(checked, draws["laying"], overall[:, None])
    entries = eggs / (bends * laying)
    logs = np.log([entries, bends, laying])
    logs -= logs.mean(-1, keepdims=True)
    covariances = (logs * logs.sum(0)).sum(-1)
    return {
        "entries": (("treatment",), entries),
        "bends_per_entry": (("treatment",), bends),
        "laying_probability": ((), overall),
        "laying_probability_by_treatment": (("treatment",), laying),
        "egg_share": (("component",), (covariances / covariances.sum(0)).T),
    }
