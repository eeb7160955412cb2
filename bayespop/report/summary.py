"""The table of estimates."""

import pandas as pd
import xarray as xr

from bayespop.core.result import Result
from bayespop.inference import quantities


def summary(result: Result, prob: float = 0.95) -> pd.DataFrame:
    return quantities.summarise(blended(result), result.group("quantity_diagnostics"), prob)


def blended(result: Result) -> xr.DataArray:
    """The quantities side by side, each over the models of the blend that share it."""
    own = result.group("posterior")[result.record.quantities]
    mixed = {name: result.blend.draws[str(name)].reshape(own[name].shape) for name in own.data_vars}
    return quantities.stack(own.copy(data=mixed), result.record.quantities)
