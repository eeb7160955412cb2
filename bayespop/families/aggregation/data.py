"""From counts per unit, or published means and variances, to rows and default priors."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import counted, some
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, beta, lognormal, normal
from bayespop.families.aggregation import quadrats
from bayespop.families.aggregation.equations import PARAMETERS
from bayespop.families.aggregation.incidence import data as incidence
from bayespop.families.aggregation.indices import OwnClumping
from bayespop.tables.table import Table

_MOST_COMPARED = 8  # species, each with each
_MOST_TERMS = 20_000  # in the sums over the number of colonies
_PRIORS = quadrats.LAW_PRIORS | {
    "k": lognormal(2, 1.75),
    "q": lognormal(1, 1.75),
    "u": normal(1.5, 0.6),
    "f": lognormal(0.6, 0.8),
    "k_ind": lognormal(3, 1.5),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    """The observations are counts, or else the variances of the usable samples."""

    # One row per sample: its number (``group``), its species' number (``kind``), its ``units``,
    # ``total``, ``mean`` and ``variance``, and whether that variance is ``usable``.
    samples: pd.DataFrame
    species: list[str]  # empty unless there are several
    pairs: list[tuple[int, int]]  # of the species whose b is compared

    @property
    def law(self) -> str:
        return str(self.options["law"])

    @property
    def parameters(self) -> tuple[str, ...]:
        return _parameters(self.options)

    @property
    def free_zeros(self) -> bool:
        return "f" in self.parameters

    @property
    def varied(self) -> bool:
        """Whether any species has more than one sample."""
        return "mean_sd" in self.priors

    @property
    def off_law(self) -> bool:
        """Whether each sample of counts has a factor on the law's variance."""
        return self.observed == "count" and "scatter" in self.priors

    @cached_property
    def own_clumping(self) -> OwnClumping:
        return OwnClumping(self.samples, self.frame if self.observed == "count" else None)


def _parameters(options: Mapping[str, Any]) -> tuple[str, ...]:
    """Those of the variance, and then any of the zeros."""
    return PARAMETERS[options["law"]] + (("f", "g") if options["free_zeros"] == "yes" else ())


def log_means(samples: pd.DataFrame) -> np.ndarray:
    """Rough, and finite even for an empty sample."""
    return np.asarray(np.log((samples["total"] + 0.5) / samples["units"]))


def tidy(table: Table) -> Table:
    table = quadrats.tidy(table)
    frame = table.frame
    if "count" in frame:
        return incidence.tidy(table) if "out_of" in frame else table
    table.refuse(
        (frame["mean"] > 0) & (frame["mean"] * frame["units"] < 0.5),
        "mean",
        "a mean of {} is less than one individual in the whole sample. Give individuals per "
        "unit, not per area or a transformed value.",
    )
    table.refuse(
        (frame["mean"] == 0) & (frame["variance"] > 0),
        "variance",
        "the variance is {}, but the mean is 0. Give the mean with more decimals.",
    )
    samples = quadrats.samples(frame)
    if len(weak := samples["sample"][~_informative(samples)]):
        table = table.noting(
            f"Only the mean is used from {some(weak)}: a variance that is missing, or rests on "
            "one unit or fewer than two individuals, says nothing about clumping."
        )
    return table


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    law = options["law"]
    counts = quadrats.unit_counts(table.frame) if "count" in table.frame else None
    samples = quadrats.samples_of(counts) if counts else quadrats.samples(table.frame)
    _require_samples(table, options, samples)
    if law == "iwao-colony" and counts and counts.tally["count"].sum() > _MOST_TERMS:
        raise table.error(
            "the counts are too many and too large to share out among colonies. Use --law iwao, "
            "which has the same variance, or fit fewer samples.",
            "count",
        )
    kind, names = pd.factorize(samples["species"]) if "species" in samples else (0, [])
    samples = samples.assign(group=range(len(samples)), kind=kind, usable=_informative(samples))
    species = list(names) if len(names) > 1 else []
    compared = "b" in PARAMETERS[law] and len(species) <= _MOST_COMPARED
    pairs = list(combinations(range(len(species)), 2)) if compared else []
    coords = {
        "sample_id": list(samples["sample"]),
        "species": species,
        "pair": [f"{species[i]} - {species[j]}" for i, j in pairs],
    }
    return Data(
        table=table,
        options=options,
        observations=counts or Observations(samples[samples["usable"]], "variance"),
        priors=_default_priors(options, samples, len(species), raw=counts is not None),
        coords={dim: labels for dim, labels in coords.items() if labels},
        grouping="sample_id" if len(samples) > 1 else None,
        samples=samples,
        species=species,
        pairs=pairs,
    )


def _default_priors(
    options: Mapping[str, Any], samples: pd.DataFrame, species: int, raw: bool
) -> dict[str, Prior]:
    usual = _PRIORS | {"g": beta(0.25, 0.97)}  # not at import, as it needs SciPy
    # A colony's size is at most variance / mean.
    ratio = (samples["variance"] / samples["mean"])[samples["usable"]].median()
    usual["mu_ind"] = normal(1, max(2, ratio))
    priors = {name: usual[name] for name in _parameters(options)}
    priors["typical_mean"] = lognormal(np.exp(log_means(samples).mean()), 2)
    # The spreads keep away from 0, where the groups would form a funnel.
    if species:
        typical = {"b": 0.2, "u": 0.3, "typical_mean": 1.0}
        priors |= {f"{name}_sd": lognormal(typical.get(name, 0.5), 0.5) for name in priors}
    if len(samples) > max(species, 1):
        priors["mean_sd"] = lognormal(1, 0.7)
    if not raw:
        priors["scatter"] = Prior("halfnormal", (0.5,))
    elif options["scatter"] == "yes" and samples["usable"].sum() > max(species, 2):
        # Nearly flat: any pull towards 0 makes planned samples too small where fields differ much.
        priors["scatter"] = Prior("halfnormal", (0.75,))
    return priors


def _informative(samples: Any) -> Any:
    """Which samples say anything about their own variance."""
    return (samples["units"] > 1) & (samples["total"] > 1) & samples["variance"].notna()


def _require_samples(table: Table, options: Mapping[str, Any], samples: pd.DataFrame) -> None:
    law, raw = options["law"], "count" in table.frame
    quadrats.require_individuals(table, samples)
    if law == "taylor-plain" and raw:
        raise table.error(
            "--law taylor-plain needs a table of means and variances, because counts cannot be "
            "modelled with less variance than the Poisson's. Use --law taylor."
        )
    if law == "colony" and not raw:
        raise table.error("--law colony needs the counts themselves. Use --law taylor.")
    if law == "iwao-colony" and not raw:
        raise table.error(
            "--law iwao-colony needs the counts themselves, as means and variances cannot tell a "
            "colony's size from the spread of sizes. Use --law iwao."
        )
    if options["free_zeros"] == "yes" and not raw:
        raise table.error("--free-zeros yes needs the counts themselves. Leave it out.")
    usable = int(_informative(samples).sum())
    if usable < 2 and len(PARAMETERS[law]) > 1:
        fix = "Name the column that tells samples apart with --sample" if len(samples) == 1 else ""
        raise table.error(
            "a law that links variance to density needs samples at a range of densities, but "
            f"there is only {counted(usable, 'sample')} with several units and individuals. "
            f"{fix or 'Add samples'}, or use --law common-k.".replace("only 0 samples", "no sample")
        )
    if usable < (1 if raw else 2):
        raise table.error(
            f"there is too little to fit: {counted(usable, 'sample')} with several units and "
            "individuals. Check --sample, which names the field and date, not the unit, or give "
            "the counts themselves."
        )
