"""Measure every figure in docs/performance.md in one run, and write its table.

Given the names of some parts, it only prints their rows.
"""

import os
import sys
import tempfile
from pathlib import Path

import families
import peers
import script
import sites

PARTS = {"script": script, "peers": peers, "families": families, "sites": sites}
PAGE = Path(__file__).parents[2] / "docs" / "performance.md"
START, END = "<!-- make bench writes from here -->\n", "<!-- to here -->\n"

lines = ["| what | result |\n", "|---|---|\n"]
with tempfile.TemporaryDirectory() as scratch:
    for name in sys.argv[1:] or PARTS:
        for what, result in PARTS[name].rows(Path(tempfile.mkdtemp(dir=scratch))):
            lines.append(f"| {what} | {result} |\n")
            print(lines[-1], end="", flush=True)
if not sys.argv[1:]:
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(START)
    table = "".join([f"On {os.cpu_count()} cores:\n\n", *lines])
    PAGE.write_text(before + START + table + END + rest.partition(END)[2], encoding="utf-8")
