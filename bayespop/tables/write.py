"""Write CSV that a spreadsheet opens without running anyone's text as a formula."""

import re
from typing import Any

import pandas as pd

# Japanese Excel also runs the full-width signs, and European Excel starts a cell at a semicolon.
_FORMULA = re.compile('(^|[;\t\r\n])(?=[\\s"]*[-=+@\uff0d\uff1d\uff0b\uff20])|^(?=[\t\r])')


def to_csv(frame: pd.DataFrame, digits: int = 15) -> str:
    def inert(cell: Any) -> Any:
        return _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell

    safe = frame.apply(lambda values: values if values.dtype.kind != "O" else values.map(inert))
    safe = safe.rename(columns=inert)
    return str(safe.to_csv(index=False, lineterminator="\n", float_format=f"%.{digits}g"))
