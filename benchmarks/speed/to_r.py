"""Write data as R source, for the peers that run in R."""

from typing import Any

import numpy as np


def in_r(value: Any) -> str:
    if isinstance(value, dict):
        return f"list({', '.join(f'{name} = {in_r(each)}' for name, each in value.items())})"
    array = np.asarray(value, float)
    numbers = f"c({', '.join(map(repr, array.ravel('F').tolist()))})"
    return f"array({numbers}, c{array.shape})" if array.ndim > 1 else numbers
