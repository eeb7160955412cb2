"""Nineteen seasons of daily counts in one posterior, beside the same seasons fitted one by one."""

import os
from pathlib import Path

from clocks import BAYESPOP, Rows, compared, timed


def rows(folder: Path, seeds: range) -> Rows:
    file = Path(os.environ["BAYESPOP_FIELD_DATA"], "as-saved", "yukon_eagle_sonar.xlsx").absolute()
    pooled = [*BAYESPOP, "fit", "migration", file, "--counted", "passing"]
    apart = [*pooled, "--by", "year", "--no-report"]
    for command in (pooled, apart):  # compiles
        timed([*command, "--where", "year=2020,2021,2022", "--draws", 100, "--seed", 0], folder)
    pairs = [
        [
            timed([*each, "--seed", seed, "--out", f"{i}-{seed}"], folder)
            for i, each in enumerate((pooled, apart))
        ]
        for seed in seeds
    ]
    yield "work", "pooled, with the report", "each alone, without", "ratio"
    yield "19 seasons of Yukon Chinook, 910 days", *compared(*zip(*pairs, strict=True))
