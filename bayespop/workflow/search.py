"""Race the candidates, try more complex ones where they may help, and pick the winner."""

import zlib
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import version
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from bayespop.base import cores
from bayespop.base.errors import InputError, flag
from bayespop.base.messages import Message
from bayespop.base.progress import Progress
from bayespop.core.prepared import Folds, Prepared
from bayespop.core.record import Record
from bayespop.core.result import Result
from bayespop.inference import loo, screening
from bayespop.inference.ranking import on_ranking
from bayespop.tables.table import Table
from bayespop.workflow.candidate import Candidate, Hopeless, Outrun, fit_candidate
from bayespop.workflow.comparison import compare
from bayespop.workflow.groups import observation_groups
from bayespop.workflow.specification import Run, Specification
from bayespop.workflow.standings import Standings
from bayespop.workflow.verdict import Refit

_LIBRARIES = ("bayespop", "pymc", "pytensor", "nutpie", "arviz", "numpy")
_SEVERITY = {"failed": 0, "warning": 1, "note": 2}


# The matrices here are small: BLAS threads would only compete with the chains for cores.
@threadpool_limits.wrap(limits=1, user_api="blas")
def fit_candidates(
    specification: Specification,
    candidates: list[Prepared],
    notes: list[str],
    run: Run,
    progress: Progress,
) -> Result:
    standings = _raced(specification, candidates, notes, run, progress)
    for option in specification.family.options:
        if specification.given[option.name] is None and standings.calls_for(option):
            richer = replace(specification, given={**specification.given, option.name: "yes"})
            try:
                entrants = richer.candidates(candidates[0].table)[0]
            except InputError:  # the table cannot bear it
                continue
            text = (
                f"The data hint at {option.label('yes')}, so it was added to every model. "
                f"{flag(option.name)} no leaves it out."
            )
            progress.say(text)
            again = _raced(richer, entrants, [*notes, text], run, progress)
            standings = standings if again.best.failed and not standings.best.failed else again
    return _winner(standings, run.blend)


def _raced(
    specification: Specification,
    candidates: list[Prepared],
    notes: list[str],
    run: Run,
    progress: Progress,
) -> Standings:
    family, table = specification.family, candidates[0].table
    folds = next((data.folds for data in candidates if data.folds), None)
    # A first look cannot be set beside a score from folds, and gives no estimates to report.
    screens = len(candidates) > 1 and not folds and not family.rivals_caption
    race = _Race(specification, notes, run, progress, folds, screens)
    race.enter(candidates)
    shortened, standings = family.shortlist(table.frame), race.standings
    for option in family.options:
        searched = len({data.options[option.name] for data in candidates}) > 1
        if specification.given[option.name] is None and option.name not in shortened and searched:
            for value in option.further:
                options = standings.best.record.options | {option.name: value}
                if standings.wants(option, value) and (
                    data := _bound(specification, table, options)
                ):
                    race.enter([data])
    if standings.looked_at:
        progress.say(f"Screened, and not fitted in full: {', '.join(standings.looked_at)}")
    return standings


@dataclass
class _Race:
    """Gives each candidate a first look, and fits in full only those that could matter."""

    specification: Specification
    notes: list[str]
    run: Run
    progress: Progress
    folds: Folds | None
    screens: bool
    standings: Standings = field(default_factory=Standings)
    _waiting: dict[str, Candidate] = field(default_factory=dict)

    def enter(self, entrants: list[Prepared]) -> None:
        labels = [self._compiled(data) for data in entrants]
        if not self.screens:
            self._fit_all(labels)
            return
        looks = cores.side_by_side(lambda label: self._waiting[label].look(), labels)
        for label, data, rough in zip(labels, entrants, looks, strict=True):
            self.standings.looked_at[label] = data.options
            self.standings.scores[label] = loo.rough_elpd(rough, data.weights)
        # One that was beaten comes back if a later winner does not beat it as clearly.
        while contenders := self.standings.contenders(self._waiting):
            self._fit_all(contenders)

    def _compiled(self, data: Prepared) -> str:
        family = self.specification.family
        label = family.label(data.options)
        # A candidate's draws do not depend on which others are fitted beside it.
        rng = np.random.default_rng([self.run.seed, zlib.crc32(label.encode())])
        progress = self.progress.about(label)
        self._waiting[label] = Candidate(family, data, rng, progress, has_rivals=self.screens)
        return label

    def _fit_all(self, labels: list[str]) -> None:
        leaders = self.standings.leaders() if self.screens else []

        def fit(label: str) -> None:
            candidate = self._waiting.pop(label)
            weights = candidate.data.weights

            def hopeless(rough: np.ndarray) -> bool:
                return screening.is_idle(np.repeat(rough, weights), leaders)

            try:
                # Each joins the standings as it ends, which frees its bulk if it lost.
                self.standings.add(*self._fit(candidate, hopeless if leaders else None))
            except Outrun as outrun:
                self.standings.scores[label] = loo.rough_elpd(outrun.args[0], weights)

        cores.side_by_side(fit, labels)

    def _fit(self, candidate: Candidate, hopeless: Hopeless | None) -> tuple[Result, Refit | None]:
        family, data, run = candidate.family, candidate.data, self.run
        outcome = fit_candidate(candidate, run, self.folds, hopeless)
        said = [message.text for message in outcome.messages]
        record = Record(
            family=family.name,
            options={name: data.options[name] for name in family.fields},
            priors={name: str(prior) for name, prior in data.priors.items()},
            given_priors=dict(self.specification.priors),
            # A report is made to be sent on, so it does not show the folder.
            source=PurePath(data.table.source).name,
            headers=data.table.headers,
            title=run.title,
            description=run.description,
            seed=run.seed,
            versions=dict(_versions()),
            messages=outcome.messages + [Message("note", n) for n in self.notes if n not in said],
            **outcome.facts,
        )
        return Result(family, data, xr.DataTree.from_dict(outcome.groups), record), outcome.refit


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


def _bound(specification: Specification, table: Table, options: dict[str, Any]) -> Any:
    """None if the table cannot bear these options."""
    with suppress(InputError):
        return specification.family.bind(table, options, specification.priors)
    return None


def _winner(standings: Standings, blends: bool) -> Result:
    """The best result, with what the others say about it."""
    screened = {label: standings.scores[label] for label in standings.looked_at}
    best = standings.best
    comparison = compare(standings.results, screened, best.label)
    blend = standings.blend() if blends else {best.label: 1.0}
    messages = best.record.messages + on_ranking(comparison, blend)
    for option in best.family.options:
        if option.further and not best.failed:
            messages += standings.on_complexity(option, blend) + standings.on_missing_part(option)
    beaten = [standings.results[label] for label in comparison.index[1:] if label not in screened]
    parts, posteriors = zip(*standings.parts(blend), strict=True)
    record = replace(
        best.record,
        messages=sorted(messages, key=lambda message: _SEVERITY[message.level]),
        comparison=comparison.reset_index().to_dict("records"),
        rivals=[_rival(result) for result in beaten if not result.failed],
        blend=list(parts) if len(parts) > 1 else [],
    )
    drawn, rng = (best.group("prior"), best.group("posterior")), np.random.default_rng(record.seed)
    for name, group in observation_groups(best.family, best.data, *drawn, rng).items():
        best.idata[name] = group
    return replace(best, record=record, others=posteriors[1:])


def _rival(result: Result) -> dict[str, Any]:
    estimates = {
        name: np.quantile(result.draws[name], [0.025, 0.5, 0.975]).tolist()
        for name in result.record.quantities
        if name in result.draws and np.isfinite(result.draws[name]).all()
    }
    return {"options": result.record.options, "estimates": estimates}
