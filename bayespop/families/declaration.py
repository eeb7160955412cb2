"""What a family states about itself. Flags, keywords, templates and help all come from this."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayespop.base.errors import InputError, flag, suggest
from bayespop.families.priors import Parameter
from bayespop.tables.table import Column, Table

if TYPE_CHECKING:
    from bayespop.families.problem import Problem


@dataclass(frozen=True)
class Option:
    """A choice between models. Left out, it means each of the `usual` values.

    `label` words a value in a model's name. An option whose larger values add complexity can
    name `further` values, each tried only if the one before it clearly won, or if the best
    model so far fails a predictive check.
    """

    name: str
    choices: tuple[str, ...] | range
    usual: tuple[Any, ...]
    help: str
    label: Callable[[Any], str] = str
    always_named: bool = False  # in a model's name even when it has its only usual value
    further: tuple[int, ...] = ()
    patient: bool = False  # go further until two values in a row have gained nothing
    # Whether a usual value applies to this kind of table at all; if not, it is left out unsaid.
    suits: Callable[[Any, pd.DataFrame], bool] = lambda value, frame: True

    def parse(self, given: object) -> tuple[Any, ...]:
        known = {str(choice): choice for choice in self.choices}
        values = []
        for item in items(given) or [""]:
            word = str(item).strip().lower()
            if word not in known:
                fix = suggest(word, known)
                if isinstance(self.choices, range):
                    fix = f"Give a whole number from {self.choices[0]} to {self.choices[-1]}."
                raise InputError(f"{flag(self.name)} cannot be {item!r}. {fix}")
            values.append(known[word])
        return tuple(dict.fromkeys(values))


@dataclass(frozen=True)
class Input:
    """Something a model is told beside its table, such as durations or an earlier fit.

    `parse` turns it into hashable JSON (numbers, text, tuples), which a saved fit keeps among
    its options, so `parse` must also accept its own result, with tuples as lists.
    """

    name: str
    help: str
    parse: Callable[[Any], Any]
    metavar: str = "X,.."
    path: bool = False  # text is a file's path, which an analysis file gives relative to itself


@dataclass(frozen=True)
class Family:
    name: str
    question: str
    columns: tuple[Column, ...]
    options: tuple[Option, ...]
    parameters: tuple[Parameter, ...]
    settings: Mapping[str, str]  # what the simulator takes, with help
    template: Mapping[str, list[Any]]
    problem: str  # "module:Class", imported late so that reading a file needs no PyMC
    inputs: tuple[Input, ...] = ()
    prepare: Callable[[Table], Table] = lambda table: table
    # Raises InputError if one choice of options cannot be fitted to the table.
    require: Callable[[Table, Mapping[str, Any]], None] = lambda table, options: None
    # The options' usual values for a table on which the full search would take too long.
    shortlist: Callable[[pd.DataFrame], Mapping[str, tuple[Any, ...]]] = lambda frame: {}
    separator: str = " "  # between the options in a model's name

    @property
    def fields(self) -> list[str]:
        """The keywords of the family's class, apart from the priors."""
        return [option.name for option in self.options] + [each.name for each in self.inputs]

    @property
    def problem_class(self) -> type["Problem"]:
        module, name = self.problem.split(":")
        found: type[Problem] = getattr(import_module(module), name)
        return found

    def label(self, options: Mapping[str, Any]) -> str:
        """Name one candidate, leaving out options that have their only usual value."""
        values = [(option, options[option.name]) for option in self.options]
        words = [o.label(value) for o, value in values if o.always_named or o.usual != (value,)]
        return self.separator.join(words) or self.name


def items(given: object) -> list[Any]:
    """A comma-separated string, a sequence or a single value, as a list."""
    if isinstance(given, str):
        return list(given.split(","))
    return list(given) if isinstance(given, Iterable) else [given]
