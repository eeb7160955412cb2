"""Harvested populations and length series, on the files that their accuracy is tested with."""

import os
from pathlib import Path

from clocks import BAYESPOP, Rows, Run, compared, timed, warm

WORK = {
    "Albacore, an index of 23 years": "population harvest/albacore_catch_cpue.csv --time year "
    "--count cpue --removed catch --counted index",
    "Wildebeest, 12 censuses in 30 years, with rain": "population harvest/serengeti_wildebeest.csv "
    "--time year --count Nhat --se sehat --removed Catch --covariates rain",
    "A clam's lengths on 7 dates": "cohorts lengths/abra_alba_binned.csv --time date",
    "A fish's lengths in 25 months": "cohorts lengths/synthetic_monthly_lengths.csv --time date",
}


def rows(folder: Path, seeds: range) -> Rows:
    data = Path(os.environ["BAYESPOP_FIELD_DATA"]).absolute()
    imports = [BAYESPOP[0], "-c", "import arviz, nutpie, pymc"]
    baseline: list[Run] = [timed(imports, folder) for _ in seeds]
    yield "work", "with the report", "importing PyMC, nutpie and ArviZ", "ratio"
    for name, words in WORK.items():
        family, file, *flags = words.split()
        runs = warm([*BAYESPOP, "fit", family, data / file, *flags], folder, seeds)
        yield name, *compared(runs, baseline)
