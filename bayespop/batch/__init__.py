"""Fit each group of a table separately, into one folder per group and a summary of all."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayespop.base.errors import InputError, counted, some
from bayespop.base.files import NotReplaced, check_folder, replacing_in, write_text
from bayespop.base.progress import Progress
from bayespop.batch import groups, pool
from bayespop.batch.names import folder_names
from bayespop.report import overview
from bayespop.report.mark import is_own_page, own_workbooks, replaced_by_fit, workbook_name
from bayespop.report.xlsx import to_xlsx
from bayespop.tables.table import Table
from bayespop.tables.write import to_csv
from bayespop.workflow.specification import Run, Specification

UNUSABLE = ("failed", "refused", "error")
_FACTS = ("rows_used", "max_r_hat", "min_ess_bulk", "divergences")


@dataclass
class Batch:
    specification: Specification
    by: str
    tables: Mapping[str, Callable[[], Table]]
    out: Path
    progress: Progress
    outcomes: dict[str, dict[str, Any]] = field(default_factory=dict)  # rows of groups.csv

    def __post_init__(self) -> None:
        check_folder(self.out, ["summary.csv", "groups.csv", workbook_name(self.out)])
        if (self.out / "fit.nc").exists():
            raise InputError(f"{self.out}: this holds a single fit. Choose another --out.")
        self._folders = {
            label: self.out / name for label, name in folder_names(self.tables).items()
        }

    def earlier_seed(self) -> int | None:
        """That of any results already there, so that a run without a seed can resume."""
        seeds = map(groups.earlier_seed, self._folders.values())
        return next((seed for seed in seeds if seed is not None), None)

    def fit(self, run: Run, report: bool, workers: int, scheduler: str | None) -> pd.DataFrame:
        """Fit what is not yet current, and return the summary."""
        title = run.title or self.specification.family.name.capitalize()
        running: dict[str, groups.GroupFit] = {}
        self._advance = self.progress.stage(f"Fitting {counted(len(self.tables), 'group')}")

        def jobs() -> Iterator[tuple[str, pool.Job]]:
            for label, read in self.tables.items():
                own = replace(run, title=f"{title}: {self.by} {label}")
                try:
                    job = groups.GroupFit(self.specification, read(), own, report)
                except InputError as error:
                    self._note(label, error)
                    continue
                if groups.is_current(folder := self._folders[label], job):
                    self._note(label, remark=" (unchanged)")
                    continue
                try:
                    check_folder(folder, replaced_by_fit(folder, report))
                except InputError as error:
                    self._note(label, OSError(error))
                    continue
                running[label] = job
                yield label, job

        workers = min(workers, len(self.tables))
        for label, files in pool.run_each(jobs(), workers, scheduler, self.progress.say):
            job = running.pop(label)
            if isinstance(files, BaseException):
                self._note(label, files)
                continue
            try:
                groups.store(self._folders[label], job, files)
            except NotReplaced as error:
                self._note(label, error)
            else:
                self._note(label)
        return self._finish(title)

    def _note(self, label: str, error: BaseException | None = None, remark: str = "") -> None:
        folder = self._folders[label]
        if error:
            status = "refused" if isinstance(error, InputError) else "error"
            stale = f" The files in {folder.name} are from an earlier run." * folder.exists()
            outcome, remark = {"status": status, "messages": f"{error}{stale}"}, f". {error}"
        else:
            result = json.loads((folder / "result.json").read_bytes())
            outcome = {
                "status": result["status"],
                "model": self.specification.label(result["options"]),
                **{name: result[name] for name in _FACTS},
                "folder": folder.name,
                "messages": " ".join(result["messages"]),
                "problem": "".join(result["messages"][:1]),
            }
        self.outcomes[label] = outcome
        done, count = len(self.outcomes), len(self.tables)
        self._advance(done / count)
        self.progress.say(f"{done}/{count} {self.by} {label}: {outcome['status']}{remark}")

    def _finish(self, title: str) -> pd.DataFrame:
        self.outcomes = {label: self.outcomes[label] for label in self.tables}
        columns = ["status", "model", *_FACTS, "folder", "messages"]
        outcomes = pd.DataFrame(self.outcomes.values(), list(self.outcomes), columns)
        if (outcomes["status"] == "refused").all():
            raise InputError(f"No group can be fitted. {outcomes['messages'].iloc[0]}")
        summaries = {
            label: pd.read_csv(self._folders[label] / "summary.csv", index_col="quantity")
            for label in outcomes.index[outcomes["folder"].notna()]
        }
        if not summaries:
            raise ChildProcessError(f"No group was fitted. {outcomes['messages'].iloc[0]}")
        summary = pd.concat(summaries, names=[self.by, "quantity"])
        tables = {
            name: table.reset_index(allow_duplicates=True)
            for name, table in {"summary": summary, "groups": outcomes.rename_axis(self.by)}.items()
        }
        with replacing_in(self.out, own_workbooks(self.out)) as scratch:
            for name, table in tables.items():
                write_text(scratch / f"{name}.csv", to_csv(table, 8))
            (scratch / workbook_name(self.out)).write_bytes(to_xlsx(tables))
            page = self.out / overview.NAME
            if is_ours := is_own_page(page) or not page.exists():
                write_text(scratch / page.name, overview.page(title, self.by, self._overview()))
        tally = ", ".join(
            f"{n} {status}" for status, n in outcomes["status"].value_counts().items()
        )
        self.progress.say(f"{tally}. Each group's verdict is in {self.out / 'groups.csv'}.")
        self.progress.say(
            f"Overview: {page}"
            if is_ours
            else f"{page} is not bayespop's, so no overview was written."
        )
        return summary.assign(status=outcomes["status"][summary.index.get_level_values(0)].array)

    def _overview(self) -> list[overview.Group]:
        rows = []
        for label, outcome in self.outcomes.items():
            folder, status, page = self._folders[label], outcome["status"], ""
            if "folder" in outcome:
                name = "report.html" if is_own_page(folder / "report.html") else "summary.csv"
                page = f"{folder.name}/{name}"
            problem = outcome.get("problem", outcome["messages"]) * (status != "ok")
            headlines = groups.headlines(folder) if page else {}
            rows.append(overview.Group(label, status, page, headlines, problem))
        return rows

    def complaint(self) -> str:
        """Empty unless some groups have no usable result."""
        bad = [label for label, outcome in self.outcomes.items() if outcome["status"] in UNUSABLE]
        return f"No usable result for {self.by} {some(bad)}. See groups.csv." if bad else ""
