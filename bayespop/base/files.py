"""Write files whole or not at all."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from uuid import uuid4

from bayespop.base.errors import InputError

FilePath = str | os.PathLike[str]


class NotReplaced(OSError):
    """One of several files could not be replaced, so none was."""


@contextmanager
def replacing_in(path: FilePath, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder, whose files all move into `path` once the last is fully written.

    The `outdated` files go at the same time. If one cannot be replaced, none is: the new ones
    are kept in a folder of their own, which the OSError names.
    """
    folder = Path(path).expanduser()
    with _scratch_in(path) as scratch, _scratch_in(path) as backup:
        yield scratch
        new = _finished(scratch)
        if taken := [name for name in new if (folder / name).is_dir()]:
            raise InputError(f"{folder / taken[0]}: this is a folder. Give another name.")
        gone = [name for name in outdated if name not in new and (folder / name).is_file()]
        swap = _Swap(folder, scratch, backup, [*new, *gone])
        try:
            _despite_ctrl_c(swap.forward)
        except OSError as error:
            _despite_ctrl_c(swap.back)
            kept = scratch.rename(next(_unused(folder, "new-results")))
            raise NotReplaced(
                f"{_in_use(folder / swap.blocked, error)} The earlier files are unchanged, and "
                f"the new ones are in {kept}: move them up once it is closed."
            ) from error


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once it is fully written."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise InputError(f"{path}: this is a folder. Give a file name.")
    with _scratch_in(target.parent) as scratch:
        yield scratch / target.name
        _finished(scratch)
        try:
            (scratch / target.name).replace(target)
        except PermissionError as error:
            raise PermissionError(_in_use(target, error)) from error


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as scratch:
        # A file name or title from the command line may hold bytes that are not text.
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def check_folder(path: FilePath, names: Iterable[str] = ()) -> None:
    """Refuse a folder that cannot be written to, or whose files `names` cannot be replaced."""
    folder = Path(path).expanduser().absolute()
    existing = next(parent for parent in (folder, *folder.parents) if parent.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{path}: {existing} is not a folder you can write to. Choose another.")
    for file in (Path(path).expanduser() / name for name in names):
        if file.is_dir():
            raise InputError(f"{file}: this is a folder. Give another name.")
        try:
            if file.exists():
                file.rename(file)  # changes nothing, but Windows refuses it for an open file
        except OSError as error:
            raise InputError(_in_use(file, error)) from error


@contextmanager
def _scratch_in(path: FilePath) -> Iterator[Path]:
    check_folder(path)
    scratch = Path(path).expanduser() / f".{uuid4().hex[:12]}.part"
    scratch.mkdir(parents=True)
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _finished(scratch: Path) -> list[str]:
    """The names of the files in `scratch`, once they are safely on the disk."""
    names = sorted(file.name for file in scratch.iterdir())
    for name in names:
        with (scratch / name).open("rb+") as written:
            os.fsync(written.fileno())
    return names


@dataclass
class _Swap:
    """Puts new files in the place of old ones, and back. Either can be run again after a stop."""

    folder: Path
    scratch: Path
    backup: Path
    names: list[str]
    blocked: str = ""  # the name in hand

    def __post_init__(self) -> None:
        self._new = {name for name in self.names if (self.scratch / name).exists()}

    def forward(self) -> None:
        for name in self.names:
            self.blocked, target = name, self.folder / name
            if name not in self._new and target.exists():
                target.replace(self.backup / name)
            elif (self.scratch / name).exists():
                if target.is_file() and not (self.backup / name).exists():
                    _duplicate(target, self.backup / name)
                (self.scratch / name).replace(target)

    def back(self) -> None:
        for name in self.names[: self.names.index(self.blocked)]:
            if name in self._new and not (self.scratch / name).exists():
                (self.folder / name).replace(self.scratch / name)
            if (self.backup / name).exists():
                (self.backup / name).replace(self.folder / name)


def _duplicate(file: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(file)
    except OSError:  # as on a memory stick
        shutil.copy2(file, copy)


def _despite_ctrl_c(moves: Callable[[], None]) -> None:
    try:
        moves()
    except KeyboardInterrupt:  # stopping now would mix old results with new
        moves()
        raise


def _unused(folder: Path, name: str) -> Iterator[Path]:
    paths = (folder / (name + f"-{n}" * (n > 1)) for n in count(1))
    return (path for path in paths if not path.exists())


def _in_use(file: Path, error: OSError) -> str:
    return (
        f"{file} cannot be replaced ({error.strerror or error}). If it is open, in Excel for "
        "example, close it."
    )
