"""Write the simulated examples of the transmission and reproduction families to data/."""

from pathlib import Path

import pandas as pd

import bayespop as bp

DATA = Path(__file__).parent.parent / "data"


def rice_stripe() -> pd.DataFrame:
    """The paper's estimates, regions, years, densities and numbers of sites and tests."""
    table = bp.Transmission().simulate(
        seed=1973,
        density=[0.86, 0.33, 0.18],
        units=[36, 44, 52],
        plants=[900, 1100, 1300],  # one unit of 25 plants at each site
        initial_infective=[0.15, 0.08, 0.05],
    )
    names = {"region 1": "west", "region 2": "north", "region 3": "south"}
    table = table.assign(region=table["region"].map(names), year=table["year"] + 1972)
    unsurveyed = (table["region"] == "south") & table["year"].isin([1976, 1977])
    table.loc[unsurveyed, ["vectors", "units", "plants", "diseased"]] = None
    return table.round({"vectors": 3})


def blowfly() -> pd.DataFrame:
    """Table 2.3's survival curve for Lucilia cuprina, up to its highest density."""
    species = pd.read_csv(DATA / "yamamura_tables_2_2_and_2_3.csv", index_col="species")
    curve = species.loc["Lucilia cuprina", ["a", "b", "c"]]
    density = [5, 10, 20, 30, 40, 60, 80, 120, 160, 240]
    return bp.Reproduction().simulate(seed=1954, density=density, replicates=4, rho=0.01, **curve)


if __name__ == "__main__":
    for name, table in {"rice_stripe": rice_stripe(), "blowfly": blowfly()}.items():
        table.to_csv(DATA / f"{name}_simulated.csv", index=False, float_format="%g")
