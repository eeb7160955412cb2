"""Each family's warm fit in this checkout, beside the same fit at another commit.

    python benchmarks/against_revision.py REVISION [RUNS [FAMILY ...]]

The two sides take turns, as whole processes on the same tables.
"""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).with_name("speed")))
from clocks import ROOT, checked_out, compared, timed_warm
from families import CASES, named, table


def main(revision: str, runs: str = "5", *families: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        sides = ROOT, checked_out(revision, folder / "earlier")
        print("| family | now | then | ratio |\n|---|---|---|---|")
        for family in families or CASES:
            pairs = []
            for seed in range(1, int(runs) + 1):
                table(family, seed).to_csv(folder / "table.csv", index=False)
                pairs.append([timed_warm(named(family), folder, source=side) for side in sides])
            print("", family, *compared(*zip(*pairs, strict=True)), "", sep=" | ", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
