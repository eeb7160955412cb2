"""Write the simulated examples of the development, stages and key-factor families to data/."""

from pathlib import Path

import numpy as np
import pandas as pd

import bayespop as bp
from bayespop.families.development.weather import Weather, parse_temperatures

DATA = Path(__file__).parent.parent / "data"
THRESHOLD = 9.0
# Yamamura's degree-days for Pieris rapae.
PIERIS = {"egg": 43.4, "L1": 37.5, "L2": 29.7, "L3": 28.1, "L4": 35.5, "L5": 61.0}


def rearing() -> pd.DataFrame:
    table = bp.Development().simulate(
        seed=1958, threshold=THRESHOLD, degree_days=PIERIS.values(), temperature=[16, 20, 24, 28]
    )
    return table.assign(stage=np.array(list(PIERIS))[table["stage"] - 1]).round(2)


def weather() -> pd.DataFrame:
    rng, dates = np.random.default_rng(1989), pd.date_range("1989-05-25", "1989-07-10")
    mean = np.linspace(17, 23, len(dates)) + rng.normal(0, 1.5, len(dates))
    half = rng.uniform(2.5, 6, len(dates))
    return (
        pd.DataFrame({"min": mean - half, "max": mean + half}, dates)
        .round(1)
        .reset_index(names="date")
    )


def surveys(temperatures: pd.DataFrame) -> pd.DataFrame:
    """Twice a week on 36 plants, with the sparse plots' eggs and survival (Tables 5.1, 5.2)."""
    first, last = temperatures["date"].iloc[[0, -1]]
    days = Weather.of(parse_temperatures(temperatures)).degree_days(first, last, THRESHOLD)[0]
    noon = (days.cumsum() - days / 2)[days.index.day_of_week.isin([0, 3])]
    table = bp.Stages(durations=PIERIS.values(), wave="logistic").simulate(
        seed=1989,
        time=noon,
        units=36,
        entering=10**1.742,
        survival=[10**-0.465, *[10 ** (-0.723 / 4)] * 4, 0.6],
        entry_time=130,
        entry_spread=45,
        k=30,
    )
    table.columns = ["date", *PIERIS, "plants"]
    return table.assign(date=noon.index)


def looper() -> pd.DataFrame:
    """Four blocks of two spacings, whose effects give the factors' rows of Table 5.5."""
    rng = np.random.default_rng(1999)
    block, sparse = np.divmod(np.arange(8), 2)
    k = 0.3 + rng.normal(0, np.sqrt([1, 11, 11.9]) / 100, (8, 3))
    for level, cells in ((block, [19.5, 7.6, 22.4]), (sparse, [21.7, 55.9, 150.1])):
        k += np.outer((level - level.mean()) / level.std(ddof=1), cells / np.sqrt(sum(cells)) / 100)
    entering = rng.uniform(12, 24, (8, 1)) / 10 ** np.c_[np.zeros(8), k].cumsum(1)
    labels = {"block": np.array(list("ABCD"))[block], "spacing": np.where(sparse, "2 m", "0.5 m")}
    return pd.DataFrame(labels | dict(zip(("L1", "L2", "L3", "L4"), entering.T, strict=True)))


if __name__ == "__main__":
    tables = {
        "pieris_rearing": rearing(),
        "pieris_weather": weather(),
        "pieris_stages": surveys(weather()),
        "looper_life_tables": looper().round(2),
    }
    for name, table in tables.items():
        table.to_csv(DATA / f"{name}_simulated.csv", index=False, float_format="%g")
