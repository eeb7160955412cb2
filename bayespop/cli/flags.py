"""The flags of the commands that read, fit and simulate. A family's come from its declaration."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from bayespop.api.registry import MODELS, family_named
from bayespop.base.errors import flag
from bayespop.cli import commands
from bayespop.core.family import Family
from bayespop.tables.options import CHOICES, HELP, reading_for
from bayespop.workflow.specification import DRAWS

_SHOWN_AS = {"range": "A4:T92", "where": "COL=VALUE", "sum_by": "COL,..", "visits": "FILE"}
_SHOWN_AS |= {"values": "COL"} | {name: "|".join(choices) for name, choices in CHOICES.items()}


def declare(parser: ArgumentParser, command: str) -> None:
    parser.set_defaults(handler=getattr(commands, command))
    add = parser.add_argument
    match command:
        case "demo":
            _results(parser, "bayespop-demo")
        case "examples":
            text = "where (default: this folder)"
            add("--out", type=Path, default=Path(), metavar="DIR", help=text)
        case "run":
            add("analysis", metavar="ANALYSIS.toml")
            _results(parser, "bayespop-results")
        case "report":
            add("fit", metavar="FIT.nc", type=Path)
            add("--out", type=Path, help="an .html file or a folder (default: beside the fit)")
        case _:
            families = parser.add_subparsers(dest="family", required=True, metavar="FAMILY")
            for family in map(family_named, MODELS):
                text = family.question
                each = families.add_parser(family.name, help=text, description=text)
                _family_flags(each, command, family)


def _family_flags(parser: ArgumentParser, command: str, family: Family) -> None:
    if command in ("fit", "check"):
        _table(parser, family)
    if command != "template":
        options = parser.add_argument_group(
            "model",
            "Several values, as in 1,2,3, are fitted and ranked." if command == "fit" else None,
        )
        for option in family.options:
            choices = option.choices
            shown = (
                f"{choices[0]}..{choices[-1]}" if isinstance(choices, range) else "|".join(choices)
            )
            usual = option.usual[:1] if command == "simulate" else option.usual
            text = f"{option.help} (default: {','.join(map(str, usual))})"
            options.add_argument(flag(option.name), metavar=shown, help=text)
        for each in family.inputs:
            options.add_argument(flag(each.name), metavar=each.metavar, help=each.help)
    if command in ("fit", "check"):
        names = ", ".join(parameter.name for parameter in family.parameters)
        text = f"a plausible range LOW..HIGH, or a distribution such as normal(5,2), for: {names}"
        parser.add_argument("--prior", action="append", default=[], metavar="NAME=SPEC", help=text)
    if command == "fit":
        _results(parser, "bayespop-results")
        parser.add_argument("--draws", type=int, default=DRAWS, metavar="N", help="draws per chain")
        text = "whether the answer covers every model that ties with the best (default: yes)"
        parser.add_argument("--blend", default="yes", metavar="yes|no", help=text)
        parser.add_argument("--title", default="", metavar="TEXT", help="the report's title")
        parser.add_argument(
            "--description", default="", metavar="TEXT", help="text below the title"
        )
        add = parser.add_argument_group("many groups").add_argument
        add("--by", metavar="COL", help="fit each site or species separately; a rerun resumes")
        add("--workers", type=int, metavar="N", help="groups fitted at once (default: all cores)")
        add("--scheduler", metavar="ADDRESS", help="fit the groups on this Dask cluster")
    if command == "simulate":
        for name, text in family.settings.items():
            parser.add_argument(flag(name), metavar="X,..", help=text)
        _seed(parser)
    if command in ("template", "simulate"):
        parser.add_argument(
            "--out", type=Path, metavar="FILE", help="a new CSV file (default: print)"
        )


def _table(parser: ArgumentParser, family: Family) -> None:
    parser.add_argument("file", metavar="FILE", help="a CSV file or a workbook")
    add = parser.add_argument_group(
        "columns", "Each defaults to the column of its own name."
    ).add_argument
    for column in family.columns:
        add(flag(column.name), metavar="COL,.." if column.many else "COL", help=column.help)
    add = parser.add_argument_group("reading").add_argument
    for name in reading_for(family.columns):
        repeated: dict[str, Any] = {"action": "append", "default": []} if name == "where" else {}
        add(flag(name), metavar=_SHOWN_AS.get(name, "NAME"), help=HELP[name], **repeated)


def _results(parser: ArgumentParser, folder: str) -> None:
    text = f"the folder for the results (default: {folder})"
    parser.add_argument("--out", type=Path, default=Path(folder), metavar="DIR", help=text)
    parser.add_argument("--no-report", action="store_true", help="skip report.html")
    _seed(parser)


def _seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same result")
