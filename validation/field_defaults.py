"""Fit real quadrat counts and lengths with the defaults, for docs/validation.md.

    BAYESPOP_FIELD_DATA=FOLDER uv run python validation/field_defaults.py yeast trees

The parts are the keys of `CASES`; all run if none is named.
"""

import os
import sys
from pathlib import Path

import bayespop as bp

FOLDER = Path(os.environ["BAYESPOP_FIELD_DATA"])
THAI = "quadrats/thai_rice_insects"
CASES = {
    "mites": (bp.Aggregation, "quadrats/bliss_fisher_red_mites_freq", {"frequency": "freq"}),
    "borers": (
        bp.Aggregation,
        "quadrats/bliss_borers_freq",
        {"sample": "treat", "frequency": "freq"},
    ),
    "arthropods": (bp.Aggregation, "quadrats/epiphy_arthropods", {"where": {"t": 3}}),
    "yeast": (bp.Aggregation, "quadrats/student_yeast_freq", {"frequency": "freq"}),
    "brown-planthopper": (bp.Aggregation, THAI, {"sample": "set", "count": "BPH"}),
    "white-backed-planthopper": (bp.Aggregation, THAI, {"sample": "set", "count": "WPH"}),
    "trees": (bp.Aggregation, "quadrats/vegan_bci", {"sample": "species"}),
    "snapper": (bp.Cohorts, "lengths/cassie_snapper_binned", {"frequency": "freq"}),
    "chub": (bp.Cohorts, "lengths/creek_chub", {"length": "len"}),
    "clams": (
        bp.Cohorts,
        "lengths/abra_alba_binned",
        {"length": "mid_length", "frequency": "count", "year": "date"},
    ),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or CASES:
        model, file, columns = CASES[part]
        fit = model().fit(FOLDER / f"{file}.csv", seed=1, progress=False, **columns)
        print(f"\n{part}\n{fit}\n{fit.comparison.round(1)}", flush=True)
