"""Nineteen seasons of daily counts in one posterior, beside the same seasons fitted one by one."""

import os
from itertools import count
from pathlib import Path

from clocks import BAYESPOP, Rows, Run, compared, timed


def rows(folder: Path, seeds: range) -> Rows:
    file = Path(os.environ["BAYESPOP_FIELD_DATA"], "as-saved", "yukon_eagle_sonar.xlsx").absolute()
    pooled = [*BAYESPOP, "fit", "migration", file, "--counted", "passing"]
    apart = [*pooled, "--by", "year", "--no-report"]
    numbers = count()

    def run(command: list[object], seed: int) -> Run:
        # Into a new folder, or --by would find its results unchanged.
        return timed([*command, "--seed", seed, "--out", f"out{next(numbers)}"], folder)

    for command in (pooled, apart):  # compiles
        run([*command, "--where", "year=2020,2021,2022", "--draws", 100], 0)
    pairs = [(run(pooled, seed), run(apart, seed)) for seed in seeds]
    yield "work", "pooled, with the report", "each alone, without", "ratio"
    yield "19 seasons of Yukon Chinook, 910 days", *compared(*zip(*pairs, strict=True))
