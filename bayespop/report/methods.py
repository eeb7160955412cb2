"""The methods paragraph: the family's model, then how it was fitted and checked."""

from bayespop.base.errors import counted
from bayespop.core.result import Result
from bayespop.inference.loo import good_k


def paragraph(result: Result) -> str:
    record, convergence = result.record, result.record.convergence
    versions, sizes = record.versions, result.idata["posterior"].sizes
    priors = result.description.about_priors
    if replaced := result.data.replaced:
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
    blended = ""
    if record.blend:
        listed = "; ".join(
            f"{part['model']}{' without ' * ('without' in part)}{part.get('without', '')}, "
            f"{part['weight']:.2f}"
            for part in record.blend
        )
        blended = (
            ", from a mixture of the posteriors of the models that the data could not tell apart, "
            f"with these weights: {listed}"
        )
    return (
        f"{result.description.methods} {priors}. We fitted the model with bayespop "
        f"{versions['bayespop']} and PyMC {versions['pymc']}, keeping {sizes['chain']} chains of "
        f"{sizes['draw']:,} draws (seed {record.seed}) from {sampler}. The largest R-hat was "
        f"{convergence['max_r_hat']:.3f} and the smallest effective sample size "
        f"{min(convergence['min_ess_bulk'], convergence['min_ess_tail']):,.0f}, with "
        f"{counted(convergence['divergences'], 'divergence')}. With ArviZ {versions['arviz']}, we "
        "assessed prior sensitivity by power scaling, and used cross-validation "
        f"to check the fit{ranked} ({cross_validation(result)}). We also ran posterior predictive "
        f"checks. Estimates are posterior medians with 95% equal-tailed intervals{blended}."
    )


def cross_validation(result: Result) -> str:
    fold = result.group("pointwise_loo")["fold"].values
    rows, refits = int((fold > 0).sum()), int(fold.max())
    if result.record.folds:
        return f"{result.record.folds}, in {counted(refits, 'refit')}"
    unit = result.description.unit
    text = f"one {unit} left out at a time, by Pareto-smoothed importance sampling"
    if (observations := result.data.observations).most:
        doubtful = int((result.group("pointwise_loo")["pareto_k"] > good_k(result.samples)).sum())
        return (
            f"{text}, for {len(observations.scored):,} of the {len(fold):,} {unit}s, with no "
            f"refits; it is rough for {doubtful:,} of them"
        )
    if rows > refits:
        return f"{text}, with {rows} influential {unit}s left out in {counted(refits, 'refit')}"
    return f"{text}, with exact refits for {counted(rows, f'influential {unit}')}" if rows else text
