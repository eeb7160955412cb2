"""The list of commands. Only the one that is used is imported."""

from argparse import ArgumentParser
from collections.abc import Container
from importlib import import_module
from importlib.metadata import version
from typing import Any, NoReturn

# The module here whose ``declare`` adds a command's flags and its handler, and what it does.
_COMMANDS = {
    "app": ("app", "open a page in your browser, to drop a file on"),
    "demo": ("flags", "run the Dunlin example, start to finish"),
    "examples": ("flags", "copy the worked examples into models/ and data/"),
    "fit": ("flags", "fit a table, and write the results and a report"),
    "check": ("flags", "print the table as understood, without fitting"),
    "template": ("flags", "print a sheet to fill in"),
    "simulate": ("flags", "print data simulated from given parameters"),
    "run": ("flags", "fit the analysis that a TOML file describes"),
    "report": ("flags", "write the report again, from a saved fit"),
    "plan": ("plan", "make a sampling plan from an aggregation or occupancy fit"),
    "harvest": ("harvest", "find the safe quotas for one species or two competitors, and forecast"),
    "degree-days": ("degree_days", "print the degree-days summed to each date, from temperatures"),
}


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"Error: {message}. See: {self.prog} --help\n")


def build_parser(used: Container[str] = _COMMANDS) -> ArgumentParser:
    """It lists every command, and knows the flags of those `used`."""
    parser = _Parser(prog="bayespop", description="Bayesian answers from field spreadsheets.")
    parser.add_argument("--version", action="version", version=f"bayespop {version('bayespop')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (module, text) in _COMMANDS.items():
        command = commands.add_parser(name, help=text, description=text)
        if name in used:
            import_module(f"bayespop.cli.{module}").declare(command, name)
    return parser
