"""Harvested populations and length series, on the files that their accuracy is tested with."""

from functools import partial

from clocks import against_imports

WORK = {
    "Albacore, an index of 23 years": "albacore",
    "Wildebeest, 12 censuses in 30 years, with rain": "wildebeest",
    "A clam's lengths on 7 dates": "clams",
    "A fish's lengths in 25 months": "monthly-lengths",
}

rows = partial(against_imports, WORK)
