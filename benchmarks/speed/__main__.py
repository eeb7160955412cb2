"""Measure the figures in docs/performance.md, and write each part's table as it ends."""

import os
import tempfile
from argparse import ArgumentParser
from pathlib import Path

import families
import harvests
import network
import peers
import release
import scouting
import script
import seasons
import sites

PARTS = {
    "script": script,
    "release": release,
    "peers": peers,
    "families": families,
    "seasons": seasons,
    "network": network,
    "sites": sites,
    "harvests": harvests,
    "scouting": scouting,
}
PAGE = Path(__file__).parents[2] / "docs" / "performance.md"
END = "<!-- to here -->\n"

parser = ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", metavar="|".join(PARTS), help="default: all")
parser.add_argument("--sets", type=int, default=5, help="data sets or seeds behind each median")
args = parser.parse_args()

for name in args.parts or PARTS:
    lines = []
    with tempfile.TemporaryDirectory() as scratch:
        for cells in PARTS[name].rows(Path(scratch), range(1, args.sets + 1)):
            lines.append(f"| {' | '.join(cells)} |\n")
            print(lines[-1], end="", flush=True)
    lines.insert(1, "|---" * len(cells) + "|\n")
    runs = "" if name == "sites" else f", over {args.sets} run{'s' * (args.sets > 1)}"
    start = f"<!-- make bench writes {name} from here -->\n"
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(start)
    table = "".join([f"On {os.cpu_count()} cores{runs}:\n\n", *lines])
    PAGE.write_text(before + start + table + END + rest.partition(END)[2], encoding="utf-8")
