"""From draws of the aggregation model to its likelihood, quantities and predictions.

With several species, ``b`` and its like describe the typical species.
"""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, suggest
from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import Likelihood
from bayespop.core.prediction import Intervals
from bayespop.core.settings import Settings
from bayespop.families.aggregation import equations
from bayespop.families.aggregation.data import Data
from bayespop.families.aggregation.likelihoods import of_count, of_variance
from bayespop.tables import cells


def law_of(data: Data, draws: Draws, kind: Any) -> dict[str, np.ndarray]:
    """The law's parameters for these species, shaped to broadcast with (draw, row)."""
    law = {
        name: draws[f"{name}_by_species"][:, kind] if data.species else draws[name][:, None]
        for name in data.parameters
    }
    return law | ({"scatter": draws["scatter"][:, None]} if "scatter" in draws else {})


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    """A row belongs to a fitted sample, its ``group``, or else states its true ``density``."""
    means = draws["mean_by_sample_id"]
    if "group" in rows:
        of_row, samples = pd.factorize(rows["group"].to_numpy())
        mean, kind = means[:, samples], data.samples["kind"].to_numpy()[samples]
    else:
        of_row = np.arange(len(rows))
        mean = np.broadcast_to(rows["density"].to_numpy(), (len(means), len(rows)))
        kind = np.maximum(pd.Index(data.species).get_indexer(rows.get("species", [""])), 0)
    law = law_of(data, draws, kind)
    if data.off_law and "group" in rows:
        law["off_law"] = draws["off_law_by_sample_id"][:, samples]
    elif data.off_law:  # a new sample for each draw
        law["off_law"] = equations.off_law(law["scatter"], np.random.default_rng(0))
    if data.observed == "count":
        return of_count(data.law, law, mean).at(of_row)
    total, units = rows["total"].to_numpy(), rows["units"].to_numpy()
    excess = equations.excess(data.law, law, mean)
    return of_variance(mean[:, of_row], excess[:, of_row], total, units, law["scatter"])


def quantities(data: Data, draws: Draws) -> Quantities:
    def of_law(suffix: str) -> dict[str, np.ndarray]:
        derived = {name: draws[name + suffix] for name in data.parameters}
        if data.law == "iwao":  # eq. 1.4
            derived |= {"alpha": derived["c"] - 1, "beta": derived["d"] + 1}
        if data.law == "iwao-colony":
            alpha, beta = equations.crowding_line(derived)
            derived |= {"var_ind": equations.colony_variance(derived), "alpha": alpha, "beta": beta}
        if data.law == "colony":
            derived["I_h"], derived["I_v2"] = equations.colony_indices(derived["b"], derived["g"])
        return {name + suffix: values for name, values in derived.items()}

    derived: Quantities = {name: ((), values) for name, values in of_law("").items()}
    if data.species:
        derived |= {n: (("species",), values) for n, values in of_law("_by_species").items()}
    if data.pairs:
        first, second = (draws["b_by_species"][:, list(i)] for i in zip(*data.pairs, strict=True))
        derived["b_difference"] = (("pair",), first - second)
    derived |= {name: ((), draws[name]) for name in data.priors if name not in derived}
    mean = draws["mean_by_sample_id"]
    each = {"mean": mean, **data.own_clumping.draw(mean)}
    return derived | {f"{n}_by_sample_id": (("sample_id",), v) for n, v in each.items()}


def predict(
    data: Data,
    draws: Draws,
    intervals: Intervals,
    *,
    mean: Any = None,
    units: Any = None,
    species: Any = None,
) -> pd.DataFrame:
    if mean is None:
        rows = data.samples if data.observed == "count" else data.frame
        if species is not None:
            rows = rows[rows["kind"] == species_number(data, species)]
        rows = rows.rename(columns={"mean": "density"})
    else:
        given = Settings({"mean": mean, "units": units})
        rows = pd.DataFrame({"density": given.many("mean", 1, len(given["mean"]))})
        if data.observed == "variance":
            units = given.many("units", data.samples["units"].median(), len(rows), "mean").clip(2)
            rows = rows.assign(units=units, total=np.maximum(units * rows["density"], 2))
        kind = species_number(data, species)
        rows = rows.assign(species=data.species[kind]) if data.species else rows
    shown = [name for name in rows if name in ("sample", "species", "density", "units")]
    return intervals.around(rows[shown], likelihood(data, rows, draws))


def species_number(data: Data, species: object) -> int:
    """The position of a species that the user named, which they must if there are several."""
    known = data.species or list(data.samples.get("species", pd.Series()).unique())
    if species is None and not data.species:
        return 0
    if not known:
        raise InputError("This fit has no species column. Leave out --species.")
    if (name := cells.text(species)) not in known:
        lead = f"There is no species {name!r}." if name else "Choose one with --species."
        raise InputError(f"{lead} {suggest(name, known, 'species')}")
    return known.index(name)
