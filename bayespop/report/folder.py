"""The files that ``--out`` receives."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from bayespop.base.files import replacing_in, write_text
from bayespop.report import page
from bayespop.report.mark import remove_report
from bayespop.tables.write import to_csv

if TYPE_CHECKING:
    from bayespop.fit import Fit


def write_folder(fit: "Fit", folder: Path, report: bool) -> None:
    """Replace an earlier fit's files all together, or leave them all as they are."""
    comparison = fit.comparison.drop(columns="standing").reset_index()
    result = fit._record.result(rows_used=len(fit._problem.table.frame))
    texts = {
        "summary.csv": to_csv(fit.summary().reset_index(), 8),
        "comparison.csv": to_csv(comparison, 8),
        "result.json": json.dumps(result, indent=2, ensure_ascii=False) + "\n",
    }
    failure = None
    try:
        texts |= {"report.html": page.report(fit)} if report else {}
    except Exception as error:  # a figure that cannot be drawn must not cost the fit
        failure = error
    with replacing_in(folder) as scratch:
        fit.save(scratch / "fit.nc")
        for name, text in texts.items():
            write_text(scratch / name, text)
    if "report.html" not in texts:
        remove_report(folder)
    if failure:
        raise failure
