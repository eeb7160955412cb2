"""The flags of the commands that read, fit and simulate. A family's come from its declaration."""

from argparse import ArgumentParser
from pathlib import Path

from bayespop.api.registry import MODELS, family_named
from bayespop.base.errors import flag
from bayespop.cli import commands
from bayespop.core.family import Family
from bayespop.tables.options import CHOICES
from bayespop.workflow.specification import DRAWS

_CHOSEN = {
    "blanks": "what a blank count means (default: missed)",
    "date_order": "how to read 03/04/20, if the column does not show it",
    "decimal": "the decimal mark, if the file does not show whether 1,200 has one",
}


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
    text = "the workbook's sheet, or its number; 'all' joins them (default: the first)"
    add("--sheet", metavar="NAME", help=text)
    add("--range", metavar="A4:T92", help="the table's cells, header included (default: found)")
    text = "keep only these rows; COL!=VALUE leaves them out; COL may be year, month or season"
    add("--where", action="append", default=[], metavar="COL=VALUE", help=text)
    add("--sum-by", metavar="COL,..", help="add up the rows that share these columns")
    add("--visits", metavar="FILE", help="every visit made: those with no record count as 0")
    text = "for a wide sheet, what its headers are, as in --count Q1..Q10 --across quadrat"
    add("--across", metavar="NAME", help=text)
    if any(column.many and not column.mixed for column in family.columns):
        text = "the column of numbers, if the sheet has a row per species or stage"
        add("--values", metavar="COL", help=text)
    for name, text in _CHOSEN.items():
        add(flag(name), metavar="|".join(CHOICES[name]), help=text)
    add("--encoding", metavar="NAME", help="a text file's, such as cp932 (default: detected)")


def _results(parser: ArgumentParser, folder: str) -> None:
    text = f"the folder for the results (default: {folder})"
    parser.add_argument("--out", type=Path, default=Path(folder), metavar="DIR", help=text)
    parser.add_argument("--no-report", action="store_true", help="skip report.html")
    _seed(parser)


def _seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same result")
