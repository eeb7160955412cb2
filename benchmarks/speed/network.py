"""Whole monitoring schemes in one posterior, and one of them with ten times the sites."""

import os
from pathlib import Path

import pandas as pd
from clocks import BAYESPOP, Rows, Run, compared, seconds_of, warm


def rows(folder: Path, seeds: range) -> Rows:
    data = Path(os.environ["BAYESPOP_FIELD_DATA"], "migration").absolute()
    table = pd.read_csv(data / "common_blue.csv")
    copies = (table.assign(site=table["site"] + 10_000 * i) for i in range(10))
    pd.concat(copies).to_csv(folder / "tenfold.csv", index=False)
    blue = ["--time", "occasion", "--site", "site", "--timing-covariates", "NORTH"]
    records = ["--visits", data / "butterfly_visits.csv", "--time", "DATE", "--count", "COUNT"]

    def fitted(*words: object) -> list[Run]:
        return warm([*BAYESPOP, "fit", "migration", *words], folder, seeds)

    def cost(runs: list[Run]) -> tuple[str, str, str]:
        verdicts = ", ".join(run.log.partition("Verdict: ")[2].split()[0] for run in runs)
        return seconds_of(runs), f"{max(run.megabytes for run in runs):,.0f} MB", verdicts

    yield "work", "time", "memory", "verdict", "ratio"
    butterfly = fitted(data / "butterfly_records.csv", *records, "--site", "SITE_ID")
    yield "A butterfly at 140 sites in 5 years, 12,140 visits", *cost(butterfly), ""
    usual = fitted(data / "common_blue.csv", *blue)
    yield "The common blue at 320 sites, with `NORTH`", *cost(usual), ""
    large = fitted("tenfold.csv", *blue)
    yield "The same sites ten times over", *cost(large), compared(large, usual)[2]
