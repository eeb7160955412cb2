"""Name, summarise and test the sensitivity of the reported quantities."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats import psense

UNIDENTIFIED = "assumed"  # the name of that diagnostic in saved fits
_SENSITIVE = 0.05  # ArviZ's threshold, from Kallioinen et al. (2023)
_RARE = 0.01  # a quantity that exists in a smaller share of draws is not summarised


def stack(posterior: xr.Dataset, names: Sequence[str]) -> xr.DataArray:
    """Lay the named variables side by side, labelled like ``peak_time[1990,2]``."""
    labels, columns = [], []
    for name in names:
        variable = posterior[name]
        dims = variable.dims[2:]
        base = name.removesuffix(f"_by_{dims[0]}") if dims else name
        for index in product(*(variable[dim].values for dim in dims)):
            labels.append(f"{base}[{','.join(map(str, index))}]" if dims else base)
        columns.append(variable.values.reshape(*variable.shape[:2], -1))
    values = np.concatenate(columns, axis=-1)
    return xr.DataArray(values, dims=("chain", "draw", "quantity"), coords={"quantity": labels})


def existence(stacked: xr.DataArray) -> np.ndarray:
    """The share of draws in which each quantity exists."""
    return np.asarray(1 - np.isnan(stacked.values).mean((0, 1)))


def summarise(stacked: xr.DataArray, diagnostics: xr.Dataset, prob: float) -> pd.DataFrame:
    draws = stacked.values.reshape(-1, stacked.sizes["quantity"])
    # A handful of draws would give a narrow interval to what is in fact unknown.
    draws = np.where(existence(stacked) < _RARE, np.nan, draws)
    with _absent_draws():
        lower, median, upper = np.nanquantile(draws, [(1 - prob) / 2, 0.5, (1 + prob) / 2], axis=0)
        mean, sd = np.nanmean(draws, 0), np.nanstd(draws, 0, ddof=1)
    columns = {
        "mean": mean,
        "sd": sd,
        "lower": lower,
        "median": median,
        "upper": upper,
        "ess_bulk": diagnostics["ess_bulk"].values,
        "r_hat": diagnostics["r_hat"].values,
    }
    return pd.DataFrame(
        columns, index=pd.Index(stacked["quantity"].values.tolist(), name="quantity")
    )


def moved(stacked: xr.DataArray, other: xr.DataArray) -> list[str]:
    """The quantities of which an end of the 95% interval moves by over a quarter of its width."""
    with _absent_draws():
        ends, others = (np.nanquantile(x.values, [0.025, 0.975], (0, 1)) for x in (stacked, other))
    far = np.abs(others - ends).max(0) > (ends[1] - ends[0]) / 4 + 1e-9 * np.abs(ends[1])
    return list(stacked["quantity"].values[far].tolist())


def contradicted(stacked: xr.DataArray, other: xr.DataArray) -> list[str]:
    """The quantities whose median in either lies outside the other's 95% interval."""
    with _absent_draws():
        a, b = (np.nanquantile(x.values, [0.025, 0.5, 0.975], (0, 1)) for x in (stacked, other))
    apart = (a[1] < b[0]) | (a[1] > b[2]) | (b[1] < a[0]) | (b[1] > a[2])
    return list(stacked["quantity"].values[apart].tolist())


def sensitivity(stacked: xr.DataArray, log_density: np.ndarray) -> np.ndarray:
    """How far each quantity moves when a (chain, draw) log prior or likelihood is power-scaled."""
    moved = np.zeros(stacked.sizes["quantity"])
    with _absent_draws():
        filled = stacked.fillna(stacked.median(("chain", "draw")))
    varies = np.ptp(filled.values, axis=(0, 1)) > 0
    if np.ptp(log_density) < 1e-9 or not varies.any():
        return moved
    groups = {
        "posterior": xr.Dataset({"value": filled[..., varies]}),
        "log_prior": xr.Dataset({"scaled": (("chain", "draw"), log_density)}),
    }
    with warnings.catch_warnings():
        # ArviZ 1.3 calls an xarray name that is being retired; users can do nothing about it.
        warnings.filterwarnings("ignore", "DataTree.ds is deprecated", FutureWarning)
        moved[varies] = psense(xr.DataTree.from_dict(groups), group="prior")["value"].values
    return moved


def prior_spanned(stacked: xr.DataArray, prior: xr.DataArray) -> np.ndarray:
    """The share of the prior inside each 90% posterior interval: 0.9 if nothing was learned."""
    with _absent_draws():
        low, high = np.nanquantile(stacked.values, [0.05, 0.95], axis=(0, 1))
    inside = ((prior.values >= low) & (prior.values <= high)).sum((0, 1))
    # An interval of no width, or an indicator's 0 to 1, says nothing about narrowing.
    ranged = (high - low > 1e-9 * np.abs(high)) & ~((low == 0) & (high == 1))
    return np.where(ranged, inside / np.maximum((~np.isnan(prior.values)).sum((0, 1)), 1), 0)


@contextmanager
def _absent_draws() -> Iterator[None]:
    """A quantity that exists in no draw has NaN summaries, which the report words."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN|Mean of empty|Degrees of freedom")
        yield


def informed_by(diagnostics: xr.Dataset) -> pd.Series:
    """Whether each quantity rests on the ``data``, the ``prior``, or ``both``.

    Power scaling alone misses a flat prior, and can call a well-measured location uninformed
    when the noise level is unknown, so the narrowing of the prior has a say too.
    """
    prior = diagnostics["prior_sensitivity"].values >= _SENSITIVE
    data = diagnostics["likelihood_sensitivity"].values >= _SENSITIVE
    spanned = diagnostics["prior_spanned"].values
    uninformed = ~data & (spanned > np.where(prior, 0.6, 0.8))
    uninformed |= diagnostics[UNIDENTIFIED].values.astype(bool)
    source = np.where(uninformed, "prior", np.where(prior, "both", "data"))
    return pd.Series(source, index=diagnostics["quantity"].values.tolist())
