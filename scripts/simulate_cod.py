"""Write data/cod_catches_simulated.csv. Every value in it is assumed."""

from pathlib import Path

import numpy as np
import pandas as pd

SURVIVAL, CAUGHT = 0.55, np.array([0.08, 0.5, 1, 1, 1, 1, 1])

if __name__ == "__main__":
    rng, rows = np.random.default_rng(1), {}
    numbers = 3000 * SURVIVAL ** np.arange(7) / np.r_[np.ones(6), 1 - SURVIVAL]
    for year, days in zip(range(2011, 2023), np.linspace(20, 35, 12).round(), strict=True):
        rows[year] = [days, *rng.poisson(numbers * CAUGHT * days / 50 * rng.lognormal(0, 0.15))]
        older = numbers * SURVIVAL * rng.lognormal(0, 0.08, 7)
        numbers = np.r_[3000 * rng.lognormal(0, 0.4), older[:-2], older[-2:].sum()]
    columns = ["days_fished", *(f"age{age}" for age in range(1, 7)), "age7+"]
    table = pd.DataFrame.from_dict(rows, "index", int, columns).rename_axis("year")
    table.to_csv(Path(__file__).parent.parent / "data" / "cod_catches_simulated.csv")
