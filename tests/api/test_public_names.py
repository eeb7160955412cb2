"""The names that programs rely on, against the listing in public_names.txt."""

import argparse
import dataclasses
import inspect
import json
import re
from pathlib import Path

import pandas as pd
import pytest
from internals import result_of
from stored_fits import load

import bayespop as bp
from bayespop.api.model import Model
from bayespop.api.registry import MODELS
from bayespop.cli.parser import build_parser
from bayespop.report import figures
from bayespop.tables.options import CHOICES, READING

LISTING = Path(__file__).parents[1] / "public_names.txt"

# Keywords with which `predict` gives other columns than at the fitted rows.
ASKED = {
    "migration": [{"time": "1991-04-25"}],
    "aggregation": [{"mean": 2}],
    "occupancy": [{"mean": 2}],
    "reproduction": [{"density": 5}],
    "transmission": [{"year": 30, "vectors": 1}],
    "population": [{"time": 2020}],
    "competition": [{"time": 20}],
    "development": [{"temperatures": pd.DataFrame({"date": ["1991-05-01"], "temperature": [20]})}],
    "stages": [{"time": 50}],
    "experiment": [{"density": 2}],
    "allometry": [{"x": 5}],
    "canopy": [{"leaves": 100}],
}


def arguments(function):
    """Those that may be given by position are numbered."""
    parameters = inspect.signature(function).parameters.values()
    for i, each in enumerate((p for p in parameters if p.name != "self"), 1):
        if each.kind is each.VAR_KEYWORD:
            yield "**"
        else:
            place = f"{i}:" * (each.kind is not each.KEYWORD_ONLY)
            yield place + each.name + f"={each.default!r}" * (each.default is not each.empty)


def members(name, cls, without=()):
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    names = sorted(n for n in {*dir(cls), *fields} - {*without} if not n.startswith("_"))
    yield name, names
    for each in names:
        if inspect.isroutine(method := getattr(cls, each, None)):
            yield f"{name}.{each}()", arguments(method)


def headers(frame):
    return [*filter(None, frame.index.names), *frame]


def python():
    yield "bayespop", bp.__all__
    for name in bp.__all__:
        if inspect.isfunction(function := getattr(bp, name)):
            yield f"{name}()", arguments(function)
    yield "InputError is", [base.__name__ for base in bp.InputError.__bases__]
    yield from members("model", Model)
    yield from members("Fit", bp.Fit)
    yield "reading keywords", READING
    for name, choices in CHOICES.items():
        yield f"reading {name}", choices


def declarations():
    for name, model in MODELS.items():
        family = model._family
        yield from members(model.__name__, model, without=[*dir(Model), "priors"])
        for option in family.options:
            yield f"{name} {option.name}", option.choices
        yield f"{name} columns", [column.name for column in family.columns]
        yield f"{name} priors", [parameter.name for parameter in family.parameters]
        yield f"{name} other quantities", [each.name for each in family.reported if each.meaning]
        yield f"{name} simulate keywords", family.settings
        yield f"{name} predict keywords", family.predictors
        yield f"{name} template()", model.template()
        yield f"{name} simulate()", (simulated := model().simulate(seed=1))
        yield f"{name} check()", model().check(simulated)


def commands(parser=None):
    parser, flags = parser or build_parser(), []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for each in action.choices.values():
                yield from commands(each)
        elif not action.option_strings:
            flags.append(f"[{action.metavar}]" if action.nargs == "?" else action.metavar)
        elif action.dest != "help":
            default = action.default not in (None, False, "", [], argparse.SUPPRESS)
            flags += [flag + f"={action.default}" * default for flag in action.option_strings]
    yield f"$ {parser.prog}", flags


def results(fits):
    fit = fits["migration"]
    verdict = fit.diagnose()
    yield from members("verdict", type(verdict))
    yield "verdict.checks", headers(verdict.checks)
    yield "verdict.sensitivity", headers(verdict.sensitivity)
    yield "fit.summary()", headers(fit.summary())
    yield "fit.comparison", headers(fit.comparison)
    yield "compare() columns", headers(bp.compare([fit]))
    for name, fit in fits.items():
        yield f"{name} plots", figures.plots(result_of(fit))
        yield f"{name} summary", fit.summary().index
        for values in [{}, *ASKED.get(name, [])]:
            yield f"{name} predict({','.join(values)})", fit.predict(**values)
    plan = bp.plan(fits["aggregation"], threshold=2, margin=0.9)
    harvest = bp.Competition().harvest(fits["competition"], schedule=0.2, series=1)
    quota = bp.Population().harvest(fits["population"], series="a")
    for name, result in {"plan": plan, "harvest": harvest, "quota": quota}.items():
        yield from members(name, type(result))
        for part, table in vars(result).items():
            if isinstance(table, pd.DataFrame):
                yield f"{name}.{part}", table


def files(fits, cli, monkeypatch):
    for caller in ("bayespop.api.model", "bayespop.batch.groups"):
        monkeypatch.setattr(f"{caller}.fit_table", lambda *_: result_of(fits["occupancy"]))
    table = bp.Occupancy().simulate(seed=1).assign(site="a")
    table.to_csv("table.csv", index=False)
    for name in ("aggregation", "competition"):
        fits[name].save(f"{name}.nc")
    runs = {
        "fit": ["fit", "occupancy", "table.csv"],
        "batch": ["fit", "occupancy", "table.csv", "--by", "site", "--workers", 1, "--no-report"],
        "plan": ["plan", "aggregation.nc", "--threshold", 2, "--margin", 0.9],
        "harvest": ["harvest", "competition.nc", "--schedule", 0.2, "--series", 1],
    }
    for name, command in runs.items():
        assert cli(*command, "--out", name)[0] == 0
        paths = sorted(path for path in Path(name).rglob("[!.]*") if path.is_file())
        yield f"{name} files", [path.relative_to(name).as_posix() for path in paths]
        for path in sorted(Path(name).glob("*.csv")):
            yield path.as_posix(), pd.read_csv(path)
    yield "fit/result.json", (result := json.loads(Path("fit/result.json").read_bytes()))
    yield "fit/result.json versions", result["versions"]
    summary = bp.Occupancy().fit_by(table, "site", out="batch", workers=1, report=False)
    yield "fit_by() columns", headers(summary)


@pytest.fixture
def offered(cli, monkeypatch):
    fits = {name: load(name) for name in MODELS}
    sources = python(), declarations(), commands(), results(fits), files(fits, cli, monkeypatch)
    return [  # "[]" stands for any label
        (subject, list(dict.fromkeys(re.sub(r"(?<=\w)\[.*\]", "[]", str(n)) for n in names)))
        for source in sources
        for subject, names in source
    ]


@pytest.mark.filterwarnings("ignore:Glyph .* missing from font")
def test_the_public_names_are_those_listed(offered):
    lines = [line for line in LISTING.read_text().splitlines() if line and line[0] != "#"]
    listed = [(subject, names.split()) for subject, _, names in (s.partition(" ->") for s in lines)]
    promised, found = (
        {(subject, name) for subject, names in entries for name in ["", *names]}
        for entries in (listed, offered)
    )
    gone, new = sorted(promised - found), sorted(found - promised)
    assert not gone, f"Users' programs rely on these. Put them back: {gone}"
    assert not new, f"List these, which promises them for ever, or make them private: {new}"


def documented():
    """Every public class, function and method, but not the constructors of results."""
    from bayespop.api.harvest import Harvest
    from bayespop.api.plan import Plan

    offered = {name: getattr(bp, name) for name in bp.__all__ if name != "InputError"}
    for cls in (Model, bp.Fit, Plan, Harvest, bp.Competition, bp.Population):
        methods = (name for name in vars(cls) if inspect.isroutine(getattr(cls, name)))
        named = (name for name in methods if name[0] != "_" and name != "pymc_model")
        offered |= {f"{cls.__name__}.{name}": getattr(cls, name) for name in named}
    return offered


@pytest.mark.parametrize("name", documented())
def test_a_docstring_has_the_parameters_columns_example_and_reference(name):
    thing = documented()[name]
    text = inspect.getdoc(thing)
    assert ">>> " in text
    described = " ".join(re.findall(r"^(\S.*?)(?: : .*)?\n    \S", text, re.M))
    parameters = {} if thing is bp.Fit else inspect.signature(thing).parameters
    assert set(parameters) - {"self"} <= set(re.findall(r"\w+", described))
    if thing in MODELS.values():
        assert "References\n" in text
        for word in [column.name for column in thing._family.columns] + thing._family.predictors:
            assert f"``{word}``" in text
