"""The two slowest commands in the manual, beside the same commands in release 1."""

import os
from pathlib import Path

from clocks import BAYESPOP, ROOT, Rows, checked_out, compared, timed, timed_warm

RELEASE_1 = "63b9252"


def rows(folder: Path, seeds: range) -> Rows:
    vultures = Path(os.environ["BAYESPOP_FIELD_DATA"], "migration", "rocky_point_vultures.csv")
    example = ROOT / "data" / "serow_deer_simulated.csv"
    columns = ["--time", "year", "--species", "serow,deer", "--series", "area", "--harvest", "cull"]
    # The command, and the flags of a short run that compiles all that it needs.
    commands = {
        "24 vulture seasons pooled, no options": (
            ["migration", vultures.absolute(), "--time", "date"],
            ["--curve", "normal", "--where", "year=2020,2021,2022"],
        ),
        "The competition example, five responses": (
            ["competition", example, *columns],
            ["--draws", "100"],
        ),
    }
    sides = ROOT, checked_out(RELEASE_1, folder / "release")
    yield "work", "now", "release 1", "ratio"
    for work, (words, short) in commands.items():
        command = [*BAYESPOP, "fit", *words]
        for side in sides:
            timed([*command, *short, "--seed", 0], folder, source=side)
        pairs = [
            [timed_warm([*command, "--seed", s], folder, source=at) for at in sides] for s in seeds
        ]
        yield work, *compared(*zip(*pairs, strict=True))
