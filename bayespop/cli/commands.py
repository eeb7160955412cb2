"""One function per command, each a thin call into the Python interface."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Any

import pandas as pd

import bayespop
from bayespop.api.analysis import copy_examples
from bayespop.api.model import Model, UnusableGroups, check_each
from bayespop.api.registry import MODELS, family_named
from bayespop.base.errors import InputError, counted
from bayespop.base.files import check_folder, write_text
from bayespop.report.mark import replaced_by_fit
from bayespop.tables.options import READING
from bayespop.tables.rows import LeftOut
from bayespop.tables.write import to_csv

if TYPE_CHECKING:
    from bayespop.api.fit import Fit

_LONGEST_LIST = 500  # characters


def demo(args: Namespace) -> int:
    return _fit_and_write(args, lambda: bayespop.demo(seed=args.seed))


def examples(args: Namespace) -> int:
    copy_examples(args.out)
    print(f"The examples are in {args.out / 'models'} and {args.out / 'data'}.", file=sys.stderr)
    return 0


def run(args: Namespace) -> int:
    return _fit_and_write(args, lambda: bayespop.run(args.analysis, seed=args.seed))


def fit(args: Namespace) -> int:
    names = "seed", "draws", "blend", "title", "description"
    settings = {name: getattr(args, name) for name in names}
    names_written = [*replaced_by_fit(args.out, report=False), "groups.csv"]
    written = {(args.out.expanduser() / name).resolve() for name in names_written}
    for file in filter(None, (args.file, args.visits)):
        if Path(file).expanduser().resolve() in written:
            raise InputError(f"{file}: the results would replace this file. Choose another --out.")
    if args.by is not None:
        return _fit_by(args, settings)
    if args.workers is not None or args.scheduler is not None:
        raise InputError("--workers and --scheduler share out the groups of --by. Give that too.")
    return _fit_and_write(args, lambda: _model(args).fit(args.file, **settings, **_reading(args)))


def check(args: Namespace) -> int:
    if args.by is None:
        frame = _model(args).check(args.file, **_reading(args))
        _say_notes(frame)
    else:
        frame = _check_by(args)
    sys.stdout.write(to_csv(frame))
    return 0


def _check_by(args: Namespace) -> pd.DataFrame:
    frames = {}
    for label, read in check_each(_model(args), args.file, args.by, **_reading(args)):
        if isinstance(read, InputError):
            print(f"{args.by} {label}: refused. {read}", file=sys.stderr)
        else:
            _say_notes(read, f"{args.by} {label}: ")
            frames[label] = read
    if not frames:
        raise InputError("No group could be read.")
    return pd.concat(frames, names=[args.by]).reset_index(level=0, allow_duplicates=True)


def _say_notes(frame: pd.DataFrame, prefix: str = "") -> None:
    for note in [f"Read {counted(len(frame), 'row')}.", *frame.attrs["notes"]]:
        print(f"{prefix}{note}", file=sys.stderr)
        if isinstance(note, LeftOut) and not note.names_all:
            rows = note.account()["rows"]
            rest = "... (result.json of a fit lists them all)"
            print(
                " ", shorten(f"Left out: {rows}", _LONGEST_LIST, placeholder=rest), file=sys.stderr
            )


def template(args: Namespace) -> int:
    _emit(MODELS[args.family].template(), args)
    for column in family_named(args.family).columns:
        optional = "" if column.required else " (optional)"
        optional += f" (for {column.form})" if column.form else ""
        print(f"{column.name}{optional}: {column.help}", file=sys.stderr)
    return 0


def simulate(args: Namespace) -> int:
    settings = {name: getattr(args, name) for name in family_named(args.family).settings}
    _emit(_model(args).simulate(seed=args.seed, **settings), args)
    return 0


def report(args: Namespace) -> int:
    loaded, out = bayespop.load(args.fit), args.out or args.fit.parent
    path = out if out.suffix.lower() in (".html", ".htm") else out / "report.html"
    loaded.report(path)
    print(f"Report: {path}", file=sys.stderr)
    return 3 if loaded.diagnose().status == "failed" else 0


def _fit_and_write(args: Namespace, fitting: Callable[[], "Fit"]) -> int:
    check_folder(args.out, replaced_by_fit(args.out, not args.no_report))
    fitted = fitting()
    from bayespop.api.fit import result_of
    from bayespop.report import glance
    from bayespop.report.folder import write_folder

    result = result_of(fitted)
    print(f"Writing to {args.out}", file=sys.stderr)
    try:
        write_folder(result, args.out, report=not args.no_report)
    finally:
        print(f"Model: {result.label}", *glance.in_lines(result), sep="\n")
    if result.answer:
        where = "workbook" if args.no_report else "report"
        text = f"Ranges in brackets are 95% intervals. The answer in full is in the {where}."
        print(text, file=sys.stderr)
    if not args.no_report:
        print(f"Report: {args.out / 'report.html'}", file=sys.stderr)
    return 3 if result.failed else 0


def _fit_by(args: Namespace, settings: dict[str, Any]) -> int:
    settings |= {name: getattr(args, name) for name in ("out", "workers", "scheduler")}
    with warnings.catch_warnings():
        # It comes last, once everything is written.
        warnings.simplefilter("error", UnusableGroups)
        try:
            _model(args).fit_by(
                args.file, args.by, report=not args.no_report, **settings, **_reading(args)
            )
        except UnusableGroups as complaint:
            print(complaint, file=sys.stderr)
            return 3
        except KeyboardInterrupt:
            print("The same command will go on from here.", file=sys.stderr)
            raise
    return 0


def _model(args: Namespace) -> Model:
    options = {name: getattr(args, name) for name in family_named(args.family).fields}
    priors = read_pairs("--prior", "NAME=SPEC", getattr(args, "prior", []))
    model: Model = MODELS[args.family](**options, priors=priors)
    return model


def _reading(args: Namespace) -> dict[str, Any]:
    names = [column.name for column in family_named(args.family).columns]
    keywords = {name: getattr(args, name, None) for name in [*names, *READING]}
    return keywords | {"where": read_pairs("--where", "COL=VALUE", args.where)}


def read_pairs(flag: str, form: str, given: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in given:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or not equals:
            raise InputError(f"{flag} {text!r} must be written {form}.")
        if name in pairs and name.endswith("!"):  # each leaves out more
            value = f"{pairs[name]},{value}"
        elif name in pairs:
            raise InputError(f"{flag} names {name!r} twice. Give it once.")
        pairs[name] = value
    return pairs


def _emit(frame: pd.DataFrame, args: Namespace) -> None:
    if args.out is None:
        sys.stdout.write(to_csv(frame))
    elif args.out.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{args.out}: the table is written as CSV. End the name with .csv.")
    elif args.out.exists():
        raise InputError(f"{args.out}: this exists, and may hold your data. Choose another name.")
    else:
        write_text(args.out, to_csv(frame))
