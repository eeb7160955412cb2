"""The ``degree-days`` command: a thin call into a development fit's ``predict``."""

import sys
import warnings
from argparse import ArgumentParser, Namespace

import bayespop
from bayespop.base.errors import InputError
from bayespop.tables.write import to_csv


def declare(parser: ArgumentParser, command: str) -> None:
    parser.set_defaults(handler=_run)
    add = parser.add_argument
    add("fit", metavar="FIT.nc", help="a development fit")
    add("temperatures", metavar="FILE", help="headed date,temperature or date,min,max")
    add("--start", metavar="DATE", help="the first day to count (default: the file's first)")


def _run(args: Namespace) -> int:
    fit = bayespop.load(args.fit)
    if not isinstance(fit.model, bayespop.Development):
        raise InputError(f"{args.fit}: give the result of `bayespop fit development`.")
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", UserWarning)
        table = fit.predict(temperatures=args.temperatures, start=args.start)
    if (verdict := fit.diagnose()).status != "ok":
        print(verdict, file=sys.stderr)
    for warning in raised:
        print(warning.message, file=sys.stderr)
    sys.stdout.write(to_csv(table, 6))
    return 3 if verdict.status == "failed" else 0
