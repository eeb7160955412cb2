"""From a table of patches to the reproduction model's rows and default priors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, flag
from bayespop.core.likelihoods import detection_limit
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, lognormal
from bayespop.core.settings import Settings
from bayespop.families.aggregation.dispersion import Dispersion
from bayespop.tables.rows import rows_named
from bayespop.tables.table import Table

_WEIGHED = 50  # above this, rounding an estimated count changes it by under 1%


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    noise: str  # "negbin" or "lognormal" for offspring, or else "survivors"
    limit: float  # under lognormal noise, a yield below this is recorded as 0
    dispersion: Dispersion
    means: np.ndarray  # the mean densities at which total rates are reported
    competitor: float | None  # its mean density in those rates: the median of those tried

    @property
    def ricker(self) -> bool:
        return bool(self.options["curve"] == "ricker")

    @property
    def subject(self) -> str:
        headers = self.table.headers
        times = f" \u00d7 {headers['density']}" if self.options["per"] == "head" else ""
        return headers[self.observed] + times

    @property
    def multiplier(self) -> float | None:
        """None where what is left is not the next generation, and so has no dynamics."""
        return self.options["multiplier"] or (1.0 if self.noise == "negbin" else None)


def parse_multiplier(given: Any) -> float:
    return Settings({"multiplier": given}).one("multiplier", 1, below=1e12)


def parse_densities(given: Any) -> tuple[float, ...]:
    values = Settings({"at": given}).many("at", 1, below=1e12)
    return tuple(sorted({float(f"{value:.10g}") for value in values}))


def tidy(table: Table) -> Table:
    name, frame = _observed(table.frame), table.frame
    if name == "survivors":
        table.refuse(
            frame["density"] % 1 > 0,
            "density",
            "{} is not a whole number. With --survivors, give the number that started.",
        )
        table.refuse(
            frame[name] > frame["density"],
            name,
            f"{{}} survivors are more than started, in {table.headers['density']!r}. Correct one "
            "of the two, or use --offspring if they bred.",
        )
    empty = frame["density"] == 0
    table.refuse(
        empty & (frame[name] > 0),
        name,
        "{} cannot come from a density of 0. Correct one of the two.",
    )
    if empty.all():
        raise table.error("every density is 0. Check the column and any --where.", "density")
    table = table.skipping(empty, ": a density of 0 says nothing about reproduction.")
    values = table.frame[name]
    small, fractional = values < _WEIGHED, values % 1 > 0
    if fractional.any() and (small & (values > 0)).sum() >= 5 and not (small & fractional).any():
        table = replace(table, frame=table.frame.assign(**{name: values.round()})).noting(
            f"Only large values of {table.headers[name]!r} have decimals, so they were taken as "
            f"estimated counts and rounded, in {rows_named(list(values.index[fractional]))}."
        )
    return table


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    frame, observed = _totals(table, options), _observed(table.frame)
    for name in ("competitor_aggregation", "competitor_multiplier"):
        if options[name] is not None:
            raise InputError(f"{flag(name)} applies only with --competitor-offspring.")
    _require_patches(replace(table, frame=frame), options)
    values = frame[observed].to_numpy(float)
    noise = "survivors" if observed == "survivors" else options["noise"]
    if noise == "auto":
        noise = "lognormal" if (values % 1).any() else "negbin"
    rivals = frame.get("competitor")
    competitor = None if rivals is None else float(np.median(rivals[rivals > 0].unique()))
    tried = np.quantile(frame["density"].unique(), [0.25, 0.5, 1], method="nearest")
    means = np.unique(options["at"] or [float(f"{x:.3g}") for x in tried])
    dispersion = Dispersion.of(options["aggregation"] or 1.0)
    return Data(
        table=table,
        options=options,
        observations=Observations(frame, observed),
        priors=_default_priors(frame, options["curve"], competitor),
        coords={
            "mean_density": [f"{mean:.10g}" for mean in means],
            "dispersion": ["uniform", "aggregated"],
            **dispersion.coords(),
        },
        noise=noise,
        limit=detection_limit(values),
        dispersion=dispersion,
        means=means,
        competitor=competitor,
    )


def _totals(table: Table, options: Mapping[str, Any]) -> pd.DataFrame:
    frame = table.frame
    if options["per"] == "patch":
        return frame
    if "survivors" in frame:
        raise InputError("--per head applies to --offspring. Give the number of survivors.")
    return frame.assign(offspring=(frame["offspring"] * frame["density"]).round(9))


def density_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in ("density", "competitor") if name in frame]


def _observed(frame: pd.DataFrame) -> str:
    return "survivors" if "survivors" in frame else "offspring"


def _require_patches(table: Table, options: Mapping[str, Any]) -> None:
    name, frame = _observed(table.frame), table.frame
    if name == "survivors" and options["noise"] != "auto":
        raise InputError("--noise applies to --offspring. Survivors are always beta-binomial.")
    if options["noise"] == "negbin":
        table.refuse(
            frame[name] % 1 > 0, name, "{} is not a count. Correct it, or use --noise lognormal."
        )
    if not frame[name].any():
        raise table.error("every value is 0. Check the column and any --where.", name)
    needed, levels = 3 if options["curve"] == "maynard-smith" else 2, frame["density"].nunique()
    if levels < needed:
        raise table.error(
            f"the {options['curve']} curve needs {needed} or more different densities, and the "
            f"table has {levels}. Add densities.",
            "density",
        )
    if len(frame) < 5:
        raise table.error(f"a curve and its scatter need 5 rows, not {len(frame)}. Add rows.")
    if "competitor" in frame and frame["competitor"].nunique() < 2:
        raise table.error(
            "the competitor's density never varies, so its effect cannot be seen. Add other "
            "densities, or leave the column out.",
            "competitor",
        )


def _default_priors(frame: pd.DataFrame, curve: str, competitor: float | None) -> dict[str, Prior]:
    survival = "survivors" in frame
    totals = frame.groupby(density_columns(frame))[_observed(frame)].mean()
    rates = totals / totals.index.get_level_values("density")
    priors = {"a": lognormal(1 / frame["density"].median(), 2), "b": lognormal(1, 0.8)}
    priors["c"] = (
        Prior("uniform", (0.0, 1.0)) if survival else lognormal(rates[rates > 0].quantile(0.9), 1.5)
    )
    if competitor:
        priors["a_competitor"] = lognormal(1 / competitor, 2)
        priors["b_competitor"] = lognormal(1, 0.8)
    if curve != "maynard-smith":
        priors = {name: prior for name, prior in priors.items() if not name.startswith("b")}
    if survival:
        return priors | {"rho": Prior("beta", (1.0, 6.0))}
    few = totals[totals > 0].quantile(0.1)
    return priors | {"cv": lognormal(0.2, 1), "phi": lognormal(few / 20, 2)}
