"""The studies' results on disk: a file per study and case, and a line of JSON per data set.

They are kept in the repository, so that one family can be run again without the others.
"""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

Result = dict[str, Any]


def path_of(folder: Path, study: str, name: str) -> Path:
    return folder / study / (re.sub(r"\W+", "-", name) + ".jsonl")


def read(folder: Path, study: str, name: str) -> list[Result]:
    path = path_of(folder, study, name)
    lines = path.read_text().splitlines() if path.exists() else []
    # Two runs at once may both have added a data set.
    by_number = {result["number"]: result for result in map(json.loads, lines)}
    return [by_number[number] for number in sorted(by_number)]


def add(folder: Path, study: str, name: str, result: Result) -> None:
    path = path_of(folder, study, name)
    path.parent.mkdir(parents=True, exist_ok=True)
    short = json.loads(json.dumps(result), parse_float=lambda text: float(f"{float(text):.6g}"))
    with path.open("a") as file:
        file.write(json.dumps(short, separators=(",", ":")) + "\n")


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def write_between(page: Path, marker: str, table: str) -> None:
    """Replace what stands between `<!-- MARKER -->` and `<!-- end -->`."""
    content = page.read_text(encoding="utf-8")
    before, _, after = re.split(f"(?s)(?<=<!-- {marker} -->)(.*?)(?=<!-- end -->)", content)
    page.write_text(f"{before}\n{table}\n{after}", encoding="utf-8")
