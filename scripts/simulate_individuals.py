"""Write the example tables that follow single birds, larvae and beetles."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))
from validation import individuals  # noqa: E402

rng = np.random.default_rng(1)

# The paper's first flock of 1990, on its day 15.02 after 31 March.
sites = {"Estuary": 1, "Lotus fields": 2, "Lagoon": 3}
route = individuals.route(rng, 1379, 105.02, 0.0591, np.arange(102, 150, 2), sites)
route["time"] = pd.Timestamp("1989-12-31") + pd.to_timedelta(route["time"], unit="D")
route.rename(columns={"time": "date", "count": "dunlin"}).to_csv(
    ROOT / "data" / "dunlin_route_simulated.csv", index=False
)

cabbages = individuals.cabbages(rng, {"dense": 0.9, "sparse": 0.1})
cabbages.rename(columns={"treatment": "spacing", "load": "eggs", "resource": "leaf_g"}).to_csv(
    ROOT / "data" / "cabbage_gaps_simulated.csv", index=False
)

# The first curve is the paper's eq. 6.4. The second takes its own from Table 2.2, and is invented.
curves = (47.76, 0.0836, 1.124, 0.0753, 0.611), (29.36, 0.0421, 1.17, 0.06, 1.2)
beetles = individuals.beetles(rng, curves, [0, 4, 16, 64, 256])
beetles.columns = ["Cathartus", "Cryptolestes", "Cathartus_young", "Cryptolestes_young"]
beetles.to_csv(ROOT / "data" / "grain_beetles_simulated.csv", index=False)
