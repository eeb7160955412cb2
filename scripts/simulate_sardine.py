"""Write data/sardine_lengths_simulated.csv. Every value in it is assumed."""

from pathlib import Path

import pandas as pd

import bayespop as bp

if __name__ == "__main__":
    dates = pd.date_range("2022-01-15", periods=10, freq="60D")
    years = dates.year + (dates.day_of_year - 1) / 365
    values = {"growth_k": 0.7, "l_infinity": 22, "mortality": 1.1, "seasonal_amplitude": 0.6}
    fish = bp.Cohorts(bin_width=1).simulate(seed=1, time=years, fish=300, **values)
    fish["time"] = dates[pd.factorize(fish["time"])[0]]
    table = fish.value_counts().sort_index().rename_axis(["date", "length_cm"]).rename("fish")
    table.to_csv(Path(__file__).parent.parent / "data" / "sardine_lengths_simulated.csv")
