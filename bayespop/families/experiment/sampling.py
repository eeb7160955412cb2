"""Hints for sampling the experiment model: how far to centre each random effect."""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm

from bayespop.core.reparameterisation import centring, partly_centred
from bayespop.core.sampling import Sampling
from bayespop.families.experiment.data import Data, typical_scatter
from bayespop.families.experiment.layout import Layout

_TINY = 1e-12


def sampling(data: Data, model: pm.Model) -> Sampling:
    layout = data.layout
    of_contrasts, of_plots = _centring(layout, data.limit)
    steps = [partly_centred("pooled_effect", of_contrasts)]
    if layout.sampled:
        # A plot's samples fix its whole level, and not its departure from the other effects.
        design = layout.by_plot(layout.design(layout.frame))
        usual = pm.Data("plot_design", design, dims=("plot", "column")) @ model["coefficient"]
        steps.append(partly_centred("plot_effect", of_plots, usual))
    if layout.frame["season"].nunique() > 1:
        # A treatment with few counts ties its seasons' and plots' effects to everyone else's.
        return Sampling(reparameterisations=steps, modes="one", adaptation="low_rank")
    return Sampling(reparameterisations=steps)


def _centring(layout: Layout, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """For the pooled effects and for the plots, from least squares on the logs."""
    frame, y = layout.frame, layout.frame["response"].to_numpy()
    logs = np.log(np.maximum(y, limit) if layout.law == "lognormal" else y + 0.5)
    logs -= np.log(np.asarray(frame.get("effort", 1)))
    if layout.law == "trials":
        logs -= np.log(frame["trials"].to_numpy() - y + 0.5)
    design, sizes = layout.design(frame), np.bincount(layout.plots)
    # Lasting plots and visits would take up every difference, and leave none to judge the rest by.
    units = {n: c for n, c in layout.pooled(frame).items() if n in ("lasting_plot", "visit")}
    design = design[:, : design.shape[1] - sum(columns.shape[1] for columns in units.values())]
    fitted, _, rank, _ = np.linalg.lstsq(design, logs)
    left = logs - design @ fitted
    means, freedom = layout.by_plot(left)[:, 0], len(sizes) - int(rank)
    squares = np.bincount(layout.plots, (left - means[layout.plots]) ** 2)
    member, plots = layout.plot_treatments, np.zeros(len(sizes))
    for own in member == np.unique(member)[:, None]:
        errors = np.sqrt(squares[own].sum() / max((sizes[own] - 1).sum(), 1) / sizes[own])
        share = max(freedom * own.mean(), 1)
        # Many plots make a deep funnel if their spread may be small, so err towards not centring.
        least = means[own] @ means[own] / share * np.exp(-np.sqrt(2 / share))
        plots[own] = centring(_guess("between_plots", least, errors, share), errors) ** 2

    between = (
        max(means @ means / freedom, _TINY) if freedom > 0 else typical_scatter("residual") ** 2
    )
    errors = np.sqrt(between / np.maximum((layout.by_plot(design) ** 2).sum(0), _TINY))
    shares, start = [], 1 + len(layout.terms)
    for source, columns in layout.pooled(frame).items():
        if source in units:
            shares.append(np.full(columns.shape[1], _of_units(frame[source], left)))
            continue
        own = slice(start, start := start + columns.shape[1])
        spread = _guess(source, np.mean(fitted[own] ** 2), errors[own], columns.shape[1])
        shares.append(centring(spread, errors[own]))
    return np.concatenate(shares or [np.zeros(1)]), plots


def _of_units(unit: pd.Series, residuals: np.ndarray) -> float:
    """The share of the variance of the units' means that is their own."""
    each = pd.Series(residuals).groupby(unit.to_numpy())
    error = np.sqrt(max(each.var().mean(), _TINY) / each.size().mean())
    spread = _guess(str(unit.name), each.mean().var(), error, each.ngroups)
    return float(centring(spread, error) ** 2)


def _guess(source: str, variance: float, errors: Any, freedom: float) -> float:
    """What the effects show beyond their errors, drawn towards the prior if they are few."""
    error = np.mean(errors**2)
    seen, weight = max(variance - error, error / 4, _TINY) ** 0.5, freedom / (freedom + 2)
    return float(seen**weight * typical_scatter(source) ** (1 - weight))
