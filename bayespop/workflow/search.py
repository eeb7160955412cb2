"""Fit every candidate, try more complex ones where they may help, and pick the winner."""

import zlib
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr
from arviz_stats import ELPDData

from bayespop.base.errors import InputError, flag
from bayespop.base.messages import Message
from bayespop.base.progress import Progress
from bayespop.core.family import Option
from bayespop.core.prepared import Prepared
from bayespop.core.record import Record
from bayespop.core.result import Result
from bayespop.inference.predictive import is_extreme
from bayespop.inference.ranking import NEGLIGIBLE, is_tie, on_ranking, place, versus
from bayespop.tables.table import Table
from bayespop.workflow.candidate import fit_candidate
from bayespop.workflow.comparison import compare, elpd_of
from bayespop.workflow.groups import observation_groups
from bayespop.workflow.specification import Run, Specification

_LIBRARIES = ("bayespop", "pymc", "pytensor", "nutpie", "arviz", "numpy")
_SEVERITY = {"failed": 0, "warning": 1, "note": 2}


@dataclass
class Standings:
    """The candidates fitted so far, by label."""

    results: dict[str, Result] = field(default_factory=dict)
    scores: dict[str, ELPDData] = field(default_factory=dict)

    def add(self, result: Result) -> None:
        self.results[result.label], self.scores[result.label] = result, elpd_of(result)
        for label in self._ranked()[1:]:
            self.results[label] = _lightened(self.results[label])

    def _ranked(self) -> list[str]:
        statuses = {label: result.record.status for label, result in self.results.items()}
        return sorted(statuses, key=lambda label: place(self.scores[label], statuses[label]))

    @property
    def best(self) -> Result:
        return self.results[self._ranked()[0]]

    def wants(self, option: Option, value: int) -> bool:
        """Whether to try this further value of an option that adds complexity."""
        values = self._values(option)
        if option.patient:
            least = self.scores[self.best.label].elpd - NEGLIGIBLE
            enough = min(values[label] for label in values if self.scores[label].elpd > least)
            return value <= enough + 2
        # Going on after a narrow win finds more true third flocks, but invents as many false ones.
        simpler = self._simpler(option)
        if simpler is not None and self._largest_won(option) and not self._ties_with(simpler):
            return True
        # Two flocks may explain three waves no better than one does, so the ranking is not enough.
        return bool(is_extreme(self.best.group("predictive_checks")["p_value"]).any())

    def on_complexity(self, option: Option) -> list[Message]:
        if (simpler := self._simpler(option)) is None:
            return []
        values = self._values(option)
        value = values[self.best.label]
        untried = self._largest_won(option) and value + 1 in option.choices
        test = f"{flag(option.name)} {value},{value + 1} would test that."
        if self._ties_with(simpler):
            text = (
                f"The evidence for {option.label(value)} is weak: a model with "
                f"{option.label(values[simpler])} predicts about as well. Do not rely on the "
                "split unless you have other grounds for it."
            )
            return [Message("warning", text + f" There may also be more: {test}" * untried)]
        text = f"{option.label(value)} clearly beat fewer, and more were not tried. {test}"
        return [Message("note", text)] if untried else []

    def _values(self, option: Option) -> dict[str, int]:
        return {label: result.record.options[option.name] for label, result in self.results.items()}

    def _simpler(self, option: Option) -> str | None:
        """The best converged candidate with a smaller value of `option` than the winner's."""
        values, ranked = self._values(option), self._ranked()
        smaller = (label for label in ranked if values[label] < values[ranked[0]])
        return next((label for label in smaller if not self.results[label].failed), None)

    def _largest_won(self, option: Option) -> bool:
        values = self._values(option)
        return values[self.best.label] == max(values.values())

    def _ties_with(self, label: str) -> bool:
        return is_tie(*versus(self.scores[self.best.label], self.scores[label]))


def fit_candidates(
    specification: Specification,
    candidates: list[Prepared],
    notes: list[str],
    run: Run,
    progress: Progress,
) -> Result:
    family, table, standings = specification.family, candidates[0].table, Standings()
    folds = next((data.folds for data in candidates if data.folds), None)

    def fit(data: Prepared) -> Result:
        label = progress.subject = family.label(data.options)
        # A candidate's draws do not depend on which others are fitted beside it.
        rng = np.random.default_rng([run.seed, zlib.crc32(label.encode())])
        outcome = fit_candidate(family, data, rng, run.draws, folds, progress)
        said = [message.text for message in outcome.messages]
        record = Record(
            family=family.name,
            options={name: data.options[name] for name in family.fields},
            priors={name: str(prior) for name, prior in data.priors.items()},
            given_priors=dict(specification.priors),
            # A report is made to be sent on, so it does not show the folder.
            source=PurePath(table.source).name,
            headers=table.headers,
            title=run.title,
            description=run.description,
            seed=run.seed,
            versions={name: version(name) for name in _LIBRARIES},
            messages=outcome.messages + [Message("note", n) for n in notes if n not in said],
            **outcome.facts,
        )
        return Result(family, data, xr.DataTree.from_dict(outcome.groups), record)

    for data in candidates:
        standings.add(fit(data))
    shortened = family.shortlist(table.frame)
    for option in family.options:
        searched = len({data.options[option.name] for data in candidates}) > 1
        if specification.given[option.name] is None and option.name not in shortened and searched:
            for value in option.further:
                options = standings.best.record.options | {option.name: value}
                if standings.wants(option, value) and (
                    data := _bound(specification, table, options)
                ):
                    standings.add(fit(data))
    return _winner(standings)


def _bound(specification: Specification, table: Table, options: dict[str, Any]) -> Any:
    """None if the table cannot bear these options."""
    with suppress(InputError):
        return specification.family.bind(table, options, specification.priors)
    return None


def _winner(standings: Standings) -> Result:
    """The best result, with what the others say about it."""
    best, comparison = standings.best, compare(standings.results)
    messages = best.record.messages + on_ranking(comparison)
    for option in best.family.options:
        if option.further and not best.failed:
            messages += standings.on_complexity(option)
    beaten = [standings.results[label] for label in comparison.index[1:]]
    record = replace(
        best.record,
        messages=sorted(messages, key=lambda message: _SEVERITY[message.level]),
        comparison=comparison.reset_index().to_dict("records"),
        rivals=[_rival(result) for result in beaten if not result.failed],
    )
    drawn, rng = (best.group("prior"), best.group("posterior")), np.random.default_rng(record.seed)
    for name, group in observation_groups(best.family, best.data, *drawn, rng).items():
        best.idata[name] = group
    return replace(best, record=record)


def _lightened(result: Result) -> Result:
    """A beaten candidate without its bulk, so that memory does not grow with their number."""
    posterior, bulk = result.group("posterior"), ("prior", "log_prior")
    groups = {name: result.group(name) for name in result.idata.children if name not in bulk}
    groups["posterior"] = posterior.drop_dims(set(posterior.dims) - {"chain", "draw"})
    return replace(result, idata=xr.DataTree.from_dict(groups))


def _rival(result: Result) -> dict[str, Any]:
    estimates = {
        name: np.quantile(result.draws[name], [0.025, 0.5, 0.975]).tolist()
        for name in result.record.quantities
        if name in result.draws and np.isfinite(result.draws[name]).all()
    }
    return {"options": result.record.options, "estimates": estimates}
