"""Write data/red_deer_simulated.csv. Every value in it is assumed."""

from pathlib import Path

import numpy as np

import bayespop as bp

if __name__ == "__main__":
    rng = np.random.default_rng(1)
    culled = (np.repeat([40, 210, 90], [9, 7, 9]) * rng.lognormal(0, 0.15, 25)).round()
    table = bp.Population().simulate(
        seed=1, r=0.3, capacity=2000, initial=700, removed=culled, process_sd=0.04, log_sigma=0.07
    )
    table.loc[table["time"].isin([2004, 2005, 2020]), "count"] = np.nan
    table.loc[table.index[-1], "removed"] = np.nan
    table = table.set_axis(["year", "deer", "culled"], axis=1).round().astype("Int64")
    table.to_csv(Path(__file__).parent.parent / "data" / "red_deer_simulated.csv", index=False)
