"""Write data/tamoroko_simulated.csv. data/README.md lists what is assumed."""

from pathlib import Path

import bayespop as bp

fish = bp.Cohorts().simulate(
    mean_length=[58, 80], sd_length=[4.9, 6.8], share=[0.57, 0.43], fish=150, seed=1
)
fish = fish.astype(int).rename(columns={"length": "total_length_mm"})
fish.to_csv(Path(__file__).parents[1] / "data" / "tamoroko_simulated.csv", index=False)
