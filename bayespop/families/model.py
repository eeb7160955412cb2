"""The base of the classes that users create, such as ``Migration``."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted, flag, suggest
from bayespop.base.files import FilePath
from bayespop.base.progress import Progress
from bayespop.families import priors as prior_specs
from bayespop.families.declaration import Family, items
from bayespop.families.settings import Settings, keywords, seed_or_random, whole
from bayespop.startup import load_samplers
from bayespop.tables.options import READING
from bayespop.tables.read import read_table, split_table
from bayespop.tables.sheets import Source
from bayespop.tables.table import Table

if TYPE_CHECKING:
    import xarray as xr

    from bayespop.families.problem import Problem
    from bayespop.fit import Fit

DRAWS = 1000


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
    """Immutable options and priors. A subclass adds one field per option and input."""

    _family: ClassVar[Family]
    priors: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for option in self._family.options:
            if (given := getattr(self, option.name)) is not None:
                values = option.parse(given)
                object.__setattr__(self, option.name, values if len(values) > 1 else values[0])
        for each in self._family.inputs:
            if (given := getattr(self, each.name)) is not None:
                object.__setattr__(self, each.name, each.parse(given))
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
        title, description : str
            Text for the top of the report.
        progress : bool
            Whether to show progress and the verdict on stderr.
        **columns
            Which column plays which part, such as ``time="date"``. Also how to read the file:
            ``sheet="1991"``, ``where={"site": "Ozu"}``, ``blanks="zero"``, ``across="species"``,
            ``values="birds"``, ``date_order="dmy"``, ``decimal="comma"``, ``encoding="cp932"``.

        Examples
        --------
        >>> fit = Migration(flocks=2).fit("ozu.xlsx", time="date", count="dunlin")  # doctest: +SKIP
        """
        seed, draws = seed_or_random(seed), whole("draws", draws, 100, 100_000)
        table = self._read(data, columns)
        with Progress(progress) as shown:
            fit = self._fit(table, seed, draws, str(title), str(description), shown)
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

        Examples
        --------
        >>> Migration(flocks=2).fit_by("counts.csv", "site", out="sites")  # doctest: +SKIP
        """
        from loky import cpu_count

        from bayespop.batch import Batch

        if workers is not None and scheduler is not None:
            raise InputError("--workers is for this machine. With --scheduler, start Dask workers.")
        workers = cpu_count() if workers is None else whole("workers", workers, 1, 1000)
        settings = {"draws": whole("draws", draws, 100, 100_000), "report": bool(report)}
        names, reading = self._reading(columns)
        tables = split_table(data, self._family.columns, names, by, **reading)
        with Progress(progress) as shown:
            batch = Batch(
                self, ",".join(map(str, items(by))), tables, Path(out).expanduser(), shown
            )
            summary = batch.run(
                seed, workers, scheduler, title=str(title), description=str(description), **settings
            )
        if complaint := batch.complaint():
            warnings.warn(complaint, UnusableGroups, stacklevel=2)
        return summary

    def check(self, data: Source, **columns: Any) -> pd.DataFrame:
        """Return the table as `fit` would understand it; ``attrs["notes"]`` says what was done."""
        table = self._read(data, columns)
        frame = table.frame.copy()
        frame.attrs["notes"] = list(table.notes)
        try:
            self._problems(*self._candidates(table))
        except InputError as error:
            frame.attrs["notes"].append(f"The table was read, but cannot be fitted. {error}")
        return frame

    def prior_predictive(
        self, data: Source, *, seed: int | None = None, **columns: Any
    ) -> "xr.DataTree":
        """Draw parameters and data from the priors, as scaled to `data`, for ArviZ.

        Options left out take their first usual value.
        """
        table, options = self._read(data, columns), self._single()
        self._family.require(table, options)
        [problem] = self._problems(table, [options])
        from bayespop.inference.candidate import sample_prior

        return sample_prior(problem, np.random.default_rng(seed_or_random(seed)))

    def simulate(self, *, seed: int | None = None, **settings: Any) -> pd.DataFrame:
        """Simulate a table that `fit` can read, from the parameter values given by keyword.

        Options left out take their first usual value, and parameters a typical one.
        The priors play no part.
        """
        chosen = {o.name for o in self._family.options if getattr(self, o.name) is not None}
        values = Settings(keywords(settings, self._family.settings), chosen)
        rng = np.random.default_rng(seed_or_random(seed))
        return self._family.problem_class.simulate(self._single(), values, rng)

    @classmethod
    def template(cls) -> pd.DataFrame:
        """A sheet to fill in, with the columns that need no flags."""
        return pd.DataFrame(cls._family.template)

    def _fit(
        self, table: Table, seed: int, draws: int, title: str, description: str, shown: Progress
    ) -> "Fit":
        problems = self._problems(*self._candidates(table))
        shown.stage(f"Read {counted(len(table.frame), 'row')}; loading PyMC")
        load_samplers()
        from bayespop.workflow import fit_candidates

        return fit_candidates(self, problems, seed, draws, title, description, shown)

    def _read(self, data: Source, given: Mapping[str, Any]) -> Table:
        names, reading = self._reading(given)
        return self._family.prepare(read_table(data, self._family.columns, names, **reading))

    def _reading(self, given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Divide the keywords into the columns' names and how to read the file."""
        if "by" in given:
            raise InputError("To fit each group separately, call fit_by in place of fit.")
        names = keywords(given, [column.name for column in self._family.columns] + list(READING))
        return names, {name: names.pop(name, None) for name in READING}

    def _candidates(self, table: Table) -> tuple[Table, list[dict[str, Any]]]:
        """Every combination of options that the table can bear, with notes on the rest."""
        family = self._family
        short = family.shortlist(table.frame)
        values = {}
        for option in family.options:
            given = getattr(self, option.name)
            usual = tuple(value for value in option.usual if option.suits(value, table.frame))
            values[option.name] = short.get(option.name, usual) if given is None else items(given)
            if given is None and len(values[option.name]) < len(usual):
                table = table.noting(
                    f"To save time on a table this large, only {flag(option.name)} "
                    f"{','.join(map(str, values[option.name]))} was tried; "
                    f"{flag(option.name)} {','.join(map(str, usual))} tries the others."
                )
        candidates, refusals = [], []
        for combination in product(*values.values()):
            options = dict(zip(values, combination, strict=True)) | self._inputs()
            try:
                family.require(table, options)
                candidates.append(options)
            except InputError as error:
                refusals.append(error)
        if not candidates:
            raise refusals[0]
        for refusal in dict.fromkeys(map(str, refusals)):
            reason = refusal.removeprefix(f"{table.source}: ").replace(table.source, "the table")
            table = table.noting(f"Some models were not tried: {reason}")
        return table, candidates

    def _problems(self, table: Table, candidates: list[dict[str, Any]]) -> list["Problem"]:
        """Bind each candidate to the table, refusing a prior that none of them would use."""
        family = self._family
        problems = [family.problem_class(family, table, each, self.priors) for each in candidates]
        used = dict.fromkeys(key for problem in problems for key in problem.priors)
        for name in self.priors:
            if not any(name in (key, key.partition("[")[0]) for key in used):
                raise InputError(
                    f"The prior {name!r} plays no part with these options and data. "
                    + suggest(name, used, "priors in use")
                )
        return problems

    def _inputs(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in self._family.inputs}

    def _single(self) -> dict[str, Any]:
        options = self._inputs()
        for option in self._family.options:
            given = getattr(self, option.name)
            if isinstance(given, tuple):
                raise InputError(f"Give {flag(option.name)} one value here, not several.")
            options[option.name] = option.usual[0] if given is None else given
        return options
