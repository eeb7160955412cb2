"""Turn diagnostics into messages that say what went wrong and what to try."""

import numpy as np
import xarray as xr

from bayespop.base.errors import counted, some
from bayespop.base.messages import Message
from bayespop.families.problem import Problem
from bayespop.inference import predictive
from bayespop.inference.chains import MAX_R_HAT, MIN_ESS, Convergence
from bayespop.inference.quantities import informed_by
from bayespop.tables.table import rows_named


def on_sampling(found: Convergence, diagnostics: xr.Dataset) -> list[Message]:
    if found.converged:
        return []
    problems = []
    if found.max_r_hat > MAX_R_HAT:
        worst = diagnostics["quantity"].values[diagnostics["r_hat"].fillna(0).argmax("quantity")]
        problems.append(
            f"its chains disagree (R-hat {found.max_r_hat:.3f}, above {MAX_R_HAT}), most of all "
            f"about {worst}, so the data may fit in more than one way"
        )
    if found.min_ess < MIN_ESS:
        problems.append(
            f"it gave only {found.min_ess:.0f} effective draws where {MIN_ESS} are needed"
        )
    if found.divergences:
        problems.append(
            f"it met {counted(found.divergences, 'divergence')}, so it may have missed part of "
            "the answer"
        )
    listed = "; ".join(problems)
    if found.failed:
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


def on_checks(problem: Problem, checks: xr.Dataset, pointwise: xr.Dataset) -> list[Message]:
    messages = []
    for check, p in zip(problem.checks(), checks["p_value"].values, strict=True):
        if predictive.is_extreme(p):
            text = check.too_high if p < 0.5 else check.too_low
            messages.append(Message("warning", text.replace("{advice}", problem.advice)))
    if len(far := problem.frame.iloc[predictive.outliers(pointwise)].sort_index()):
        values = some(problem.quoted(far))
        text = (
            f"The value in {problem.where(far)} ({values}) is far from what the rest predict. "
            "Check it for a slip; if it is right, the model misses something that happened there."
        )
        messages.append(Message("warning", text))
    return messages


def on_loo(pointwise: xr.Dataset) -> list[Message]:
    rows = sorted(set(pointwise["row"].values[~pointwise["settled"].values].tolist()))
    if not rows:
        return []
    text = (
        f"The refit without {rows_named(rows)} did not settle, so the cross-validation score is "
        "approximate. The estimates are not affected."
    )
    return [Message("warning" if len(rows) > 0.1 * pointwise.sizes["row"] else "note", text)]


def on_priors(problem: Problem, diagnostics: xr.Dataset) -> list[Message]:
    source = informed_by(diagnostics)
    weak = [name for name in source.index[source == "prior"] if name not in problem.supplied()]
    if not weak:
        return []
    # An answer for one of many groups may lean on the prior without the whole being in doubt.
    groups = problem.coords()[dim] if (dim := problem.grouping()) else []
    grouped = np.array(
        [any(f"[{group}{end}" in name for group in groups for end in ",]") for name in weak]
    )
    vital = any(n.partition("[")[0] in problem.headline for n in np.array(weak)[~grouped])
    text = (
        f"The data say little about {some(weak)}: "
        f"{'this estimate reflects' if len(weak) == 1 else 'these estimates reflect'} mostly the "
        "prior. Add data, or make sure with --prior that it says what you know."
    )
    return [Message("warning" if vital else "note", text)]
