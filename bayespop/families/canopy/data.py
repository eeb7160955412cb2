"""Check a table of quadrats, and give the canopy model its rows and default priors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, lognormal, normal
from bayespop.families.canopy import equations, survey
from bayespop.families.canopy.survey import MEASURES, ORGANS
from bayespop.tables.table import Table

OPTIMA = ("optimal_spread", "optimal_spread_time", "efficiency", "efficiency_time")
_FEWEST = 5  # plants
_VIGOUR = {"no": {}, "yes": {"vigour_share": Prior("beta", (1.0, 1.0))}}


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    """In a row, ``edge`` is what the coarse grid adds to a log10 variance, and ``error`` its sd."""

    plants: pd.DataFrame  # those that span several quadrats
    sizes: np.ndarray  # each plant's ln(width / 10 cm)
    centre: float  # log10 of the leaves of a typical plant
    borrowed: list[str]  # what was not measured, and so comes from the paper's purslane

    def rows_of(self, measure: str) -> pd.DataFrame:
        return self.frame[self.frame["measure"] == measure]

    def arrays(self, rows: pd.DataFrame) -> dict[str, np.ndarray]:
        """As `equations.log10_value` takes them."""
        leaves = rows["leaves"].to_numpy(float)
        kind = pd.Index(MEASURES).get_indexer(rows["measure"])
        known = {n: np.zeros(len(rows)) + np.asarray(rows.get(n, 0)) for n in ("edge", "error")}
        known["size_variance"] = np.full(len(rows), np.log10(self.plants["leaves"]).var())
        return known | {"kind": kind, "leaves": leaves, "larger": np.log10(leaves) - self.centre}


def tidy(table: Table) -> Table:
    frame = table.frame
    plants = frame.groupby("plant")
    table.refuse(
        plants["leaves"].transform("sum") == 0,
        "plant",
        "{} has no leaves. Correct its counts, or delete its rows.",
    )
    for name in (f"{organ}_mass" for organ in ORGANS if f"{organ}_mass" in frame):
        table.refuse(
            frame[name] == 0, name, "a mass of 0 has no logarithm. Leave it blank if not weighed."
        )
        table.refuse(
            frame[name].notna() & (frame[name] != plants[name].transform("first")),
            name,
            "{} differs from the plant's mass on an earlier row. Give the whole plant's mass once.",
        )
    if "cover" in frame:
        cover, bare = frame["cover"], frame["leaves"] == 0
        table.refuse(cover > 100, "cover", "{} is over 100%. Give the percentage covered.")
        table.refuse(bare & (cover > 0), "cover", "{}% is covered, by no leaves. Correct one.")
        table.refuse(
            ~bare & (cover == 0),
            "cover",
            "a cover of 0 has no logarithm. Leave it blank if it was too small to measure.",
        )
    sums = survey.per_plant(frame)
    if len(small := sums.index[sums["quadrats"] == 1]):
        table = table.noting(
            f"Left out of Taylor's law, as one quadrat cannot show a plant's width: {some(small)}."
        )
    return table


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    plants = survey.per_plant(table.frame).query("quadrats > 1")
    leaves = plants["leaves"]
    if leaves.nunique() < _FEWEST:
        raise table.error(
            f"Taylor's law needs {_FEWEST} plants of different sizes that span several quadrats, "
            f"and the table has {leaves.nunique()}. Give one row per quadrat, and add plants.",
            "plant",
        )
    # The chance that two leaves share a quadrat shows how wide their plant is.
    shared = np.maximum(plants["squares"] - leaves, 1) / (leaves * (leaves - 1))
    sizes = equations.size_of(shared.to_numpy(), options["shape"])

    rows = survey.measurements(table.frame).assign(edge=0.0, error=0.0)
    spatial = (rows["measure"] == "variance").to_numpy()
    edge = np.log10(rows["value"].to_numpy()[spatial] / (leaves / np.exp(sizes)).to_numpy() ** 2)
    rows.loc[spatial, "edge"] = edge - edge.mean()
    rows.loc[spatial, "error"] = survey.counting_error(plants)

    centre = float(np.log10(leaves).mean())
    borrowed = [measure for measure in MEASURES if not (rows["measure"] == measure).any()]
    unmeasured = ["shade" if name == "cover" else f"mass_slope[{name}]" for name in borrowed]
    return Data(
        table=table,
        options=options,
        observations=Observations(rows, "value"),
        priors=_default_priors(rows, centre, borrowed) | _VIGOUR[options["vigour"]],
        coords={"measure": list(MEASURES), "line": ["variance", *ORGANS], "organ": list(ORGANS)},
        unidentified=(*unmeasured, *(OPTIMA if "stem" in borrowed else ())),
        plants=plants,
        sizes=sizes,
        centre=centre,
        borrowed=borrowed,
    )


def _default_priors(rows: pd.DataFrame, centre: float, borrowed: list[str]) -> dict[str, Prior]:
    logs = np.log10(rows["value"]).groupby(rows["measure"].to_numpy()).mean()
    priors = {"b": Prior("uniform", (0.5, 1.9)), "level[variance]": normal(logs["variance"], 1)}
    for organ, intercept, slope in zip(
        ORGANS, equations.INTERCEPTS, equations.EXPONENTS, strict=True
    ):
        papers = normal(intercept + slope * centre, 0.1), lognormal(slope, 0.03)
        priors[f"level[{organ}]"], priors[f"exponent[{organ}]"] = (
            papers if organ in borrowed else (normal(logs[organ], 1), lognormal(1.2, 0.4))
        )
    priors["shade"] = lognormal(equations.SHADE, 0.1)
    if "cover" not in borrowed:
        covers = rows[rows["measure"] == "cover"]
        priors["shade"] = lognormal((covers["value"] / 100 / covers["leaves"]).median(), 1)
    for measure in MEASURES:
        # Scatter steepens a major axis, and the paper's slopes are such axes already.
        width = (0.01, 0.3) if measure in borrowed else (0.1, 0.9)
        priors[f"scatter[{measure}]"] = lognormal(*width)
    return priors
