"""Race the candidates, try more complex ones where they may help, and pick the winner."""

import zlib
from contextlib import suppress
from dataclasses import replace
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
from bayespop.core.prepared import Prepared
from bayespop.core.record import Record
from bayespop.core.result import Result
from bayespop.inference import loo, screening
from bayespop.inference.ranking import on_ranking
from bayespop.tables.rows import LeftOut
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
    race = _Race(specification, candidates, notes, run, progress)
    richer = race.enriched()
    standings = (richer or race).finish()
    if richer and standings.best.failed and not (plain := race.finish()).best.failed:
        standings = plain
    return _winner(standings, run.blend)


class _Race:
    """Gives each candidate a first look, and fits in full only those that could matter."""

    def __init__(
        self,
        specification: Specification,
        entrants: list[Prepared],
        notes: list[str],
        run: Run,
        progress: Progress,
    ) -> None:
        self.specification, self.entrants, self.notes = specification, entrants, notes
        self.family, self.run, self.progress = specification.family, run, progress
        self.folds = next((data.folds for data in entrants if data.folds), None)
        # A first look cannot be set beside a score from folds, and gives no estimates to report.
        self.screens = len(entrants) > 1 and not self.folds and not self.family.rivals_caption
        self.standings = Standings()
        self._waiting: dict[str, Candidate] = {}
        self._enter(entrants)

    def enriched(self) -> "_Race | None":
        """The race with any further noise that its leader calls for, or else its first entrant."""
        options = [
            option
            for option in self.specification.left_to_data
            if all(data.options[option.name] == "no" for data in self.entrants)
            if any(option.applies(data.options) for data in self.entrants)
            if option.suits("yes", self.entrants[0].table.frame)
        ]
        if not options:
            return None
        scores, first = self.standings.scores, next(iter(self._waiting))
        leader = max(scores, key=lambda label: scores[label].elpd, default=first)
        shares = self._waiting[leader].rough_checks()
        options = [option for option in options if option.is_called_for(shares)]
        if not options:
            return None
        richer = replace(self.specification, added=tuple(option.name for option in options))
        try:
            entrants, _ = richer.candidates(self.entrants[0].table)
        except InputError:  # the table cannot bear it
            return None
        said = [
            f"The data hint at {option.label('yes')}, so it was added to every model. "
            f"{flag(option.name)} no leaves it out."
            for option in options
        ]
        self.progress.say(" ".join(said))
        return _Race(richer, entrants, self.notes + said, self.run, self.progress)

    def finish(self) -> Standings:
        self._fit_contenders()
        table, standings = self.entrants[0].table, self.standings
        fixed = self.family.shortlist(table.frame, self.specification.given)
        for option in self.family.options:
            searched = len({data.options[option.name] for data in self.entrants}) > 1
            if self.specification.given[option.name] is not None or option.name in fixed:
                continue
            for value in option.further if searched else ():
                options = standings.best.record.options | {option.name: value}
                if standings.wants(option, value) and (
                    data := _bound(self.specification, table, options)
                ):
                    self._enter([data])
                    self._fit_contenders()
        self._fall_back()
        if standings.looked_at:
            self.progress.say(f"Screened, and not fitted in full: {', '.join(standings.looked_at)}")
        return standings

    def _fall_back(self) -> None:
        for option in self.family.options:
            best, specification = self.standings.best, self.specification
            if best.failed and option.fallback and specification.given[option.name] is None:
                options = best.record.options | {option.name: option.fallback}
                if specification.label(options) not in self.standings.scores and (
                    data := _bound(specification, best.data.table, options)
                ):
                    self._enter([data])
                    self._fit_contenders()

    def _enter(self, entrants: list[Prepared]) -> None:
        labels = [self._compiled(data) for data in entrants]
        if self.screens:
            looks = cores.side_by_side(lambda label: self._waiting[label].look(), labels)
            for label, data, rough in zip(labels, entrants, looks, strict=True):
                self.standings.looked_at[label] = data.options
                self.standings.scores[label] = loo.rough_elpd(rough, data.weights)

    def _fit_contenders(self) -> None:
        # One that was beaten comes back if a later winner does not beat it as clearly.
        while (
            labels := self.standings.contenders(self._waiting) if self.screens else [*self._waiting]
        ):
            self._fit_all(labels)

    def _compiled(self, data: Prepared) -> str:
        label = self.specification.label(data.options)
        # A candidate's draws do not depend on which others are fitted beside it.
        rng = np.random.default_rng([self.run.seed, zlib.crc32(label.encode())])
        progress = self.progress.about(label)
        self._waiting[label] = Candidate(self.family, data, rng, progress, has_rivals=self.screens)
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
            unnamed=self.specification.unnamed,
            left_to_data=[option.name for option in self.specification.left_to_data],
            # A report is made to be sent on, so it does not show the folder.
            source=PurePath(data.table.source).name,
            headers=data.table.headers,
            title=run.title,
            description=run.description,
            seed=run.seed,
            versions=dict(_versions()),
            messages=outcome.messages
            + [Message("note", str(n)) for n in self.notes if n not in said],
            left_out=[note.account() for note in self.notes if isinstance(note, LeftOut)],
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
        if option.further and option.applies(best.data.options) and not best.failed:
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
        if name in result.draws and "_by_" not in name and np.isfinite(result.draws[name]).all()
    }
    return {"options": result.record.options, "estimates": estimates}
