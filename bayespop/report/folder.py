"""The files that ``--out`` receives."""

import json
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from bayespop import storage
from bayespop.base.files import replacing_in, write_text
from bayespop.core.result import Result
from bayespop.report import page, workbook
from bayespop.report.mark import own_files, workbook_name
from bayespop.report.summary import summary
from bayespop.report.xlsx import to_xlsx
from bayespop.tables.write import to_csv


def write_folder(result: Result, folder: Path, report: bool) -> None:
    """Replace an earlier fit's files all together, or leave them all as they are."""
    estimates = summary(result).reset_index()
    comparison = pd.DataFrame(result.record.comparison).drop(columns="standing")
    facts = result.record.result(rows_used=len(result.data.table.frame))
    files: dict[str, str | bytes] = {
        "summary.csv": to_csv(estimates, 8),
        "comparison.csv": to_csv(comparison, 8),
        "result.json": json.dumps(facts, indent=2, ensure_ascii=False) + "\n",
    }
    extras: dict[str, Callable[[], str | bytes]] = {
        workbook_name(folder): lambda: to_xlsx(workbook.sheets(result, estimates, comparison))
    }
    if report:
        extras["report.html"] = lambda: page.report(result)
    failure = None
    for name, make in extras.items():
        try:
            files[name] = make()
        except Exception as error:  # a figure that cannot be drawn must not cost the fit
            failure = error
    with replacing_in(folder, own_files(folder)) as scratch:
        storage.write(scratch / "fit.nc", result)
        for name, content in files.items():
            if isinstance(content, str):
                write_text(scratch / name, content)
            else:
                (scratch / name).write_bytes(content)
    if failure:
        raise failure
