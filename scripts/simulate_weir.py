"""Write data/weir_simulated.csv. Every value in it is assumed."""

from pathlib import Path

import numpy as np
import pandas as pd

import bayespop as bp

DAYS = np.arange(182, 226)


def season(year: int, rng: np.random.Generator) -> pd.DataFrame:
    hours = np.where(rng.random(len(DAYS)) < 0.15, rng.integers(6, 20, len(DAYS)), 24)
    counts = bp.Migration(counted="passing", curve="power").simulate(
        seed=year,
        time=DAYS,
        peak_time=rng.normal(200, 3),
        peak_count=400 * 0.9 ** (year - 2019) * rng.lognormal(0, 0.3),
        width=7 * rng.lognormal(0, 0.1),
        power=1,
        rise=10,
        effort=hours / 24,
        k=8,
        serial_share=0.6,
    )
    dates = np.datetime64(f"{year}-01-01") + (DAYS - 1)
    return pd.DataFrame({"date": dates, "salmon": counts["count"].astype("Int64"), "hours": hours})


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    table = pd.concat([season(year, rng) for year in range(2019, 2025)], ignore_index=True)
    table.loc[table["date"].between("2021-07-20", "2021-07-25"), ["salmon", "hours"]] = pd.NA, 0
    file = Path(__file__).parent.parent / "data" / "weir_simulated.csv"
    table[table["date"] <= "2024-07-17"].to_csv(file, index=False)
