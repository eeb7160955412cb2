"""A million lengths against their histogram, and the memory of a large projection.

Usage: python benchmarks/fish.py    (Linux or macOS)
"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import bayespop as bp
from bayespop.families.growth import equations


def seconds(path: Path) -> float:
    command = [
        "fit",
        "cohorts",
        str(path),
        "--classes",
        "3",
        "--seed",
        "1",
        "--out",
        str(path.parent),
    ]
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "bayespop", *command], check=True, capture_output=True)
    return time.perf_counter() - start


def lengths() -> None:
    fish = bp.Cohorts().simulate(fish=1_000_000, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        fish.to_csv(raw := Path(folder) / "raw.csv", index=False)
        histogram = fish.value_counts().sort_index().rename("frequency")
        histogram.to_csv(binned := Path(folder) / "binned.csv")
        seconds(binned)  # warms the compiler's cache
        short, long = seconds(binned), seconds(raw)
    print(f"histogram {short:.0f} s, a million lengths {long:.0f} s, ratio {long / short:.2f}")


def projection(draws: int = 1000, runs: int = 1000, years: int = 20, ages: int = 5) -> None:
    rng = np.random.default_rng(1)
    survival = np.c_[rng.lognormal(-5.5, 0.3, draws), rng.uniform(0.3, 0.6, (draws, ages - 1))]
    given = np.ones((draws, ages)), survival, np.linspace(100, 500, ages)
    sds = np.full(draws, 0.84), np.full(draws, 0.32)
    tracemalloc.start()
    start = time.perf_counter()
    each_year = equations.project(*given, sds, years, runs, rng)
    cautious = [np.quantile(growth, 0.1) for growth in each_year]
    print(
        f"{draws} draws x {runs} runs x {len(cautious)} years, {ages} ages: "
        f"{time.perf_counter() - start:.1f} s, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB"
    )


if __name__ == "__main__":
    lengths()
    projection()
