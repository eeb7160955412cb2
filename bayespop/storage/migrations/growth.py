"""Format 1 of growth stored the sampled survivals only as part of the quantity ``survival``."""

from bayespop.core.draws import Draws, Quantities
from bayespop.families.growth.data import Data


def lacking(data: Data, draws: Draws) -> Quantities:
    sampled = draws["survival"][:, -len(data.coords["sampled_age"]) :]
    return {"sampled_survival": (("sampled_age",), sampled)}
