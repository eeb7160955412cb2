"""From dated lengths to a table of samples by bins, and the default priors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted, flag
from bayespop.base.messages import rounded
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, beta, gamma, lognormal, normal
from bayespop.families.cohorts.binning import Bins, bins_of
from bayespop.families.cohorts.series import search
from bayespop.families.cohorts.series.equations import Layout
from bayespop.families.cohorts.series.search import Curve
from bayespop.tables.table import Table

# A few cohorts cannot show how much cohorts differ, so those spreads are mostly assumed.
_SPREADS = {"strength_sd": lognormal(0.6, 0.25), "size_sd": lognormal(0.03, 0.25)}
_SPREADS |= {"birth_sd": lognormal(0.04, 0.25), "tilt_sd": gamma(0.2, 6)}
NUISANCES = ("birth", "usual_sd", "sd_power", "half_caught", "gear_width", "stray", "k", *_SPREADS)
_MOST_BINS, _MOST_SAMPLES, _MOST_YEARS = 30, 150, 15
_FEWEST = 100  # animals
_CHECKED = 1000  # cells


@dataclass(frozen=True, kw_only=True, eq=False)
class Series(Prepared):
    """Its rows are the cells of samples by bins."""

    layout: Layout
    edges: np.ndarray
    counts: np.ndarray  # (sample, bin)
    origin: int  # the year from whose start time is counted
    curves: list[Curve]  # the search's best, and then its rivals
    note: str  # how the lengths were understood

    @property
    def seasonal(self) -> bool:
        return bool(self.options["seasonal"] == "yes")

    @property
    def broods(self) -> int:
        return self.curves[0].broods


def prepare(table: Table, options: Mapping[str, Any]) -> Series:
    _require_series(table, options)
    frame = table.frame
    fish = np.broadcast_to(frame.get("frequency", 1), len(frame)).astype(int)
    sample, time = _samples(frame["time"].to_numpy(), fish)
    edges, of_row, note = _merged(bins_of(table, options), fish)
    counts, known = np.zeros((len(time), len(edges) - 1), int), sample >= 0
    np.add.at(counts, (sample[known], of_row[known]), fish[known])
    if not 3 <= len(time) <= _MOST_SAMPLES or counts.sum() < _FEWEST or np.ptp(time) < 0.2:
        raise table.error(
            f"a growth curve needs 3 to {_MOST_SAMPLES} samples over a few months or more, with "
            f"{_FEWEST} lengths in all. There are {counted(len(time), 'sample')} with "
            f"{counts.sum():,}. Pick years with --where, or leave out --time.",
            "time",
        )
    if len(time) < frame["time"][known].nunique():
        note += " Dates were pooled by month."

    origin = math.floor(time.min())
    broods = options["broods"]
    curves = search.best_curves(time - origin, edges, counts, broods, options["seasonal"] == "yes")
    best = curves[0].values
    # Older cohorts than these are either too few to matter, or all of one length.
    years = math.ceil(
        np.clip(min(3.5 / best["growth_k"], 1 + 5 / best["mortality"]), 2, _MOST_YEARS)
    )
    layout = Layout.of(time - origin, edges, counts, curves[0].broods, years)

    cells = pd.MultiIndex.from_product(map(range, counts.shape), names=["sample", "bin"])
    source = pd.Series(frame.index[known]).groupby([sample[known], of_row[known]]).min()
    source = source.reindex(cells).groupby("sample").transform(lambda own: own.ffill().bfill())
    rows = cells.to_frame(index=False).set_index(pd.Index(source, frame.index.dtype, name="row"))
    rows = rows.assign(time=time[rows["sample"]], length=layout.middle[rows["bin"]])
    rows = rows.assign(measured=counts.sum(1)[rows["sample"]], frequency=counts.ravel())
    coords: dict[str, list[Any]] = {
        "sampled_time": time.round(4).tolist(),
        "cohort": (origin + layout.due).tolist(),
        "wave": ["cosine", "sine"],
    }
    return Series(
        table=table,
        options=options,
        observations=Observations(rows, "frequency", most=_CHECKED),
        priors=_default_priors(edges, counts, curves[0], options),
        coords=coords,
        layout=layout,
        edges=edges,
        counts=counts,
        origin=origin,
        curves=curves,
        note=note,
    )


def _require_series(table: Table, options: Mapping[str, Any]) -> None:
    frame = table.frame
    if "time" not in frame:
        raise table.error("--means moving needs the date of each sample. Name it with --time.")
    for name, value in {"means": "moving", "spread": "cv"}.items():
        if options[name] != value:
            raise InputError(f"With --time, {flag(name)} can only be {value}. Leave it out.")
    if "date" not in frame and not frame["time"].between(1500, 2500).all():
        table.refuse(
            pd.Series(np.ptp(frame["time"]) > 30 or not (frame["time"] % 1).any(), frame.index),
            "time",
            "{} is neither a date nor a year. Give dates, or years with their fractions, such as "
            "2021.25.",
        )


def _samples(time: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's sample, or -1 if that caught nothing; and each sample's time."""
    times = np.unique(time)
    crowded = len(times) > 30 and np.median(np.diff(times)) < 1 / 20
    sample = np.unique(np.floor(12 * time) if crowded else time, return_inverse=True)[1]
    caught = np.bincount(sample, weight)
    kept = np.where(caught > 0, (caught > 0).cumsum() - 1, -1)
    return kept[sample], np.bincount(sample, weight * time)[caught > 0] / caught[caught > 0]


def _merged(bins: Bins, fish: np.ndarray) -> tuple[np.ndarray, np.ndarray, str]:
    """From the first bin that holds any, to one beyond the last, and few enough to be quick."""
    used = bins.of_row[fish > 0]
    first, last = used.min(), min(used.max() + 1, len(bins.edges) - 2)
    step = math.ceil((last - first + 1) / _MOST_BINS)
    edges = np.r_[bins.edges[first : last + 1 : step], bins.edges[last + 1]]
    of_row = ((bins.of_row - first) // step).clip(0, len(edges) - 2)
    merged = f" For speed, the fit joins bins to a width of {rounded(edges[1] - edges[0])}."
    return edges, of_row, bins.note + merged * bool(step > 1)


def _default_priors(
    edges: np.ndarray, counts: np.ndarray, best: Curve, options: Mapping[str, Any]
) -> dict[str, Prior]:
    priors = {name: lognormal(*each) for name, each in search.usual(edges, counts).items()}
    # Gear that took only the large would let the many small ones caught stand for any number.
    middle = (edges[1:] + edges[:-1]) / 2
    low, tenth = np.quantile(middle, [0.01, 0.1], weights=counts.sum(0), method="inverted_cdf")
    priors["half_caught"] = normal(float(low), float(max(0.4 * low, (tenth - low) / 2)))
    # A year later is the same curve, so only this is centred on the search.
    priors["birth"] = normal(float(best.values["birth"]), 0.4 / best.broods)
    if options["seasonal"] == "yes":
        priors |= {f"swing[{wave}]": normal(0, search.SWING_SD) for wave in ("cosine", "sine")}
    priors |= {"stray": beta(2e-4, 0.08), "k": lognormal(30, 1.5)}
    return priors | _SPREADS
