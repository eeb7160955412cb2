"""Write the simulated sheets of incidence, traps, a spray trial, a salmon river and five fields.

Each is one sheet of a stress world, under the headers that a scout might use.
"""

import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))
from validation.stress.worlds import WORLDS  # noqa: E402

SHEETS = {
    "blight": (
        "aggregation: incidence in patches, with plants missing",
        {"sample": "field", "count": "diseased", "out_of": "plants"},
    ),
    "lures": (
        "experiment: traps emptied unevenly",
        {"treatment": "lure", "season": "week", "response": "moths"},
    ),
    "spray_mulch": (
        "experiment: a factorial, sprayed where it was worst",
        {"season": "day", "response": "aphids"},
    ),
    "salmon_years": ("key-factor: calendar years, with gaps", {"season": "year"}),
    "five_fields": ("stages: densities in five fields", {"time": "day", "site": "field"}),
    "single_moths": ("development: single insects that die, and heat", {}),
}

if __name__ == "__main__":
    for name, (world, headers) in SHEETS.items():
        table = WORLDS[world].make(np.random.default_rng(1)).table.rename(columns=headers)
        table = table.replace(r"\.0$", "", regex=True)
        table.to_csv(ROOT / "data" / f"{name}_simulated.csv", index=False, float_format="%g")
