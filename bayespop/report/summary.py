"""The table of estimates."""

import pandas as pd

from bayespop.core.result import Result
from bayespop.inference import quantities


def summary(result: Result, prob: float = 0.95) -> pd.DataFrame:
    stacked = quantities.stack(result.group("posterior"), result.record.quantities)
    return quantities.summarise(stacked, result.group("quantity_diagnostics"), prob)
