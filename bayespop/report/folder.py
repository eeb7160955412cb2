"""The files that ``--out`` receives."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from bayespop.files import write_text
from bayespop.report import page
from bayespop.tables.write import to_csv

if TYPE_CHECKING:
    from bayespop.fit import Fit


def write_folder(fit: "Fit", folder: Path, report: bool) -> None:
    fit.save(folder / "fit.nc")
    write_text(folder / "summary.csv", to_csv(fit.summary().reset_index(), 8))
    comparison = fit.comparison.drop(columns="standing").reset_index()
    write_text(folder / "comparison.csv", to_csv(comparison, 8))
    result = fit._record.result(rows_used=len(fit._problem.table.frame))
    write_text(folder / "result.json", json.dumps(result, indent=2, ensure_ascii=False) + "\n")
    html = folder / "report.html"
    if report:
        fit.report(html)
    elif html.is_file() and page.MARK.encode() in html.read_bytes()[:500]:
        html.unlink()  # it describes the fit that was just replaced
