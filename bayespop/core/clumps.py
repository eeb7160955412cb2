"""Animals that come in clumps, as eggs do in batches and birds in parties.

    variance = mean (1 + clumping) + mean^2 / k

Under k alone, a count of 40 is nearly as exact, in proportion, as one of 40,000. The few animals in
a wave's tails then weigh as much as its peak, and the whole wave is bent to suit them.
"""

from typing import Any

from bayespop.core.family import Option, Quantity
from bayespop.core.priors import Parameter, Prior, lognormal

OPTION = Option(
    "clumped",
    ("no", "yes"),
    ("yes",),
    "whether small counts may scatter more than k allows, as when animals come in batches",
    lambda value: "without clumps" if value == "no" else "with clumps",
    former="no",
    applies=lambda options: options.get("noise", "negbin") == "negbin",
)
PARAMETER = Parameter("clumping", "positive", "what clumps add to the variance over the mean")
QUANTITY = Quantity("clumping", is_nuisance=True)
SETTING = {"clumping": f"{PARAMETER.meaning} (default: 0)"}


def default_priors(top_count: float) -> dict[str, Prior]:
    return {"clumping": lognormal(top_count / 300, 2.0)}


def k_of(mean: Any, k: Any, clumping: Any) -> Any:
    """The negative binomial k that gives that variance."""
    return 1 / (1 / k + clumping / mean)
