"""``bayespop plan``."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

import bayespop
from bayespop.base.errors import flag
from bayespop.base.files import check_folder, replacing_in, write_text
from bayespop.tables.write import to_csv

_FLAGS: dict[str, tuple[Callable[[str], object], str]] = {
    "precision": (float, "the wanted standard error, as a share of the mean (default: 0.25)"),
    "assurance": (float, "the probability that the sample sizes are enough (default: 0.9)"),
    "units": (int, "the n of 'k of n units infested' (default: 30)"),
    "infested": (int, "a k whose density to state"),
    "threshold": (float, "the density per unit above which to treat; adds a treat-or-not plan"),
    "margin": (float, "either decision will do within this share of it (default: 0.3)"),
    "miss": (float, "the risk of leaving a field at the top of the margin (default: 0.1)"),
    "false_alarm": (float, "the risk of treating a field at its bottom (default: 0.1)"),
    "species": (str, "which species, if the fit has several"),
    "seed": (int, "for the simulations (default: the fit's)"),
}
_TABLES = ("sample_size", "stop_line", "density", "decision", "performance")


def declare(parser: ArgumentParser, command: str) -> None:
    parser.add_argument("fit", metavar="FIT.nc", type=Path)
    for name, (kind, text) in _FLAGS.items():
        metavar = "N" if kind is int else "X" if kind is float else "NAME"
        parser.add_argument(flag(name), type=kind, metavar=metavar, help=text)
    text = "the folder for plan.html and its tables (default: beside the fit)"
    parser.add_argument("--out", type=Path, metavar="DIR", help=text)
    parser.set_defaults(handler=_run)


def _run(args: Namespace) -> int:
    folder = args.out or args.fit.parent
    check_folder(folder, ["plan.html", *(f"plan_{name}.csv" for name in _TABLES)])
    given = {name: value for name in _FLAGS if (value := getattr(args, name)) is not None}
    plan = bayespop.plan(args.fit, **given)
    tables = {f"plan_{name}.csv": getattr(plan, name) for name in _TABLES}
    with replacing_in(folder, outdated=tables) as scratch:
        plan.report(scratch / "plan.html")
        for name, table in tables.items():
            if table is not None:
                write_text(scratch / name, to_csv(table, 8))
    print(plan)
    print(f"Plan: {folder / 'plan.html'}", file=sys.stderr)
    return 0
