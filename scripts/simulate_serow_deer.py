"""Write data/serow_deer_simulated.csv. data/README.md lists what is assumed."""

from pathlib import Path

import numpy as np

import bayespop as bp

AREAS = {"reserve": 0.0, "light cull": 0.25, "heavy cull": 1.0, "intensive cull": 2.5}

if __name__ == "__main__":
    # The simulator's defaults are the paper's values, with 500 animals to its unit of density.
    table = bp.Competition(response="evasion").simulate(
        seed=1, time=np.arange(2010, 2025), harvest=list(AREAS.values()), initial=[30, 20], k=100
    )
    table["series"] = np.array(list(AREAS))[table["series"] - 1]
    table.columns = ["area", "year", "serow", "deer", "cull"]
    path = Path(__file__).parent.parent / "data" / "serow_deer_simulated.csv"
    table.to_csv(path, index=False, float_format="%g")
