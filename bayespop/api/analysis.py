"""Analyses described in TOML files, and the worked examples that ship with the package."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from bayespop.api.registry import family_named, model_named
from bayespop.base.errors import InputError, suggest
from bayespop.base.files import FilePath, check_folder, replacing
from bayespop.tables.options import READING

if TYPE_CHECKING:
    from bayespop.api.fit import Fit

FORMAT = 1
_LONGEST = 1_000_000  # characters
_TOP = ("format", "family", "title", "description", "seed", "draws", "blend")
_SECTIONS = ("data", "columns", "options", "priors")


def run(analysis: FilePath, *, seed: int | None = None, progress: bool = True) -> "Fit":
    """Fit the analysis that a TOML file describes.

    Parameters
    ----------
    analysis : path
        It names the family, the table, its columns, and any options and priors.
    seed : int, optional
        Replaces the file's own.
    progress : bool
        Whether to show progress and the verdict on stderr.

    Examples
    --------
    >>> run("models/dunlin.toml").report("report.html")  # doctest: +SKIP
    """
    path = Path(analysis).expanduser()
    described = read_analysis(path)
    try:
        located = described.with_files(lambda file: path.parent / Path(file).expanduser())
        settings = described.settings | ({} if seed is None else {"seed": seed})
        return located.model().fit(located.file, progress=progress, **settings, **located.reading)
    except InputError as error:
        raise InputError(f"{analysis}: {error}") from None


@dataclass(frozen=True)
class Analysis:
    """What an analysis file holds."""

    family: str
    file: Any
    data: dict[str, Any] = field(default_factory=dict)  # how to read the file
    columns: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    priors: Any = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)  # the title, the seed and so on

    @property
    def reading(self) -> dict[str, Any]:
        return self.data | self.columns

    def model(self) -> Any:
        return model_named(self.family)(**self.options, priors=self.priors)

    def with_files(self, locate: Callable[[str], Any]) -> Self:
        """With every file that it names passed through `locate`."""
        names = {"visits", *(each.name for each in family_named(self.family).inputs if each.path)}

        def located(section: dict[str, Any]) -> dict[str, Any]:
            files = {n: x for n, x in section.items() if n in names and isinstance(x, str)}
            return section | {name: locate(file) for name, file in files.items()}

        data, options = located(self.data), located(self.options)
        return replace(self, file=locate(self.file), data=data, options=options)

    def to_toml(self) -> str:
        import tomli_w

        sections = {name: getattr(self, name) for name in _SECTIONS if getattr(self, name)}
        sections = {"data": {}} | sections | {"data": {"file": self.file, **self.data}}
        return tomli_w.dumps({"format": FORMAT, "family": self.family} | self.settings | sections)


def read_analysis(path: Path) -> Analysis:
    """The files that it names are not opened."""
    content = _read(path)
    try:
        family = family_named(content.get("family"))
        _only(content, [*_TOP, *_SECTIONS], "the file")
        data = _section(content, "data", ["file", *READING])
        columns = _section(content, "columns", [column.name for column in family.columns])
        options = _section(content, "options", family.fields)
        if not isinstance(file := data.pop("file", None), str):
            raise InputError('Name the table under [data], as in file = "counts.csv".')
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    settings = {key: content[key] for key in _TOP[2:] if key in content}
    return Analysis(family.name, file, data, columns, options, content.get("priors", {}), settings)


def demo(*, seed: int | None = None, progress: bool = True) -> "Fit":
    """Fit the Dunlin example: two springs simulated from Sasaki, Hironaka & Nakata (1991).

    Parameters
    ----------
    seed : int, optional
        Replaces the example's own.
    progress : bool
        Whether to show progress and the verdict on stderr.

    References
    ----------
    Sasaki, Hironaka & Nakata (1991), Strix 10: 93-106.

    Examples
    --------
    >>> print(demo())  # doctest: +SKIP
    """
    return run(examples_folder() / "models" / "dunlin.toml", seed=seed, progress=progress)


def copy_examples(folder: FilePath) -> None:
    """Put models/ and data/ in `folder`. If that would change a file, write nothing."""
    source, missing = examples_folder(), {}
    for name in ("models", "data"):
        check_folder(Path(folder, name))
        for file in sorted(filter(Path.is_file, (source / name).iterdir())):
            target, content = Path(folder, name, file.name).expanduser(), file.read_bytes()
            if not target.exists():
                missing[target] = content
            elif not target.is_file() or target.read_bytes() != content:
                raise InputError(
                    f"{target}: this exists, and differs from the example. Choose another --out."
                )
    for target, content in missing.items():
        with replacing(target) as scratch:
            scratch.write_bytes(content)


def examples_folder() -> Path:
    # A wheel carries models/ and data/ inside the package; a checkout has them beside it.
    package = Path(__file__).parents[1]
    return package / "_examples" if (package / "_examples").is_dir() else package.parent


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open(encoding="utf-8-sig") as file:
            text = file.read(_LONGEST + 1)
        if len(text) > _LONGEST:
            raise InputError(f"{path}: this is too long for an analysis. Give a TOML file.")
        content = tomllib.loads(text)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not UTF-8 text. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not a valid TOML analysis: {error}.") from None
    if content.get("format", 1) not in range(1, FORMAT + 1):
        raise InputError(
            f"{path}: format {content['format']!r} is not one this bayespop reads (up to "
            f"{FORMAT}). Upgrade bayespop."
        )
    return content


def _section(content: dict[str, Any], name: str, keys: list[str]) -> dict[str, Any]:
    section = content.get(name, {})
    if not isinstance(section, dict):
        raise InputError(f"{name} must be a section, headed [{name}].")
    _only(section, keys, f"[{name}]")
    return dict(section)


def _only(section: dict[str, Any], keys: list[str], where: str) -> None:
    for key in section:
        if key not in keys:
            raise InputError(f"{where} has an unknown key {key!r}. {suggest(key, keys, 'keys')}")
