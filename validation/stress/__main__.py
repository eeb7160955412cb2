"""Fit the sheets that are still missing from the results, and print or write the tables."""

import argparse
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path

from validation import results
from validation.stress import page, trial, workers
from validation.stress.worlds import WORLDS

RELEASE_1 = "63b9252"


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.stress", description=__doc__)
    parser.add_argument("worlds", nargs="*", help="families, or the starts of worlds' names")
    parser.add_argument("--sets", type=int, default=40, help="sheets per world")
    parser.add_argument("--release-1", action="store_true", help="fit with that, from git")
    parser.add_argument("--afresh", action="store_true", help="forget these worlds' results")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--out", type=Path, default=Path(__file__).with_name("results"))
    parser.add_argument("--page", type=Path, help="the page whose tables to rewrite")
    args = parser.parse_args(argv)
    names = [name for name in WORLDS if name.startswith(tuple(args.worlds) or "")]
    if not names:
        parser.error("no world has such a name")

    side, wanted = page.BEFORE if args.release_1 else page.NOW, []
    for name in names:
        if args.afresh:
            results.path_of(args.out, side, name).unlink(missing_ok=True)
        done = {result["number"] for result in results.read(args.out, side, name)}
        wanted += [(number, name) for number in range(args.sets) if number not in done]
    with tempfile.TemporaryDirectory() as scratch:
        source = _checked_out(Path(scratch)) if args.release_1 else None
        context = get_context("spawn")
        start = source, context.Value("i", 0)
        with ProcessPoolExecutor(args.workers, context, workers.start, start) as pool:
            # Every world advances together, so that an interrupted run says something about each.
            jobs = {pool.submit(trial.run, name, i): (name, i) for i, name in sorted(wanted)}
            for job in as_completed(jobs):
                name, number = jobs[job]
                if error := job.exception():
                    print(f"{name}, sheet {number}: {error!r}", file=sys.stderr)
                else:
                    results.add(args.out, side, name, job.result())

    print(page.text(args.out, names))
    if args.page:
        page.write(args.out, args.page)
    faults = page.faults(args.out, names, args.sets)
    print("\n".join(faults), file=sys.stderr)
    return 1 if faults else 0


def _checked_out(folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", RELEASE_1, "bayespop"])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


if __name__ == "__main__":
    sys.exit(main())
