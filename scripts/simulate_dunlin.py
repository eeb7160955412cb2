"""Write data/dunlin_ozu_simulated.csv. data/README.md lists what is assumed."""

from pathlib import Path

import numpy as np
import pandas as pd

import bayespop as bp
from bayespop.families.migration import equations as curves

DATA = Path(__file__).parent.parent / "data"
DAY_ZERO = 90  # the paper counts from 31 March
SURVEYS = {
    1990: [18, 22, 25, 29, 32, 36, 39, 43, 46, 50, 53, 57, 60, 63, 107],
    1991: [1, 4, 8, 11, 15, 18, 22, 25, 28, 31, 34, 37, 40, 43, 45, 48, 51, 54, 56],
}


def season(year: int, flocks: pd.DataFrame) -> pd.DataFrame:
    shape = curves.shape_of("gompertz", 1)
    days = np.array(SURVEYS[year])
    coverage = np.where((year == 1990) & (days == 29), 0.7, 1.0)
    counts = bp.Migration(curve="gompertz", onset="rounded").simulate(
        seed=year,
        time=DAY_ZERO + days,
        peak_time=DAY_ZERO + flocks["a"] + shape.peak_at / flocks["b"],
        peak_count=flocks["size"] / np.e * shape.peak_share,
        mean_stay=shape.area / flocks["b"],
        background=1,
        k=50,
        coverage=coverage,
    )
    dates = np.datetime64(f"{year}-03-31") + days
    return pd.DataFrame({"date": dates, "dunlin": counts["count"], "coverage": coverage})


if __name__ == "__main__":
    table = pd.read_csv(DATA / "sasaki_1991_table1.csv").query("curve == 'gompertz'")
    seasons = [season(year, flocks) for year, flocks in table.groupby("year")]
    pd.concat(seasons).to_csv(DATA / "dunlin_ozu_simulated.csv", index=False, float_format="%g")
