"""Format 1 of experiment: its pooled effects, and the layout that it fitted wrongly."""

from bayespop.core.draws import Draws, Quantities
from bayespop.families.experiment.data import Data


def lacking(data: Data, draws: Draws) -> Quantities:
    """The pooled effects were stored only as the last of the coefficients."""
    return {"pooled_effect": (("contrast",), draws["coefficient"][:, -len(data.source_of) :])}


def defect(data: Data) -> str:
    """With these tables the likelihood was evaluated at random values, not at the parameters."""
    if data.layout.law != "lognormal" or not data.layout.sampled:
        return ""
    return (
        "The estimates in this saved fit ignore the data, because the version of bayespop that "
        "made it mishandled lognormal noise with several rows per plot. Do not use them: refit."
    )
