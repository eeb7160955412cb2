"""One group's fit as files, and the stamp by which a later run knows that they are current."""

import hashlib
import json
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bayespop.backend import cache
from bayespop.base.files import replacing_in
from bayespop.base.progress import Progress
from bayespop.report import overview
from bayespop.report.mark import WORKBOOKS, own_files, workbook_name
from bayespop.tables.table import Table
from bayespop.workflow.fitting import fit_table
from bayespop.workflow.specification import Run, Specification

_STAMP = ".batch.json"


@dataclass(frozen=True)
class GroupFit:
    """A job that needs no disk in common with its caller."""

    specification: Specification
    table: Table
    run: Run
    report: bool

    def __call__(self) -> dict[str, bytes]:
        table = self.specification.tidy(self.table)
        result = fit_table(self.specification, table, self.run, Progress(shown=False))
        from bayespop.report.folder import write_folder

        with tempfile.TemporaryDirectory() as scratch:
            write_folder(result, Path(scratch), self.report)
            files = {path.name: path.read_bytes() for path in Path(scratch).iterdir()}
        return files | {_STAMP: json.dumps(overview.headlines(result)).encode()}

    @property
    def key(self) -> str:
        """Changes with anything that could change the result."""
        frame, headers = self.table.frame, self.table.headers
        rest = self.specification, self.run
        rows = pd.util.hash_pandas_object(frame).to_numpy().tobytes()
        return _digest(f"{cache.code_stamp()} {rest!r} {list(frame)} {headers}".encode() + rows)


def store(folder: Path, job: GroupFit, files: dict[str, bytes]) -> None:
    workbook, headlines = workbook_name(folder), json.loads(files.pop(_STAMP))
    files = {workbook if name in WORKBOOKS else name: content for name, content in files.items()}
    digests = {name: _digest(content) for name, content in files.items()}
    stamp = json.dumps(
        {"key": job.key, "seed": job.run.seed, "files": digests, "headlines": headlines}
    )
    with replacing_in(folder, own_files(folder)) as scratch:
        for name, content in {**files, _STAMP: stamp.encode()}.items():
            (scratch / Path(name).name).write_bytes(content)


def is_current(folder: Path, job: GroupFit) -> bool:
    if (stamp := _stamp(folder)).get("key") != job.key:
        return False
    # Excel rewrites a workbook in which a column was merely widened.
    there = {name for name in WORKBOOKS if (folder / name).is_file()}
    return _intact(folder) | there >= {*stamp["files"], *["report.html"] * job.report}


def earlier_seed(folder: Path) -> int | None:
    return _stamp(folder).get("seed")


def headlines(folder: Path) -> overview.Headlines:
    return dict(_stamp(folder).get("headlines", {}))


def _stamp(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        stamp = json.loads((folder / _STAMP).read_bytes())
        return {
            **stamp,
            "key": stamp["key"],
            "seed": int(stamp["seed"]),
            "files": dict(stamp["files"]),
        }
    return {}


def _intact(folder: Path) -> set[str]:
    """The files that are still as the stamp describes them."""
    return {
        name
        for name, digest in _stamp(folder).get("files", {}).items()
        if (folder / name).is_file() and _digest((folder / name).read_bytes()) == digest
    }


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
