"""Time and peak memory of `bayespop fit aggregation` on 1,000 samples, as the quadrats grow.

Usage: python benchmarks/many_quadrats.py    (Linux or macOS)
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import bayespop as bp

MEANS = np.geomspace(0.1, 10, 1000)

if __name__ == "__main__":
    for units in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            table = bp.Aggregation().simulate(a=2.5, b=1.4, mean=MEANS, units=units, seed=1)
            table.to_csv(path := Path(folder) / "counts.csv", index=False)
            command = ["fit", "aggregation", str(path), "--law", "taylor", "--seed", "1"]
            start = time.perf_counter()
            process = subprocess.Popen(
                [sys.executable, "-m", "bayespop", *command, "--out", folder]
            )
            _, status, usage = os.wait4(process.pid, 0)
            peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
            print(
                f"{len(table):,} quadrats, {len(table.drop_duplicates()):,} distinct pairs: "
                f"{time.perf_counter() - start:.0f} s, {peak / 1e9:.2f} GB, exit status {status}",
                flush=True,
            )
