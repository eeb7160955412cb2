"""Format 1 stored the uncertain vector densities only among all the others."""

from bayespop.core.draws import Draws, Quantities
from bayespop.families.transmission.data import Data


def lacking(data: Data, draws: Draws) -> Quantities:
    if not (uncertain := data.cells["uncertain"].to_numpy()).any():
        return {}
    return {"uncertain_density": (("uncertain_cell",), draws["vector_density"][:, uncertain])}
