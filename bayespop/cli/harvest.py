"""The ``harvest`` command: a thin call into the method of that name."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import bayespop
from bayespop.api.families.competition import Competition
from bayespop.api.families.population import Population
from bayespop.api.harvest import Harvest
from bayespop.base.errors import InputError, flag
from bayespop.base.files import check_folder, replacing_in, write_text
from bayespop.cli.commands import read_pairs
from bayespop.families.competition.equations import RESPONSES
from bayespop.families.competition.stated import STATED
from bayespop.tables.write import to_csv

_OPTIONS = ("response", "exponent", "half_harvest", "ordering")
_FORECAST = ("schedule", "until", "series", "initial")
_TABLES = ("safe", "outcomes", "equilibria", "forecast")
_KEYWORDS = ("assurance", "levels", "species", "seed", *_FORECAST, *STATED)
_OF_ONE = ("assurance", "levels", "below", "seed", "schedule", "until", "series")


def declare(parser: ArgumentParser, command: str) -> None:
    parser.set_defaults(handler=_run)
    add = parser.add_argument
    add("fit", metavar="FIT.nc", nargs="?", type=Path, help="a fit of population or competition")
    text = "the probability with which a safe harvest keeps its promise (default: 0.9)"
    add("--assurance", type=float, default=0.9, metavar="P", help=text)
    text = (
        "for one species, the level to stay above: a number, or a share of today's (default: 50%%)"
    )
    add("--below", metavar="LEVEL", help=text)
    add("--levels", metavar="H,..", help="the harvests to tabulate (default: an even spread)")
    add("--out", type=Path, metavar="DIR", help="a folder for the tables and plots")
    add(
        "--seed", type=int, metavar="N", help="for draws from priors and process noise (default: 0)"
    )

    add = parser.add_argument_group("model", "A fit that saw a harvest keeps its own.").add_argument
    responses = "|".join(name for name, response in RESPONSES.items() if response.removes)
    add("--response", metavar=responses, help="what harvest does (default: proportional)")
    add("--exponent", metavar="N", help="n in the effect of flight, 1 / (1 + H^n) (default: 1)")
    add(
        "--half-harvest", metavar="H", help="the harvest at which flight halves a term (default: 1)"
    )

    add = parser.add_argument_group("without a fit", "Give values, priors or both.").add_argument
    add("--species", metavar="X,Y", help="two names, the harvested one second (default: x,y)")
    for name, text in STATED.items():
        add(flag(name), metavar="G" if name.startswith("g") else "X,Y", help=text)
    text = "a plausible range LOW..HIGH or a distribution, in place of a value, as in r[y]=1..1.4"
    add("--prior", action="append", default=[], metavar="NAME=SPEC", help=text)
    add("--ordering", metavar="free|paper", help="paper keeps only draws in the paper's ordering")

    add = parser.add_argument_group("forecast").add_argument
    add("--schedule", metavar="TIME:H,..", help="the harvest from each time on, or one harvest")
    add("--until", type=float, metavar="TIME", help="when the forecast ends")
    add("--series", metavar="NAME", help="the series whose last survey starts the forecast")
    add("--initial", metavar="X,Y", help="the populations at the start, in place of a fit's")


def _analysed(args: Namespace) -> Harvest:
    fit = args.fit and bayespop.load(args.fit)
    model: Any = fit.model if fit and isinstance(fit.model, Population) else None
    taken = _OF_ONE if model else (*_KEYWORDS, *_OPTIONS, "prior")
    for name in sorted({*_OF_ONE, *_KEYWORDS, *_OPTIONS, "prior"} - set(taken)):
        if getattr(args, name) not in (None, []):
            raise InputError(
                f"{flag(name)} is for {'two' if model else 'one'} species. Leave it out."
            )
    if not model:
        options = {name: getattr(args, name) for name in _OPTIONS}
        priors = read_pairs("--prior", "NAME=SPEC", args.prior)
        model, taken = Competition(**options, priors=priors), _KEYWORDS
    harvest: Harvest = model.harvest(fit, **{name: getattr(args, name) for name in taken})
    return harvest


def _run(args: Namespace) -> int:
    if args.out:
        check_folder(args.out, [f"{name}.csv" for name in _TABLES[:-1]])
    harvest = _analysed(args)
    print(harvest)
    if args.out is None:
        print("", harvest.outcomes.to_string(index=False, float_format="{:.4g}".format), sep="\n")
        print("Add --out DIR for all the tables and the plots.", file=sys.stderr)
        return 0
    print(f"Writing to {args.out}", file=sys.stderr)
    with replacing_in(args.out) as scratch:
        for name in _TABLES:
            if (table := getattr(harvest, name)) is not None:
                write_text(scratch / f"{name}.csv", to_csv(table, 8))
        for kind in harvest._plots:
            harvest.plot(kind).savefig(scratch / f"{kind}.png", dpi=150)
    if harvest.forecast is None and (args.out / "forecast.csv").exists():
        print("The forecast files there are from an earlier run.", file=sys.stderr)
    return 0
