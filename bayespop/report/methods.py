"""The methods paragraph: the family's model, then how it was fitted and checked."""

from typing import TYPE_CHECKING

from bayespop.base.errors import counted

if TYPE_CHECKING:
    from bayespop.fit import Fit


def paragraph(fit: "Fit") -> str:
    record, found = fit._record, fit._record.convergence
    versions, sizes = record.versions, fit.idata["posterior"].sizes
    priors = fit._problem.about_priors
    if replaced := fit._problem.replaced:
        priors += f", except those we set for {', '.join(dict.fromkeys(replaced.values()))}"
    sampler = f"the No-U-Turn sampler of nutpie {versions['nutpie']}"
    if record.sampler == "jumps":
        sampler = (
            "Hamiltonian Monte Carlo combined with Metropolis jumps, which can cross between any "
            f"modes found by dispersed runs of {sampler}"
        )
    ranked = ""
    if len(record.comparison) > 1:
        ranked = f" and to choose among {len(record.comparison)} candidate models"
    return (
        f"{fit._problem.methods()} {priors}. We fitted the model with bayespop "
        f"{versions['bayespop']} and PyMC {versions['pymc']}, keeping {sizes['chain']} chains of "
        f"{sizes['draw']:,} draws (seed {record.seed}) from {sampler}. The largest R-hat was "
        f"{found['max_r_hat']:.3f} and the smallest effective sample size "
        f"{min(found['min_ess_bulk'], found['min_ess_tail']):,.0f}, with "
        f"{counted(found['divergences'], 'divergence')}. With ArviZ {versions['arviz']}, we "
        "assessed prior sensitivity by power scaling, and used cross-validation "
        f"to check the fit{ranked} ({cross_validation(fit)}). We also ran posterior predictive "
        "checks. Estimates are posterior medians with 95% equal-tailed intervals."
    )


def cross_validation(fit: "Fit") -> str:
    fold = fit._group("pointwise_loo")["fold"].values
    rows, refits = int((fold > 0).sum()), int(fold.max())
    if fit._record.folds:
        return f"{fit._record.folds}, in {counted(refits, 'refit')}"
    unit = fit._problem.unit
    text = f"one {unit} left out at a time, by Pareto-smoothed importance sampling"
    if rows > refits:
        return f"{text}, with {rows} influential {unit}s left out in {counted(refits, 'refit')}"
    return f"{text}, with exact refits for {counted(rows, f'influential {unit}')}" if rows else text
