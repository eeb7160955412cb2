"""All that the page remembers. It lives in the server, so that a reload loses nothing."""

import secrets
import shutil
import tempfile
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import bayespop
from bayespop.api.analysis import Analysis, examples_folder, read_analysis
from bayespop.api.offers import Offered
from bayespop.api.preview import Preview, preview
from bayespop.api.registry import family_named, model_named
from bayespop.app import form, uploads
from bayespop.app.job import RESULTS, Job
from bayespop.base.errors import InputError, suggest
from bayespop.core.settings import whole

if TYPE_CHECKING:
    from bayespop.api.fit import Fit


def examples() -> dict[str, Analysis]:
    paths = sorted((examples_folder() / "models").glob("*.toml"))
    return {path.stem: read_analysis(path) for path in paths}


@dataclass
class Outcome:
    """A finished fit's files, and the analysis behind it unless it was opened from a file."""

    folder: Path
    analysis: Analysis | None = None
    asked: dict[str, str] = field(default_factory=dict)  # of a plan or a harvest

    @cached_property
    def fit(self) -> "Fit":
        return bayespop.load(self.folder / RESULTS / "fit.nc")


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder, self.uploads = folder, folder / "uploads"
        self.uploads.mkdir()
        self.file = self.family = self.message = ""
        self.filled: dict[str, list[str]] = {}
        self.guessed: list[str] = []  # the fields that were filled in for the user
        self.preview = Preview()
        self.job: Job | None = None
        self.outcome: Outcome | None = None
        self.changed = False  # whether the file or the form has, since the last fit began
        self._adopted = False  # whether the form came from an analysis file

    @property
    def analysis(self) -> Analysis:
        return form.described(self.family, self.file, self.filled)

    @property
    def ready(self) -> bool:
        return self.preview.table is not None and not self.preview.error and not self.unanswered

    @property
    def unanswered(self) -> list[str]:
        """The options that the user has to settle, unless an analysis file left them out."""
        options = () if self._adopted else family_named(self.family).options
        return [o.name for o in options if o.in_words and o.name not in self.analysis.options]

    def open(self, path: Path, as_field: str = "") -> None:
        """Take up an uploaded file: as the table, an analysis, a fit, or a field's value."""
        if as_field:
            self.filled[as_field] = [path.name]
        elif path.suffix.lower() == uploads.FIT:
            return self._open_fit(path)
        elif path.suffix.lower() == uploads.ANALYSIS:
            self._adopt(read_analysis(path))
        elif self.file != path.name and not (self.family and path.name in self._named_files):
            self.file = path.name
            return self._read_new_file()
        self._read()

    def open_example(self, name: str) -> None:
        if name not in (known := examples()):
            raise InputError(f"There is no such example. {suggest(name, known, 'examples')}")
        source = examples_folder() / "models"
        known[name].with_files(lambda file: shutil.copy(source / file, self.uploads))
        self._adopt(known[name])
        self._read()

    def choose(self, family: str) -> None:
        self.family = family and family_named(family).name
        self._start_form()

    def fill(self, filled: form.Filled) -> None:
        before, self.filled = self.analysis, {name: list(x) for name, x in filled.items()}
        if self.analysis != before:
            self.guessed = []
            self._read()

    def start(self) -> None:
        if self.ready and not self.job:
            self.job = Job(self.analysis, self.uploads, Path(tempfile.mkdtemp(dir=self.folder)))
            self.changed = False

    def cancel(self) -> None:
        if job := self.job:
            job.cancel()
            shutil.rmtree(job.folder, ignore_errors=True)
            self.job, self.changed, self.message = None, True, "The fit was cancelled."

    def settle(self) -> None:
        """Take up the result of a job that has ended."""
        if not (job := self.job) or job.running:
            return
        self.job = None
        if job.finished:
            self._show(Outcome(job.folder, job.analysis))
        else:
            self.changed, self.message = True, f"The fit stopped. {job.last_line}"

    def close(self) -> None:
        self.cancel()

    def without_paths(self, text: object) -> str:
        """Messages name the user's files, and not where they are kept."""
        return str(text).replace(str(self.uploads / "_")[:-1], "")

    @property
    def _named_files(self) -> list[str]:
        """The table, and any further file that the form names, such as that of --visits."""
        names: list[str] = []
        self.analysis.with_files(names.append)
        return names

    def _adopt(self, analysis: Analysis) -> None:
        self.filled, self.guessed = _seeded() | form.filled_from(analysis), []
        self._adopted = True
        self.family, self.file = analysis.family, uploads.plain_name(analysis.file)

    def _read_new_file(self) -> None:
        """The choices so far are kept if it has the same columns, as a corrected copy would."""
        self._read()
        fits = self.family and self.analysis.columns and self.preview.table is not None
        if self.family and (self._adopted or not fits):
            self._start_form()

    def _start_form(self) -> None:
        self.filled, self.guessed, self._adopted = _seeded(), [], False
        self._read()
        if isinstance(offer := self.preview.error, Offered):
            self.filled |= {name: [form.as_text(value)] for name, value in offer.flags.items()}
            self.guessed = list(offer.flags)
            self._read()

    def _read(self) -> None:
        self.preview, self.changed = Preview(), True
        if not self.family or not self.file:
            return
        located = self.analysis.with_files(lambda name: str(self.uploads / name))
        if not Path(located.file).is_file():
            text = f"The analysis is of {self.file}. Drop that file here too."
            self.preview.error = InputError(text)
            return
        try:
            for name, most in (("seed", 2**63), ("draws", 100_000)):
                whole(name, located.settings.get(name, 100), 100 * (name == "draws"), most)
            self.preview = preview(located.model(), located.file, located.reading)
        except InputError as error:  # in an option, so the sheet can still be shown
            self.preview = preview(model_named(self.family)(), located.file, located.reading)
            self.preview.error = error

    def _open_fit(self, path: Path) -> None:
        from bayespop.api.fit import result_of
        from bayespop.report.folder import write_folder

        fit, folder = bayespop.load(path), Path(tempfile.mkdtemp(dir=self.folder))
        write_folder(result_of(fit), folder / RESULTS, report=True)
        self._show(Outcome(folder))

    def _show(self, outcome: Outcome) -> None:
        if self.outcome:
            shutil.rmtree(self.outcome.folder, ignore_errors=True)
        self.outcome = outcome


def _seeded() -> dict[str, list[str]]:
    """A seed is always given, so that the command repeats the fit."""
    return {"seed": [str(secrets.randbelow(10_000))]}
