"""A fit, run as the very command that the page shows. A process of its own can be cancelled."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

from bayespop.api.analysis import Analysis
from bayespop.api.offers import command

RESULTS = "bayespop-results"
_FINISHED = (0, 3)  # the command's statuses with a report; 3 is a failed fit


def arguments(analysis: Analysis) -> list[str]:
    keywords = analysis.reading | analysis.options | {"prior": analysis.priors} | analysis.settings
    return command("fit", analysis.family, analysis.file, keywords)


class Job:
    def __init__(self, analysis: Analysis, uploads: Path, folder: Path) -> None:
        self.analysis, self.folder, self._began = analysis, folder, time.monotonic()

        def copy(name: str) -> None:  # so that a later upload changes nothing here
            if (uploads / name).is_file():
                shutil.copyfile(uploads / name, folder / name)

        analysis.with_files(copy)
        with (folder / "log").open("wb") as log:
            self._process = subprocess.Popen(
                # -P keeps Python from importing anything in this folder.
                [sys.executable, "-P", "-m", "bayespop", *arguments(analysis)],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    @property
    def finished(self) -> bool:
        return self._process.poll() in _FINISHED

    @property
    def last_line(self) -> str:
        lines = (self.folder / "log").read_text(encoding="utf-8", errors="replace").splitlines()
        return lines[-1] if lines else "Starting"

    @property
    def seconds(self) -> int:
        return round(time.monotonic() - self._began)

    def cancel(self) -> None:
        self._process.kill()
        self._process.wait()
