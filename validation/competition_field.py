"""Fit the competition model to real counts, for docs/validation.md.

    BAYESPOP_FIELD_DATA=FOLDER uv run python validation/competition_field.py volume counts

The parts are the keys of `CASES`; all run if none is named.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import bayespop as bp
from bayespop.api.fit import result_of

FOLDER = Path(os.environ["BAYESPOP_FIELD_DATA"]) / "competition"
SEED = int(os.environ.get("SEED", "1"))


def volume() -> pd.DataFrame:
    table = pd.read_csv(FOLDER / "gause_paramecium_volume.csv").iloc[:, [5, 0, 2, 4]]
    return table.set_axis(["series", "time", "species[caudatum]", "species[aurelia]"], axis=1)


def counts() -> pd.DataFrame:
    """The file has a row per species, and one label for two separate monocultures."""
    table = pd.read_csv(FOLDER / "gause_paramecium_counts.csv").rename(columns={"Time": "time"})
    name = table["Species"].str.split().str[1]
    table["series"] = name.where(table["Treatment"] == "Monoculture", "Mixture")
    wide = table.assign(name=name).pivot(
        index=["series", "time"], columns="name", values="Individuals"
    )
    return wide[["caudatum", "aurelia"]].rename(columns="species[{}]".format).reset_index()


def yellowstone() -> pd.DataFrame:
    table = pd.read_csv(FOLDER / "yellowstone_elk_bison.csv").iloc[:, :3]
    return table.set_axis(["time", "species[elk]", "species[bison]"], axis=1)


CASES = {
    "volume": (volume, {}),
    "counts": (counts, {}),
    "mixture": (lambda: volume().query("series == 'Mixture'"), {"noise": "normal"}),
    "yellowstone": (yellowstone, {}),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or CASES:
        table, options = CASES[part]
        began = time.perf_counter()
        fit = bp.Competition(**options).fit(table(), seed=SEED, progress=False)
        print(f"\n{part}, in {time.perf_counter() - began:.0f} s\n{fit}")
        print(fit.summary()[["mean", "lower", "median", "upper"]].to_string())
        beta = result_of(fit).draws["r"] / result_of(fit).draws["capacity"]
        print("beta", np.quantile(beta, [0.025, 0.5, 0.975], axis=0).T, flush=True)
