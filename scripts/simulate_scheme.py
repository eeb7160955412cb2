"""Write data/scheme_simulated.csv. Every value in it is assumed."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

SITES, WEEKS = 30, np.arange(26)

if __name__ == "__main__":
    rng, tables = np.random.default_rng(1), []
    level, latitude = rng.lognormal(4, 1, (SITES, 1)), rng.uniform(50.5, 55, SITES).round(1)
    later = (3 * (latitude - 53) + rng.normal(0, 4, SITES))[:, None]
    joined = rng.choice([2020, 2020, 2020, 2021, 2023], SITES)
    for year in range(2020, 2025):
        day = 91 + 7 * WEEKS + rng.integers(7, size=(SITES, len(WEEKS)))
        broods = (stats.norm.pdf(day, peak + later + rng.normal(0, 5), 11) for peak in (150, 220))
        curve = sum(
            rng.lognormal(np.log(size), 0.3) * b for size, b in zip((2, 5), broods, strict=True)
        )
        mean = level * 0.88 ** (year - 2022) * rng.lognormal(0, 0.4, (SITES, 1)) * curve
        count = rng.negative_binomial(4, 4 / (4 + mean))
        site, week = np.nonzero((rng.random(day.shape) < 0.75) & (joined <= year)[:, None])
        date = np.datetime64(f"{year}-01-01") + (day[site, week] - 1).astype("m8[D]")
        columns = {"transect": [f"T{i + 1:02}" for i in site], "latitude": latitude[site]}
        tables.append(pd.DataFrame(columns | {"date": date, "butterflies": count[site, week]}))
    pd.concat(tables).to_csv(
        Path(__file__).parents[1] / "data" / "scheme_simulated.csv", index=False
    )
