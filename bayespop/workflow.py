"""From a checked table to a ranked fit: the steps that every family shares."""

import zlib
from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import version
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr

from bayespop.base.errors import InputError, flag
from bayespop.base.messages import Message
from bayespop.base.progress import Progress
from bayespop.families.declaration import Option
from bayespop.families.model import Model
from bayespop.families.problem import Problem
from bayespop.fit import Fit, compare
from bayespop.inference.candidate import fit_candidate, row_groups
from bayespop.inference.predictive import is_extreme
from bayespop.inference.ranking import NEGLIGIBLE, is_tie, on_ranking, place, versus
from bayespop.record import Record
from bayespop.tables.table import Table

_LIBRARIES = ("bayespop", "pymc", "pytensor", "nutpie", "arviz", "numpy")


def fit_candidates(
    model: Model,
    problems: list[Problem],
    seed: int,
    draws: int,
    title: str,
    description: str,
    progress: Progress,
) -> Fit:
    family, table = model._family, problems[0].table
    fits: dict[str, Fit] = {}
    folds = next(filter(None, (problem.folds() for problem in problems)), None)

    def add(problem: Problem) -> None:
        label = progress.subject = family.label(problem.options)
        # A candidate's draws do not depend on which others are fitted beside it.
        rng = np.random.default_rng([seed, zlib.crc32(label.encode())])
        outcome = fit_candidate(problem, rng, draws, folds, progress)
        said = [message.text for message in outcome.messages]
        record = Record(
            family=family.name,
            options=problem.options,
            priors={name: str(prior) for name, prior in problem.priors.items()},
            given_priors=dict(model.priors),
            # A report is made to be sent on, so it does not show the folder.
            source=PurePath(table.source).name,
            headers=table.headers,
            title=title,
            description=description,
            seed=seed,
            versions={name: version(name) for name in _LIBRARIES},
            messages=outcome.messages + [Message("note", n) for n in table.notes if n not in said],
            **outcome.facts,
        )
        fits[label] = Fit(problem, xr.DataTree.from_dict(outcome.groups), record)
        best = _best(fits)
        fits.update({name: _lightened(fit) for name, fit in fits.items() if fit is not best})

    for problem in problems:
        add(problem)
    shortened = family.shortlist(table.frame)
    for option in family.options:
        searched = len({problem.options[option.name] for problem in problems}) > 1
        if getattr(model, option.name) is None and option.name not in shortened and searched:
            for value in option.further:
                options = _best(fits)._record.options | {option.name: value}
                if option.patient:
                    wanted = value <= _enough(fits, option) + 2
                else:
                    wanted = _wants_more(fits, option) or _misfits(_best(fits))
                if wanted and _fits_table(model, table, options):
                    add(family.problem_class(family, table, options, model.priors))

    best, comparison = _best(fits), compare(fits)
    messages = best._record.messages + on_ranking(comparison)
    for option in family.options:
        if option.further and best._record.status != "failed":
            messages += _on_complexity(fits, option)
    order = {"failed": 0, "warning": 1, "note": 2}
    record = replace(
        best._record,
        messages=sorted(messages, key=lambda message: order[message.level]),
        comparison=comparison.reset_index().to_dict("records"),
        rivals=[
            _rival(fits[name])
            for name in comparison.index[1:]
            if comparison["status"][name] != "failed"
        ],
    )
    problem, idata = best._problem, best.idata
    # For a mere sample of the observations, these would mislead anyone who gave them to ArviZ.
    if len(problem.checked) == problem.weights.sum():
        rng = np.random.default_rng(seed)
        groups = row_groups(problem, best._group("prior"), best._group("posterior"), rng)
        for name, group in groups.items():
            idata[name] = group
    return Fit(problem, idata, record)


def _lightened(fit: Fit) -> Fit:
    """A beaten candidate without its bulk, so that memory does not grow with their number."""
    posterior = fit._group("posterior")
    bulk = ("prior", "log_prior")
    groups = {name: fit._group(name) for name in fit.idata.children if name not in bulk}
    groups["posterior"] = posterior.drop_dims(set(posterior.dims) - {"chain", "draw"})
    return Fit(fit._problem, xr.DataTree.from_dict(groups), fit._record)


def _rival(fit: Fit) -> dict[str, Any]:
    draws = {name: fit._draws[name] for name in fit._record.quantities if name in fit._draws}
    estimates = {
        name: np.quantile(values, [0.025, 0.5, 0.975]).tolist()
        for name, values in draws.items()
        if np.isfinite(values).all()
    }
    return {"options": fit._record.options, "estimates": estimates}


def _fits_table(model: Model, table: Table, options: Mapping[str, Any]) -> bool:
    try:
        model._family.require(table, options)
    except InputError:
        return False
    return True


def _best(fits: Mapping[str, Fit]) -> Fit:
    return min(fits.values(), key=lambda fit: place(fit._elpd, fit._record.status))


def _simpler(fits: Mapping[str, Fit], option: Option) -> Fit | None:
    """The best converged fit with a smaller value of `option` than the winner's."""
    value = _best(fits)._record.options[option.name]
    simpler = {
        name: fit
        for name, fit in fits.items()
        if fit._record.options[option.name] < value and fit._record.status != "failed"
    }
    return _best(simpler) if simpler else None


def _wants_more(fits: Mapping[str, Fit], option: Option) -> bool:
    """Whether the largest value tried won, and clearly.

    Going on after a narrow win finds more true third flocks, but invents as many false ones.
    """
    best, simpler = _best(fits), _simpler(fits, option)
    if simpler is None or not _largest_won(fits, option):
        return False
    return not is_tie(*versus(best._elpd, simpler._elpd))


def _largest_won(fits: Mapping[str, Fit], option: Option) -> bool:
    largest = max(fit._record.options[option.name] for fit in fits.values())
    return bool(_best(fits)._record.options[option.name] == largest)


def _enough(fits: Mapping[str, Fit], option: Option) -> int:
    """The smallest value that scores about as well as the best."""
    least = _best(fits)._elpd.elpd - NEGLIGIBLE
    return int(min(f._record.options[option.name] for f in fits.values() if f._elpd.elpd > least))


def _misfits(fit: Fit) -> bool:
    # Two flocks may explain three waves no better than one does, so the ranking is not enough.
    return bool(is_extreme(fit.diagnose().checks["p_value"]).any())


def _on_complexity(fits: Mapping[str, Fit], option: Option) -> list[Message]:
    best, simpler = _best(fits), _simpler(fits, option)
    value = best._record.options[option.name]
    if simpler is None:
        return []
    untried = _largest_won(fits, option) and value + 1 in option.choices
    test = f"{flag(option.name)} {value},{value + 1} would test that."
    if is_tie(*versus(best._elpd, simpler._elpd)):
        fewer = option.label(simpler._record.options[option.name])
        text = (
            f"The evidence for {option.label(value)} is weak: a model with {fewer} predicts about "
            "as well. Do not rely on the split unless you have other grounds for it."
        )
        return [Message("warning", text + f" There may also be more: {test}" * untried)]
    text = f"{option.label(value)} clearly beat fewer, and more were not tried. {test}"
    return [Message("note", text)] if untried else []
