"""Harvested populations and length series, on the files that their accuracy is tested with."""

from functools import partial

from clocks import against_imports

WORK = {
    "Albacore, an index of 23 years": "population harvest/albacore_catch_cpue.csv --time year "
    "--count cpue --removed catch --counted index",
    "Wildebeest, 12 censuses in 30 years, with rain": "population harvest/serengeti_wildebeest.csv "
    "--time year --count Nhat --se sehat --removed Catch --covariates rain",
    "A clam's lengths on 7 dates": "cohorts lengths/abra_alba_binned.csv --time date "
    "--length mid_length --frequency count",
    "A fish's lengths in 25 months": "cohorts lengths/synthetic_monthly_lengths.csv --time date",
}

rows = partial(against_imports, WORK)
