"""Write data/citrus_mites_simulated.csv: leaf counts under the law that Yamamura fitted."""

from pathlib import Path

import numpy as np

import bayespop as bp

leaves = bp.Aggregation(law="taylor").simulate(
    a=8.234, b=1.625, mean=np.geomspace(0.1, 20, 24), units=100, seed=1
)
table = leaves.value_counts().sort_index().reset_index(name="leaves")
table.columns = ["survey", "mites", "leaves"]
table.to_csv(Path(__file__).parents[1] / "data" / "citrus_mites_simulated.csv", index=False)
