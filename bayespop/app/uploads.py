"""The folder of uploaded files. Every name that the user gives is turned into one inside it."""

import re
from collections.abc import AsyncIterator
from pathlib import Path

from bayespop.base.errors import InputError, some
from bayespop.base.files import replacing
from bayespop.tables import limits

TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
ANALYSIS, FIT = ".toml", ".nc"
# Fits run in a copy of this folder, where libraries would obey a file such as matplotlibrc.
KINDS = (*TABLES, ANALYSIS, FIT)
_LARGEST_FIT_MB, _LONGEST_NAME = 1000, 200  # the latter in bytes


def plain_name(given: str) -> str:
    """The last part of a path, made safe as a file's name and as a command's argument."""
    name = re.sub(r'[\x00-\x1f\x7f<>:"|?*]', "_", re.split(r"[/\\]", given)[-1])
    name = name.encode(errors="replace")[-_LONGEST_NAME:].decode(errors="ignore")
    name = name.lstrip("-.~ ").rstrip(". ")
    return "_" * bool(not name or re.match(r"(?i)(con|prn|aux|nul|(com|lpt)\d)(\.|$)", name)) + name


async def receive(folder: Path, given: str, chunks: AsyncIterator[bytes]) -> Path:
    """Store a file whole, or leave any earlier one of that name as it is."""
    path = folder / plain_name(given)
    if path.suffix.lower() not in KINDS:
        raise InputError(
            f"{path.name}: bayespop does not open this kind of file. Save it as CSV or as an "
            f"Excel workbook. It opens {some(KINDS, 20)}."
        )
    most = _LARGEST_FIT_MB if path.suffix.lower() == FIT else limits.FILE_MB
    with replacing(path) as scratch, scratch.open("wb") as file:
        async for chunk in chunks:
            if file.tell() + len(chunk) > most * 10**6:
                raise limits.too_large(path.name, f"the file is over {most:,} MB")
            file.write(chunk)
    return path
