"""One group's fit as files, and the stamp by which a later run knows that they are current."""

import hashlib
import json
import tempfile
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayespop import cache
from bayespop.base.files import replacing_in
from bayespop.base.progress import Progress
from bayespop.families.model import Model
from bayespop.report.mark import remove_report
from bayespop.tables.table import Table

_STAMP = ".batch.json"


@dataclass(frozen=True)
class GroupFit:
    """A job that needs no disk in common with its caller."""

    model: Model
    table: Table
    seed: int
    draws: int
    title: str
    description: str
    report: bool

    def __call__(self) -> dict[str, bytes]:
        table = self.model._family.prepare(self.table)
        settings = self.seed, self.draws, self.title, self.description
        fit = self.model._fit(table, *settings, Progress(shown=False))
        from bayespop.report.folder import write_folder

        with tempfile.TemporaryDirectory() as scratch:
            write_folder(fit, Path(scratch), self.report)
            return {path.name: path.read_bytes() for path in Path(scratch).iterdir()}

    @property
    def key(self) -> str:
        """Changes with anything that could change the result."""
        frame, headers = self.table.frame, self.table.headers
        rest = replace(self, table=None, report=False)  # type: ignore[arg-type]
        rows = pd.util.hash_pandas_object(frame).to_numpy().tobytes()
        return _digest(f"{cache.code_stamp()} {rest!r} {list(frame)} {headers}".encode() + rows)


def store(folder: Path, job: GroupFit, files: dict[str, bytes]) -> None:
    digests = {name: _digest(content) for name, content in files.items()}
    stamp = json.dumps({"key": job.key, "seed": job.seed, "files": digests})
    with replacing_in(folder) as scratch:
        for name, content in {**files, _STAMP: stamp.encode()}.items():
            (scratch / Path(name).name).write_bytes(content)
    if "report.html" not in files:
        remove_report(folder)


def is_current(folder: Path, job: GroupFit) -> bool:
    if (stamp := _stamp(folder)).get("key") != job.key:
        return False
    return _intact(folder) >= {*stamp["files"], *["report.html"] * job.report}


def earlier_seed(folder: Path) -> int | None:
    return _stamp(folder).get("seed")


def _stamp(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        found = json.loads((folder / _STAMP).read_bytes())
        return {"key": found["key"], "seed": int(found["seed"]), "files": dict(found["files"])}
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
