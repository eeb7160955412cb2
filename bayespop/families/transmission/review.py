"""Checks, warnings and notes on a transmission fit."""

import numpy as np

from bayespop.base.errors import some
from bayespop.base.messages import Message, percent
from bayespop.core import checks, special
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.transmission.data import Data
from bayespop.families.transmission.posterior import persists_through_swings

_MOSTLY = 0.5  # a parameter with a larger prior share is warned about


def review(data: Data, draws: Draws) -> Review:
    return Review(
        checks=_checks(data),
        advice="If the regions differ in more than their vectors, fit them apart with --where.",
        findings=_findings(data, draws),
    )


def _checks(data: Data) -> list[checks.Check]:
    chosen = [
        checks.scatter_of(
            data.measures["infective"],
            "Scatter of vector tests",
            "The infective shares scatter more than their sample sizes allow. If the vectors came "
            "from few sites, the intervals are too narrow: give a smaller, effective --tested.",
            "The infective shares scatter less than their sample sizes imply. Check that they are "
            "raw counts, and not smoothed.",
        ),
        checks.ZEROS,
    ]
    if (ill := data.measures.get("diseased")) is not None:
        chosen.append(
            checks.scatter_of(
                ill,
                "Scatter of disease",
                "Disease scatters more than the model allows. Check the surveys for slips.",
                "Disease scatters less than the model implies. Try a lower --prior for rho.",
            )
        )
        if len(data.regions) > 1:
            text = (
                "For their vectors, some regions have steadily more disease than others, which "
                "one w cannot explain. They may differ in cultivar or survey unit: fit them apart, "
                "with --where."
            )
            regions = np.where(ill, data.region_of(data.frame), -1)
            chosen.append(checks.bias(regions, "Disease by region", text))
    return chosen


def _prior_share(data: Data, draws: Draws, name: str) -> float:
    """The share of the posterior's precision that the prior alone has, on the logit scale."""
    before = np.ptp(special.logit(data.priors[name].interval("share")))
    after = np.ptp(special.logit(np.quantile(draws[name], [0.025, 0.975])))
    return float(min(after / before, 1) ** 2)


def _findings(data: Data, draws: Draws) -> list[Message]:
    alpha, beta = (_prior_share(data, draws, name) for name in ("alpha", "beta"))
    text = (
        f"The prior supplies {percent(alpha)} of the information on alpha and {percent(beta)} of "
        "that on beta (their posterior correlation is "
        f"{np.corrcoef(draws['alpha'], draws['beta'])[0, 1]:.2f})."
    )
    weak = [name for name, share in (("alpha", alpha), ("beta", beta)) if share > _MOSTLY]
    if unchosen := [name for name in weak if name not in data.replaced]:
        text += (
            " The default priors describe rice stripe virus. For another virus, set "
            f"{' and '.join(unchosen)} with --prior, from transmission experiments."
        )
    messages = [Message("warning" if unchosen else "note", text)]
    if data.variance_law.parameters and "h" not in data.replaced:
        text = (
            "The vectors were taken to be about as aggregated as small brown planthoppers in "
            "Ibaraki (k near 0.33). To use your own quadrat counts, give --aggregation."
        )
        messages.append(Message("note", text))
    if "units" not in data.cells:
        text = "Vector densities were taken as exact. Give --units to allow for their error."
        messages.append(Message("note", text))
    if "diseased" not in data.measures:
        text = (
            "Without disease surveys, w and the threshold density rest largely on their priors. "
            "Add --plants and --diseased."
        )
        messages.append(Message("warning", text))
    steady, swinging = draws["p_persist"].mean(0), persists_through_swings(data, draws)
    lower = [
        f"{percent(swinging[i])} in {data.regions[i]}"
        for i in np.flatnonzero(steady - swinging > 0.1)
    ]
    if lower:
        text = (
            "Years with few vectors set the virus back more than good years help it. Allowing for "
            f"such swings, its chance of persisting falls to {some(lower)}."
        )
        messages.append(Message("note", text))
    return messages
