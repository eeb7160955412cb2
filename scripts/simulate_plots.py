"""Write the simulated examples of the experiment, allometry and canopy families to data/."""

from pathlib import Path

import numpy as np
import pandas as pd

import bayespop as bp

DATA = Path(__file__).parent.parent / "data"


def cabbage() -> pd.DataFrame:
    """The four planting densities of Yamamura's chapter V, with watches of laying females."""
    rng = np.random.default_rng(1990)
    table = bp.Experiment().simulate(
        seed=1990, ratio=1, blocks=4, density=[0.25, 1, 4, 8], baseline=30, density_slope=-0.5
    )
    table = table[table["treatment"] == "control"].drop(columns="treatment")
    bends = rng.negative_binomial(20, 20 / (20 + 10 * 6 * table["density"] ** (1 / 3)))
    watches = {"females": 10, "bends": bends, "laid": rng.binomial(bends, 0.798)}
    return table.rename(columns={"response": "eggs"}).assign(**watches)


def purslane() -> pd.DataFrame:
    return bp.Canopy().simulate(seed=1997, width=np.geomspace(15, 60, 24))


def stems() -> pd.DataFrame:
    """Eq. 4.7, and a second site whose stems are 40% heavier."""
    table = bp.Allometry().simulate(
        seed=1997,
        slope=1.434,
        intercept=[-4.126, -3.98],
        r_squared=0.988,
        x_mean=2.6,
        individuals=25,
    )
    site = table["group"].map({"group 1": "field", "group 2": "path"})
    return pd.DataFrame({"site": site, "leaves": table["x"].round(), "stem_mass": table["y"]})


if __name__ == "__main__":
    tables = {"cabbage": cabbage(), "purslane_quadrats": purslane(), "purslane_stems": stems()}
    for name, table in tables.items():
        table.to_csv(DATA / f"{name}_simulated.csv", index=False, float_format="%.4g")
