"""The base of the classes that users create, such as ``Migration``."""

import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.api.offers import offering_command
from bayespop.api.registry import MODELS
from bayespop.base.errors import InputError, flag
from bayespop.base.files import FilePath
from bayespop.base.progress import Progress
from bayespop.core import priors as prior_specs
from bayespop.core.family import Family, Input
from bayespop.core.settings import Settings, items, keywords, seed_or_random, whole, yes_or_no
from bayespop.tables.opening import Source
from bayespop.tables.options import READING
from bayespop.tables.read import read_table, split_table
from bayespop.tables.table import Table
from bayespop.workflow.fitting import fit_table
from bayespop.workflow.specification import DRAWS, Run, Specification

if TYPE_CHECKING:
    import xarray as xr

    from bayespop.api.fit import Fit


class UnusableGroups(RuntimeWarning):
    """Some groups of a batch were refused, or their fits failed."""


class _Priors(Mapping[str, str]):
    """A read-only mapping that, unlike MappingProxyType, can be hashed and pickled."""

    def __init__(self, specs: dict[str, str]) -> None:
        self._specs = specs

    def __getitem__(self, name: str) -> str:
        return self._specs[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._specs)

    def __len__(self) -> int:
        return len(self._specs)

    def __hash__(self) -> int:
        return hash(frozenset(self._specs.items()))

    def __repr__(self) -> str:
        return repr(self._specs)


@dataclass(frozen=True, kw_only=True)
class Model:
    """Immutable options and priors. A subclass adds one field per option and input.

    ``class Migration(Model, family=FAMILY)`` is all that registers a family.
    """

    _family: ClassVar[Family]
    priors: Mapping[str, Any] = field(default_factory=dict)

    def __init_subclass__(cls, family: Family | None = None) -> None:
        if family:
            cls._family, MODELS[family.name] = family, cls

    def __post_init__(self) -> None:
        for option in self._family.options:
            if (given := getattr(self, option.name)) is not None:
                if isinstance(given, bool) and "yes" in option.choices:
                    given = "yes" if given else "no"
                values = option.parse(given)
                object.__setattr__(self, option.name, values if len(values) > 1 else values[0])
        for each in self._family.inputs:
            if (given := getattr(self, each.name)) is not None:
                object.__setattr__(self, each.name, each.parse(_opened(each, given)))
        if not isinstance(given := self.priors or {}, Mapping):
            raise InputError("priors must be a dict, such as {'name': (10, 40)}.")
        specs = {
            name: str(prior_specs.parse(name, spec, self._family.parameters))
            for name, spec in given.items()
        }
        object.__setattr__(self, "priors", _Priors(specs))

    def fit(
        self,
        data: Source,
        *,
        seed: int | None = None,
        draws: int = DRAWS,
        blend: bool | str = True,
        title: str = "",
        description: str = "",
        progress: bool = True,
        **columns: Any,
    ) -> "Fit":
        """Fit every candidate model, and return the one that predicts best.

        Parameters
        ----------
        data : path or DataFrame
            A CSV file, a workbook or a DataFrame.
        seed : int, optional
            The same seed gives the same result. Without one, a seed is drawn and recorded.
        draws : int
            Draws kept from each of the four chains.
        blend : bool or {"yes", "no"}
            Whether the answer and the summary cover every candidate that the data cannot tell
            from the best, or only the best.
        title, description : str
            Text for the top of the report.
        progress : bool
            Whether to show progress and the verdict on stderr.
        **columns
            Which column plays which part, such as ``time="date"``. Also how to read the file:
            ``sheet="1991"`` or ``"all"``, ``range="A4:T92"``, ``where={"site": "Ozu"}`` or
            ``{"site!=": "Ozu"}``, ``sum_by="date"``, ``visits="visits.csv"``, ``blanks="zero"``,
            ``across="species"``, ``values="birds"``, ``date_order="dmy"``, ``decimal="comma"``,
            ``encoding="cp932"``.

        Examples
        --------
        >>> fit = Migration(flocks=2).fit("ozu.xlsx", time="date", count="dunlin")  # doctest: +SKIP
        """
        run = _run(seed, draws, blend, title, description)
        table = self._read(data, columns)
        with Progress(progress) as shown:
            result = fit_table(self._specification, table, run, shown)
        from bayespop.api.fit import Fit

        fit = Fit(result)
        if (verdict := fit.diagnose()).status == "failed":
            warnings.warn(verdict.messages[0], RuntimeWarning, stacklevel=2)
        shown.say(repr(verdict))
        return fit

    def fit_by(
        self,
        data: Source,
        by: str | Sequence[str],
        *,
        out: FilePath,
        workers: int | None = None,
        scheduler: str | None = None,
        report: bool = True,
        seed: int | None = None,
        draws: int = DRAWS,
        blend: bool | str = True,
        title: str = "",
        description: str = "",
        progress: bool = True,
        **columns: Any,
    ) -> pd.DataFrame:
        """Fit each site or species separately, as `fit` would, into a folder of its own.

        A group whose results in `out` are still current is not fitted again. Returns every
        group's summary with its ``status``; ``groups.csv`` in `out` has the verdicts.

        Parameters
        ----------
        data : path or DataFrame
            A CSV file, a workbook or a DataFrame.
        by : str or list of str
            The column, or columns, that name each row's group.
        out : path
            The folder for the results.
        workers : int, optional
            Groups fitted at once. Default: one per core. It does not affect the results.
        scheduler : str, optional
            The address of a Dask scheduler, whose workers then fit the groups.
        report : bool
            Whether each group gets a report.
        seed, draws, blend, title, description, progress, **columns
            As for `fit`.

        Examples
        --------
        >>> Migration(flocks=2).fit_by("counts.csv", "site", out="sites")  # doctest: +SKIP
        """
        from loky import cpu_count

        from bayespop.batch import Batch

        if workers is not None and scheduler is not None:
            raise InputError("--workers is for this machine. With --scheduler, start Dask workers.")
        workers = cpu_count() if workers is None else whole("workers", workers, 1, 1000)
        run = _run(seed, draws, blend, title, description)
        tables = self._split(data, by, columns)
        with Progress(progress) as shown:
            column, folder = ",".join(map(str, items(by))), Path(out).expanduser()
            batch = Batch(self._specification, column, tables, folder, shown)
            if seed is None and (earlier := batch.earlier_seed()) is not None:
                run = replace(run, seed=earlier)
            summary = batch.fit(run, bool(report), workers, scheduler)
        if complaint := batch.complaint():
            warnings.warn(complaint, UnusableGroups, stacklevel=2)
        return summary

    def check(self, data: Source, **columns: Any) -> pd.DataFrame:
        """Return the table as `fit` would understand it; ``attrs["notes"]`` says what was done.

        Parameters
        ----------
        data, **columns
            As for `fit`.

        Examples
        --------
        >>> Migration().check("ozu.xlsx", time="date", count="dunlin")  # doctest: +SKIP
        """
        return self._specification.understood(self._read(data, columns))

    def prior_predictive(
        self, data: Source, *, seed: int | None = None, **columns: Any
    ) -> "xr.DataTree":
        """Draw parameters and data from the priors, as scaled to `data`, for ArviZ.

        Options left out take their first usual value.

        Parameters
        ----------
        data, seed, **columns
            As for `fit`.

        Examples
        --------
        >>> Migration(flocks=2).prior_predictive("ozu.csv")["prior_predictive"]  # doctest: +SKIP
        """
        specification = self._specification
        prepared = specification.bind(self._read(data, columns), specification.single())
        from bayespop.workflow.candidate import Candidate

        rng = np.random.default_rng(seed_or_random(seed))
        return Candidate(self._family, prepared, rng, Progress(shown=False)).prior_predictive()

    def simulate(self, *, seed: int | None = None, **settings: Any) -> pd.DataFrame:
        """Simulate a table that `fit` can read, from the parameter values given by keyword.

        Options left out take their first usual value, and parameters a typical one.
        The priors play no part.

        Parameters
        ----------
        seed : int, optional
            The same seed gives the same table.
        **settings
            The design and the true values. ``bayespop simulate FAMILY --help`` lists them.

        Examples
        --------
        >>> Migration().simulate(peak_time=[117, 133], seed=1)  # doctest: +SKIP
        """
        chosen = {o.name for o in self._family.options if getattr(self, o.name) is not None}
        values = Settings(keywords(settings, self._family.settings), chosen)
        rng = np.random.default_rng(seed_or_random(seed))
        return self._family.simulate(self._specification.single(), values, rng)

    @classmethod
    def template(cls) -> pd.DataFrame:
        """A sheet to fill in, with the columns that need no flags.

        Examples
        --------
        >>> Migration.template().to_csv("sheet.csv", index=False)  # doctest: +SKIP
        """
        return pd.DataFrame(cls._family.template)

    @property
    def _specification(self) -> Specification:
        given = {name: getattr(self, name) for name in self._family.fields}
        return Specification(self._family, given, self.priors)

    def _read(self, data: Source, given: Mapping[str, Any]) -> Table:
        names, reading = self._reading(given)
        with offering_command(self._family.name, data, given):
            columns = self._specification.columns(names)
            return self._specification.tidy(read_table(data, columns, names, **reading))

    def _split(
        self, data: Source, by: str | Sequence[str], given: Mapping[str, Any]
    ) -> dict[str, Callable[[], Table]]:
        names, reading = self._reading(given)
        with offering_command(self._family.name, data, given):
            return split_table(data, self._specification.columns(names), names, by, **reading)

    def _reading(self, given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Divide the keywords into the columns' names and how to read the file."""
        if "by" in given:
            raise InputError("To fit each group separately, call fit_by in place of fit.")
        names = keywords(given, [column.name for column in self._family.columns] + list(READING))
        return names, {name: names.pop(name, None) for name in READING}


def check_each(
    model: Model, data: Source, by: str, **columns: Any
) -> Iterator[tuple[str, pd.DataFrame | InputError]]:
    """Each group as `Model.check` would give it, or why it cannot be read."""
    specification = model._specification
    for label, read in model._split(data, by, columns).items():
        try:
            yield label, specification.understood(specification.tidy(read()))
        except InputError as error:
            yield label, error


def _run(seed: int | None, draws: int, blend: object, title: str, description: str) -> Run:
    draws = whole("draws", draws, 100, 100_000)
    return Run(seed_or_random(seed), draws, str(title), str(description), yes_or_no("blend", blend))


def _opened(declared: Input, given: Any) -> Any:
    """The result of an earlier fit, if that is what was given for an input that takes one."""
    is_fit = _names_a_file(given) or hasattr(given, "idata")
    if not declared.fit_of or not is_fit:
        return given
    from bayespop.api.fit import earlier_result

    return earlier_result(given, declared.fit_of, flag(declared.name))


def _names_a_file(given: Any) -> bool:
    if not isinstance(given, str):
        return isinstance(given, os.PathLike)
    is_numbers = re.fullmatch(r"[-+.,e\d\s]*", given)
    return not is_numbers and (given.endswith(".nc") or os.path.isfile(os.path.expanduser(given)))
