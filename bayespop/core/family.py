"""A family: its functions, and the declarations from which flags, templates and help come."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, flag, suggest
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Review
from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import Likelihood
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Parameter, chosen, parse
from bayespop.core.sampling import Sampling
from bayespop.core.settings import Settings, items
from bayespop.tables.table import Column, Table

Shortlist = Mapping[str, tuple[Any, ...]]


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
    fallback: Any = None  # a value that is easy to sample, tried if every candidate fails
    patient: bool = False  # go further until two values in a row have gained nothing
    # Whether a usual value applies to this kind of table at all; if not, it is left out unsaid.
    suits: Callable[[Any, pd.DataFrame], bool] = lambda value, frame: True
    goes_with: Callable[[Mapping[str, Any]], bool] = lambda options: True  # the same, by options
    # Its value in fits that were saved before it existed, and wherever the other options leave
    # it nothing to apply to.
    former: Any = None
    applies: Callable[[Mapping[str, Any]], bool] = lambda options: True
    # Left out, it becomes "yes" if fewer than this share of replicates exceed the data in the
    # predictive check of this name, at a first look. That is short of a failed check, as a part
    # that is left out spoils the intervals before it is evident.
    called_for_by: tuple[str, float] | None = None
    implied_by: tuple[str, ...] = ()  # priors that, if given, leave only its first usual value
    blends: bool = True  # false if its values answer different questions
    # Each choice in words, if the data cannot show which is right. A form then has to be told.
    in_words: tuple[str, ...] = ()
    told_by: str = ""  # an input with which the data tell its values apart, so that they do blend

    def is_called_for(self, shares: Mapping[str, float]) -> bool:
        check, hint = self.called_for_by or ("", 0)
        return shares.get(check, 1) < hint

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
    # The family whose fit may be given, as a `Fit` or a file. `parse` then gets its `Result`.
    fit_of: str = ""


@dataclass(frozen=True)
class Quantity:
    """Something that the summary lists. A parameter needs one only to be marked a headline."""

    name: str
    meaning: str = ""  # by default, that of the parameter of this name
    headline: bool = False  # the fit warns if this rests on the prior, not the data
    is_probability: bool = False  # it is 0 or 1 in each draw, and is reported as their mean
    is_nuisance: bool = False  # it is there to widen the others, so may rest on its prior unsaid
    depends_on: tuple[str, ...] = ()  # options that change its meaning, so that it is not blended
    uses_data: bool = False  # even in a prior draw, so that its prior spread means nothing


@dataclass(frozen=True)
class Deferred:
    """A function whose module is imported at its first call, so that reading needs no PyMC."""

    module: str
    name: str

    def __call__(self, *arguments: Any) -> Any:
        return getattr(import_module(self.module), self.name)(*arguments)


def by_layout(
    package: str, others: Mapping[type, str], module: str, name: str
) -> Callable[..., Any]:
    """As `Deferred`, but from a subpackage for data of the types that `others` lists."""

    def call(data: Prepared, *arguments: Any, **keywords: Any) -> Any:
        own = f"{package}.{others[type(data)]}" if type(data) in others else package
        return getattr(import_module(f"{own}.{module}"), name)(data, *arguments, **keywords)

    return call


@dataclass(frozen=True, kw_only=True, repr=False)
class Family:
    """In the functions, ``data`` is whatever `prepare` returned, and ``rows`` is a frame like its
    observations: all of them, some, or new ones to predict.
    """

    name: str
    question: str
    columns: tuple[Column, ...]
    parameters: tuple[Parameter, ...]
    reported: tuple[Quantity, ...]
    options: tuple[Option, ...] = ()
    inputs: tuple[Input, ...] = ()
    # The optional columns, options and inputs that a newcomer should see. Forms fold the rest away.
    prominent: tuple[str, ...] = ()
    settings: Mapping[str, str]  # what the simulator takes, with help
    template: Mapping[str, list[Any]]
    separator: str = " "  # between the options in a model's name
    # If given, the report tabulates the other candidates' estimates, so all are fitted in full.
    rivals_caption: str = ""
    about_predict: str = ""  # said to a user who gives `predict` an unknown keyword

    # (table, options): raises InputError if these options cannot be fitted to the table.
    prepare: Callable[[Table, Mapping[str, Any]], Prepared]
    # (data, rows, prior): adds the model to the current PyMC model, with `rows` along "row".
    build: Callable[[Any, pd.DataFrame, Any], object]
    # (data, rows, draws): the distribution of each row under each draw.
    likelihood: Callable[[Any, pd.DataFrame, Draws], Likelihood]
    # (data, draws): what the summary reports, per draw.
    quantities: Callable[[Any, Draws], Quantities]
    # (data, draws, blend): plots show the model's own draws, and words the blend's.
    describe: Callable[[Any, Draws, Blend], Description]
    # (options, settings, rng): a table drawn from stated parameters.
    simulate: Callable[[dict[str, Any], Settings, np.random.Generator], pd.DataFrame]

    # (data, draws): the family's own checks and warnings.
    review: Callable[[Any, Draws], Review] = lambda data, draws: Review()
    # (data, draws, intervals, *, keywords): without it, only the fitted rows are predicted.
    predict: Callable[..., pd.DataFrame] | None = None
    # (data, model): called within the model, which was built on ``data.frame``.
    sampling: Callable[[Any, Any], Sampling] = lambda data, model: Sampling()
    # (table, options as given): rearranges a table as the inputs say, before `tidy`.
    arrange: Callable[[Table, Mapping[str, Any]], Table] = lambda table, given: table
    # Checks and completes a table once, as it is read, whatever the options.
    tidy: Callable[[Table], Table] = lambda table: table
    # (frame, options as given): usual values that suit this table, or keep its search short.
    shortlist: Callable[[pd.DataFrame, Mapping[str, Any]], Shortlist] = lambda frame, given: {}
    # (options): a candidate's odds in the blend before its score is known.
    odds: Callable[[Mapping[str, Any]], float] = lambda options: 1.0

    def __repr__(self) -> str:
        return f"Family({self.name!r})"

    @property
    def fields(self) -> list[str]:
        """The keywords of the family's class, apart from the priors."""
        return [option.name for option in self.options] + [each.name for each in self.inputs]

    @property
    def usual(self) -> list[str]:
        """The columns and options that help and forms put first."""
        first_form = next((column.form for column in self.columns if column.form), "")
        needed = [c.name for c in self.columns if c.required and c.form in ("", first_form)]
        return [*needed, *self.prominent]

    @property
    def predictors(self) -> list[str]:
        """The keywords that `predict` takes."""
        arguments = signature(self.predict).parameters.values() if self.predict else ()
        return [each.name for each in arguments if each.kind is each.KEYWORD_ONLY]

    def parameter(self, label: str) -> Parameter:
        """The declaration behind a name, or a label such as ``peak_time[2]``."""
        return {each.name: each for each in self.parameters}[label.partition("[")[0]]

    def quantity(self, label: str) -> Quantity:
        """Likewise, with its meaning filled in."""
        name = label.partition("[")[0]
        declared = next((each for each in self.reported if each.name == name), Quantity(name))
        return replace(declared, meaning=declared.meaning or self.parameter(name).meaning)

    def label(self, options: Mapping[str, Any], unnamed: Collection[str] = ()) -> str:
        """Name one candidate, leaving out options that have their only usual value."""
        named = options.keys() - set(unnamed)
        values = [(o, options[o.name]) for o in self.options if o.name in named]
        values = [(option, value) for option, value in values if option.applies(options)]
        words = [o.label(value) for o, value in values if o.always_named or o.usual != (value,)]
        return self.separator.join(words) or self.name

    def bind(
        self,
        table: Table,
        options: Mapping[str, Any],
        given: Mapping[str, str],
        stored: Mapping[str, str] | None = None,
    ) -> Any:
        """Prepare a table, with the priors `given` by the user, and any `stored` with a fit."""
        formerly = {o.name: o.former for o in self.options if o.name not in options}
        data = self.prepare(table, {**dict.fromkeys(self.fields), **options, **formerly})
        saved = {key: parse(key, spec, self.parameters) for key, spec in (stored or {}).items()}
        priors, replaced = chosen(saved or data.priors, given, self.parameters)
        return replace(data, priors=priors, replaced=replaced)
