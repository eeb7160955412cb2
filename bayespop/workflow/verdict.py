"""Turn diagnostics into messages that say what went wrong and what to try."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from bayespop.base.errors import counted, some
from bayespop.base.messages import Message
from bayespop.core.description import Review
from bayespop.core.family import Family
from bayespop.core.prepared import Prepared
from bayespop.inference import predictive
from bayespop.inference.chains import MAX_R_HAT, MIN_ESS, Convergence
from bayespop.inference.quantities import informed_by
from bayespop.tables.rows import rows_named


class Refit(NamedTuple):
    """A model fitted again without its outliers."""

    place: str  # where they are in the user's table
    posterior: xr.Dataset
    moved: list[str]  # the headline quantities whose intervals changed
    contradicted: list[str]  # and those on which the two fits disagree
    settled: bool


def on_sampling(convergence: Convergence, diagnostics: xr.Dataset) -> list[Message]:
    if convergence.converged:
        return []
    problems = []
    if convergence.max_r_hat > MAX_R_HAT:
        worst = diagnostics["quantity"].values[diagnostics["r_hat"].fillna(0).argmax("quantity")]
        problems.append(
            f"its chains disagree (R-hat {convergence.max_r_hat:.3f}, above {MAX_R_HAT}), "
            f"most of all about {worst}, so the data may fit in more than one way"
        )
    if convergence.min_ess < MIN_ESS:
        problems.append(
            f"it gave only {convergence.min_ess:.0f} effective draws where {MIN_ESS} are needed"
        )
    if convergence.divergences:
        met = counted(convergence.divergences, "divergence")
        problems.append(f"it met {met}, so it may have missed part of the answer")
    listed = "; ".join(problems)
    if convergence.failed:
        text = (
            f"Do not use these numbers. The sampler did not converge, even on retrying: {listed}. "
            "Try a simpler model, or say what you know with --prior."
        )
        return [Message("failed", text)]
    text = (
        f"The sampler nearly converged, but {listed}. The ends of the intervals are rough. "
        "Try more --draws, or a simpler model."
    )
    return [Message("warning", text)]


def on_checks(review: Review, checks: xr.Dataset) -> list[Message]:
    messages = []
    for check, p in zip(review.checks, checks["p_value"].values, strict=True):
        if predictive.is_extreme(p):
            text = check.too_high if p < 0.5 else check.too_low
            messages.append(Message("warning", text.replace("{advice}", review.advice)))
    return messages


def on_outliers(
    data: Prepared, review: Review, far: np.ndarray, refit: Refit, blended: bool
) -> Message:
    far = far[data.frame.index[far].argsort()]
    value, is_, it = ("value", "is", "it") if len(far) == 1 else ("values", "are", "them")
    text = (
        f"The {value} in {refit.place} ({some(quoted(data, review, far))}) {is_} far from what "
        "the rest predict"
    )
    if not refit.moved:
        return Message("note", f"{text}. A refit without {it} gave much the same answer.")
    text += f", and a refit without {it} changed {some(refit.moved, 3)}. "
    if not blended:
        text += f"Check {it} for a slip; if there is none, report the answer with and without {it}."
        return Message("warning", text)
    text += "The intervals allow for both, as the answer blends the two fits equally."
    if not refit.contradicted:
        return Message("note", f"{text} If there is a slip, correcting it will narrow them.")
    all_of_them = list(refit.contradicted) == list(refit.moved)
    which = "these" if all_of_them else some(refit.contradicted, 3)
    text += (
        f" But the two disagree about {which}: rely on the interval and not on "
        f"its middle, and check the {value} for a slip."
    )
    return Message("warning", text)


def located(data: Prepared, review: Review, rows: np.ndarray) -> str:
    """Tell the user where the rows at these positions of the frame came from."""
    if review.row_names:
        return review.place.format(some(review.row_names[i] for i in rows))
    return review.place.format(rows_named(sorted(set(data.frame.index[rows]))))


def quoted(data: Prepared, review: Review, rows: np.ndarray) -> list[str]:
    return [review.quoted[i] if review.quoted else f"{data.values[i]:,.10g}" for i in rows]


def on_loo(pointwise: xr.Dataset) -> list[Message]:
    rows = sorted(set(pointwise["row"].values[~pointwise["settled"].values].tolist()))
    if not rows:
        return []
    text = (
        f"The refit without {rows_named(rows)} did not settle, so the cross-validation score is "
        "approximate. The estimates are not affected."
    )
    return [Message("warning" if len(rows) > 0.1 * pointwise.sizes["row"] else "note", text)]


def on_priors(
    family: Family, data: Prepared, review: Review, diagnostics: xr.Dataset
) -> list[Message]:
    source = informed_by(diagnostics)
    weak = [name for name in source.index[source == "prior"] if name not in data.supplied]
    weak = [name for name in weak if not family.quantity(name).is_nuisance]
    if not weak:
        return []
    # An answer for one of many groups may lean on the prior without the whole being in doubt.
    groups = data.coords[data.grouping] if data.grouping else []
    grouped = np.array(
        [any(f"[{group}{end}" in name for group in groups for end in ",]") for name in weak]
    )
    overall = map(family.quantity, np.array(weak)[~grouped])
    vital = any(each.headline and each.name not in review.explained for each in overall)
    text = (
        f"The data say little about {some(weak)}: "
        f"{'this estimate reflects' if len(weak) == 1 else 'these estimates reflect'} mostly the "
        "prior. Add data, or make sure with --prior that it says what you know."
    )
    return [Message("warning" if vital else "note", text)]
