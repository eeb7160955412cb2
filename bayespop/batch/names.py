"""Turn the labels of groups into safe names for folders."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_LONGEST = 64  # bytes of a label that a folder's name keeps
_RESERVED = re.compile(
    r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?"  # Windows' devices
    r"|.*\.(csv|json|nc|html?|png|svg|pdf|toml)"  # could stand in an output file's way
    r"|(bayespop-)?results\.xlsx"
    r"|[-. ].*|.*[. ]|"
)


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
