"""Write files whole or not at all, under names that are safe."""

import hashlib
import os
import re
import shutil
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from bayespop.base.errors import InputError

FilePath = str | os.PathLike[str]

_LONGEST = 64  # bytes of a label that a folder's name keeps
_RESERVED = re.compile(
    r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?"  # Windows' devices
    r"|.*\.(csv|json|nc|html?|png|svg|pdf|toml)"  # could stand in an output file's way
    r"|[-. ].*|.*[. ]|"
)


@contextmanager
def replacing_in(path: FilePath) -> Iterator[Path]:
    """Yield a scratch folder, whose files all move into `path` once the last is fully written."""
    check_folder(path)
    folder = Path(path).expanduser()
    scratch = folder / f".{uuid4().hex[:12]}.part"
    scratch.mkdir(parents=True)

    def move_all() -> None:
        for file in list(scratch.iterdir()):
            file.replace(folder / file.name)

    try:
        yield scratch
        for file in scratch.iterdir():
            if (folder / file.name).is_dir():
                raise InputError(f"{folder / file.name}: this is a folder. Give another name.")
            with file.open("rb+") as written:
                os.fsync(written.fileno())
        try:
            move_all()
        except KeyboardInterrupt:  # stopping now would mix old results with new
            move_all()
            raise
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once it is fully written."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise InputError(f"{path}: this is a folder. Give a file name.")
    with replacing_in(target.parent) as scratch:
        yield scratch / target.name


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as scratch:
        # A file name or title from the command line may hold bytes that are not text.
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def check_folder(path: FilePath) -> None:
    """Refuse a folder that cannot be written to, without creating it."""
    folder = Path(path).expanduser().absolute()
    existing = next(parent for parent in (folder, *folder.parents) if parent.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{path}: {existing} is not a folder you can write to. Choose another.")


def folder_names(labels: Iterable[str]) -> dict[str, str]:
    """A folder name for each label: the label itself if that is safe on every system.

    Any other label is tidied and given a short hash. Only labels that a disk would confuse, such
    as Ozu and OZU, affect each other's names: both get the hash.

    >>> list(folder_names(["尾津", "North / 2"]).values())
    ['尾津', 'North_2-98c70e']
    """
    names = {label: label if _is_safe(label) else _hashed(label, 6) for label in labels}
    for digits in (6, 16, 64):
        uses = Counter(map(_as_disks_compare, names.values()))
        for label, name in names.items():
            if uses[_as_disks_compare(name)] > 1:
                names[label] = _hashed(label, digits)
    return names


def _is_safe(label: str) -> bool:
    return (
        all(_is_letter(character) or character in " -_.,+()" for character in label)
        and len(label.encode()) <= _LONGEST
        and not _RESERVED.fullmatch(_as_disks_compare(label))
    )


def _is_letter(character: str) -> bool:
    return unicodedata.category(character)[0] in "LMN"


def _hashed(label: str, digits: int) -> str:
    words = "".join(c if _is_letter(c) or c == "-" else " " for c in label).split()
    stem = "_".join(words).encode()[:_LONGEST].decode(errors="ignore").strip("-_") or "group"
    return f"{stem}-{hashlib.sha256(label.encode(errors='surrogatepass')).hexdigest()[:digits]}"


def _as_disks_compare(name: str) -> str:
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKD", name).upper().casefold())
