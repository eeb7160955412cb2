"""Fit real files as they were saved, and print each answer, for docs/validation.md.

    BAYESPOP_FIELD_DATA=FOLDER uv run python validation/field_defaults.py yeast trees

The parts are the cases of field_files.py; all run if none is named.
"""

import sys
import tempfile
from pathlib import Path

import bayespop as bp
from bayespop.cli import main
from validation.field_files import CASES, command


def show(name: str) -> None:
    print(f"\n# {name}", flush=True)
    with tempfile.TemporaryDirectory() as out:
        main([*command(name), "--seed", "1", "--out", out])
        fit = bp.load(Path(out, "fit.nc"))
    print(fit.comparison.round(1).to_string())
    print(fit.summary()[["lower", "median", "upper"]].to_string(), flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or CASES:
        show(part)
