"""The flags of the commands that read, fit and simulate. A family's come from its declaration."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from bayespop.api.registry import MODELS, family_named
from bayespop.base.errors import flag
from bayespop.cli import commands
from bayespop.core.family import Family, Option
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
    reads = command in ("fit", "check")
    named = "A column defaults to the one of its own name." if reads else None
    usual = parser.add_argument_group("usual", named)
    columns = parser.add_argument_group("more columns")
    ranked = "Several values, as in 1,2,3, are fitted and ranked." if command == "fit" else None
    options = parser.add_argument_group("model", ranked)
    flags = {
        c.name: (columns, "COL,.." if c.many else "COL", c.help) for c in family.columns if reads
    }
    if command != "template":
        flags |= {o.name: (options, *_shown(o, command)) for o in family.options}
        flags |= {each.name: (options, each.metavar, each.help) for each in family.inputs}
    for name in dict.fromkeys([*family.usual * reads, *flags]):
        group, metavar, text = flags[name]
        group = usual if reads and name in family.usual else group
        group.add_argument(flag(name), metavar=metavar, help=text)
    if reads:
        parser.usage = "%(prog)s FILE [flags]"
        _table(parser, family)
    if command in ("fit", "check"):
        names = ", ".join(parameter.name for parameter in family.parameters)
        text = f"a plausible range LOW..HIGH, or a distribution such as normal(5,2), for: {names}"
        options.add_argument("--prior", action="append", default=[], metavar="NAME=SPEC", help=text)
    if command == "fit":
        results = parser.add_argument_group("results")
        _results(results, "bayespop-results")
        add = results.add_argument
        add("--draws", type=int, default=DRAWS, metavar="N", help="draws per chain")
        text = "whether the answer covers every model that ties with the best (default: yes)"
        add("--blend", default="yes", metavar="yes|no", help=text)
        add("--title", default="", metavar="TEXT", help="the report's title")
        add("--description", default="", metavar="TEXT", help="text below the title")
        add = parser.add_argument_group("many groups").add_argument
        add("--by", metavar="COL", help="fit each site or species separately; a rerun resumes")
        add("--workers", type=int, metavar="N", help="groups fitted at once (default: all cores)")
        add("--scheduler", metavar="ADDRESS", help="fit the groups on this Dask cluster")
    if command == "check":
        add = parser.add_argument_group("many groups").add_argument
        add("--by", metavar="COL", help="read each site or species separately, as fit would")
    if command == "simulate":
        for name, text in family.settings.items():
            parser.add_argument(flag(name), metavar="X,..", help=text)
        _seed(parser)
    if command in ("template", "simulate"):
        parser.add_argument(
            "--out", type=Path, metavar="FILE", help="a new CSV file (default: print)"
        )


def _shown(option: Option, command: str) -> tuple[str, str]:
    """Its choices and its help."""
    choices, usual = option.choices, option.usual[:1] if command == "simulate" else option.usual
    shown = f"{choices[0]}..{choices[-1]}" if isinstance(choices, range) else "|".join(choices)
    return shown, f"{option.help} (default: {','.join(map(str, usual))})"


def _table(parser: ArgumentParser, family: Family) -> None:
    parser.add_argument("file", metavar="FILE", help="a CSV file or a workbook")
    add = parser.add_argument_group("reading").add_argument
    for name in reading_for(family.columns):
        repeated: dict[str, Any] = {"action": "append", "default": []} if name == "where" else {}
        add(flag(name), metavar=_SHOWN_AS.get(name, "NAME"), help=HELP[name], **repeated)


def _results(parser: Any, folder: str) -> None:
    text = f"the folder for the results (default: {folder})"
    parser.add_argument("--out", type=Path, default=Path(folder), metavar="DIR", help=text)
    parser.add_argument("--no-report", action="store_true", help="skip report.html")
    _seed(parser)


def _seed(parser: Any) -> None:
    parser.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same result")
