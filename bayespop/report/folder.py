"""The files that ``--out`` receives."""

import json
from pathlib import Path

import pandas as pd

from bayespop import storage
from bayespop.base.files import replacing_in, write_text
from bayespop.core.result import Result
from bayespop.report import page
from bayespop.report.mark import remove_report
from bayespop.report.summary import summary
from bayespop.tables.write import to_csv


def write_folder(result: Result, folder: Path, report: bool) -> None:
    """Replace an earlier fit's files all together, or leave them all as they are."""
    comparison = pd.DataFrame(result.record.comparison).drop(columns="standing")
    facts = result.record.result(rows_used=len(result.data.table.frame))
    texts = {
        "summary.csv": to_csv(summary(result).reset_index(), 8),
        "comparison.csv": to_csv(comparison, 8),
        "result.json": json.dumps(facts, indent=2, ensure_ascii=False) + "\n",
    }
    failure = None
    try:
        texts |= {"report.html": page.report(result)} if report else {}
    except Exception as error:  # a figure that cannot be drawn must not cost the fit
        failure = error
    with replacing_in(folder) as scratch:
        storage.write(scratch / "fit.nc", result)
        for name, text in texts.items():
            write_text(scratch / name, text)
    if "report.html" not in texts:
        remove_report(folder)
    if failure:
        raise failure
