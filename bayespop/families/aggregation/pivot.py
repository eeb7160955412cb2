"""Sample a law by its height at a central density, which the data fix whatever its slope.

Sampled directly, a and b (or c and d) lie along a narrow ridge. These changes of variable leave
the priors exactly as stated. They need lognormal priors; others are sampled directly.
"""

from collections.abc import Mapping
from typing import Any

from bayespop.families.priors import Prior

SLOPES = {"a": "b", "q": "u", "f": "g"}
FREE = ("a_at_pivot", "q_at_pivot", "f_at_pivot", "iwao_at_pivot", "iwao_balance")


def _arguments(name: str, prior: Prior) -> list[Any]:
    import pymc as pm

    return [
        pm.Data(f"{name}_prior_{n}", x) for n, x in zip(("mu", "sigma"), prior.args, strict=True)
    ]


def intercept(name: str, prior: Prior, slope: Any, log_pivot: Any) -> Any:
    """The factor of a power law, through the power law's value at the pivot."""
    import pymc as pm

    (mu, sigma), rise = _arguments(name, prior), slope * log_pivot
    height = pm.Normal(f"{name}_at_pivot", mu + rise, sigma)
    return pm.Deterministic(name, pm.math.exp(height - rise))


def iwao(priors: Mapping[str, Prior], log_pivot: Any) -> dict[str, Any]:
    """c and d, through the logs of the sum and the ratio of c and d m at the pivot."""
    import pymc as pm

    (mu_c, sd_c), (mu_d, sd_d) = (_arguments(name, priors[name]) for name in "cd")
    centre, spread = mu_c - mu_d - log_pivot, pm.math.sqrt(sd_c**2 + sd_d**2)
    balance = pm.Normal("iwao_balance", centre, spread)
    rest = pm.math.log1pexp(-balance)
    log_c = mu_c + (sd_c / spread) ** 2 * (balance - centre)
    log_c = pm.Normal("iwao_at_pivot", log_c + rest, sd_c * sd_d / spread) - rest
    return {
        "c": pm.Deterministic("c", pm.math.exp(log_c)),
        "d": pm.Deterministic("d", pm.math.exp(log_c - balance - log_pivot)),
    }
