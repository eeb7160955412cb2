"""The trials' results on disk: a file per study and case, and a line of JSON per data set.

They are kept in the repository, so that one family can be run again without the others.
"""

import json
import re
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
