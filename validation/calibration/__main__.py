"""Run the simulation studies, and print their tables or write them into a page."""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

from bayespop.batch.pool import run_each
from validation import results
from validation.calibration import page, trials
from validation.calibration.cases import STUDIES


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.calibration", description=__doc__)
    parser.add_argument("--study", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--case", nargs="+", metavar="NAME", help="such as migration")
    parser.add_argument("--sets", type=int, help="data sets per case, instead of the usual")
    parser.add_argument("--resume", action="store_true", help="keep the results so far")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--scheduler", help="the address of a Dask scheduler")
    parser.add_argument("--out", type=Path, default=Path(__file__).with_name("results"))
    parser.add_argument("--page", type=Path, help="the page whose tables to rewrite")
    args = parser.parse_args(argv)
    if unknown := set(args.case or ()).difference(*(STUDIES[s].cases for s in args.study)):
        parser.error(f"those studies have no case {', '.join(sorted(unknown))}")

    wanted = []
    for study in args.study:
        sets = STUDIES[study].sets if args.sets is None else args.sets
        for name in STUDIES[study].cases:
            if args.case and name not in args.case:
                continue
            if not args.resume:
                results.path_of(args.out, study, name).unlink(missing_ok=True)
            done = {result["number"] for result in results.read(args.out, study, name)}
            wanted += [(i / sets, study, name, i) for i in range(sets) if i not in done]
    # Every case advances together, so that an interrupted run says something about each.
    jobs = {str(key): key[1:] for key in sorted(wanted)}
    work = ((key, partial(trials.run, *job)) for key, job in jobs.items())
    for count, (key, result) in enumerate(run_each(work, args.workers, args.scheduler), 1):
        study, name, number = jobs[key]
        if isinstance(result, Exception):
            print(f"{study}, {name}, set {number}: {result}", file=sys.stderr)
            result = {"state": "error", "error": str(result)}
        results.add(args.out, study, name, result | {"number": number})
        if count % 50 == 0:
            print(f"{count} of {len(jobs)} fits", file=sys.stderr)

    print(page.text(args.out))
    if args.page:
        page.write(args.out, args.page)
    faults = page.faults(args.out)
    print("\n".join(faults), file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
