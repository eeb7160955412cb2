"""Each family's warm fit in this checkout, beside the same fit at another commit.

    python benchmarks/against_revision.py REVISION [RUNS [FAMILY ...]]

The two sides take turns, as whole processes on the same tables, after one run each to compile.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).with_name("speed")))
from clocks import BAYESPOP, timed
from families import CASES, table

ROOT = Path(__file__).resolve().parents[1]


def seconds(checkout: Path, family: str, seed: int, folder: Path) -> float:
    os.environ["PYTHONPATH"] = str(checkout)
    flags = [word for name, value in CASES[family][0].items() for word in (f"--{name}", value)]
    command = [*BAYESPOP, "fit", family, "table.csv", *flags, "--seed", seed, "--no-report"]
    return timed(command, folder).seconds


def main(revision: str, runs: str = "5", *families: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, earlier = Path(scratch), Path(scratch, "earlier")
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, earlier], check=True)
        subprocess.run(["git", "-C", earlier, "checkout", "--quiet", revision], check=True)
        print("| family | now | then | ratio of the totals | range |\n|---|---|---|---|---|")
        for family in families or CASES:
            times = []
            for seed in range(int(runs) + 1):
                table(family, seed).to_csv(folder / "table.csv", index=False)
                times.append([seconds(side, family, seed, folder) for side in (ROOT, earlier)])
            now, then = zip(*times[1:], strict=True)
            ratios = [a / b for a, b in times[1:]]
            print(
                f"| {family} | {median(now):.1f} s | {median(then):.1f} s | "
                f"{sum(now) / sum(then):.2f} | {min(ratios):.2f} to {max(ratios):.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
