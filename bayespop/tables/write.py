"""Write CSV that a spreadsheet opens without running anyone's text as a formula."""

from typing import Any

import pandas as pd


def to_csv(frame: pd.DataFrame, digits: int = 15) -> str:
    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell

    safe = frame.map(inert).rename(columns=inert)
    return str(safe.to_csv(index=False, lineterminator="\n", float_format=f"%.{digits}g"))
