"""How the candidates rank so far, and what that says about their complexity."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr
from arviz_stats import ELPDData

from bayespop.base.errors import flag, some
from bayespop.base.messages import Message
from bayespop.core.family import Option
from bayespop.core.result import Result
from bayespop.inference.predictive import is_extreme
from bayespop.inference.ranking import NEGLIGIBLE, blend_weights, is_tie, versus
from bayespop.inference.screening import is_beaten
from bayespop.workflow.comparison import elpd_of
from bayespop.workflow.verdict import Refit

_BLENDED_DRAWS = 1000  # kept of each model but the best


@dataclass
class Standings:
    """The candidates by label: those fitted, and those that have had only a first look."""

    results: dict[str, Result] = field(default_factory=dict)
    looked_at: dict[str, Mapping[str, Any]] = field(default_factory=dict)  # their options
    scores: dict[str, ELPDData] = field(default_factory=dict)  # of both
    thinned: dict[str, xr.Dataset] = field(default_factory=dict)  # posteriors, for the blend
    refits: dict[str, Refit] = field(default_factory=dict)  # of those that outliers sway

    def add(self, result: Result, refit: Refit | None = None) -> None:
        self.looked_at.pop(result.label, None)
        self.results[result.label], self.scores[result.label] = result, elpd_of(result)
        self.thinned[result.label] = _thinned(result.group("posterior"))
        if refit:
            self.refits[result.label] = refit._replace(posterior=_thinned(refit.posterior))
        for label in self.results.keys() - set(self._front):
            self.results[label] = _lightened(self.results[label])

    def _ranked(self, labels: Iterable[str]) -> list[str]:
        return sorted(labels, key=lambda label: (self._failed(label), -self.scores[label].elpd))

    def _failed(self, label: str) -> bool:
        return label in self.results and self.results[label].failed

    @property
    def _front(self) -> list[str]:
        """The fit with the best score, and those that it beats by next to nothing."""
        top, *rest = self._ranked(self.results)
        least = self.scores[top].elpd - NEGLIGIBLE
        return [top, *(n for n in rest if self.scores[n].elpd > least and not self._failed(n))]

    @property
    def best(self) -> Result:
        """The best score, unless one that does nearly as well is to be preferred.

        That is one without a spare flock or class, or one with as many that has better odds.
        """

        def complexity(result: Result) -> list[int]:
            return [result.record.options[o.name] for o in result.family.options if o.further]

        def is_preferred(result: Result, best: Result) -> bool:
            if complexity(result) < complexity(best):
                # It is no remedy to leave a wave to the noise, and be warned of that instead.
                strained = result.record.may_lack_part and result.record.status != "ok"
                return best.record.has_spare_part and not strained
            return complexity(result) == complexity(best) and _odds(result) > _odds(best)

        best, *rest = (self.results[label] for label in self._front)
        for result in rest:
            best = result if is_preferred(result, best) else best
        return best

    def leaders(self) -> list[np.ndarray]:
        """The scores by observation of the fits that did not fail, best first."""
        sound = self._ranked(label for label in self.results if not self._failed(label))
        return [self.scores[label].elpd_i.values for label in sound]

    def blend(self) -> dict[str, float]:
        """The weight of each model that has a share in the answer, best first."""
        best = self.best
        given = best.record.options
        fixed = [o.name for o in best.family.options if not (o.blends or given.get(o.told_by))]
        alike = {
            label: self.scores[label]
            for label in (best.label, *self._ranked(self.results))
            if not self._failed(label)
            if all(self.results[label].record.options[n] == best.record.options[n] for n in fixed)
        }
        prior = {label: _odds(self.results[label]) for label in alike}
        return blend_weights(alike, prior) if alike else {best.label: 1.0}

    def parts(self, blend: Mapping[str, float]) -> Iterator[tuple[dict[str, Any], xr.Dataset]]:
        """Each posterior of the blend, with its record. A refit takes half of its model's share."""
        for label, weight in blend.items():
            record, refit = self.results[label].record, self.refits.get(label)
            part = {"model": label, "weight": round(weight / (2 if refit else 1), 4)}
            part |= {"options": record.options, "priors": record.priors}
            yield part, self.thinned[label]
            if refit:
                yield part | {"without": refit.place}, refit.posterior

    def contenders(self, waiting: Iterable[str]) -> list[str]:
        """Those to fit next: the best that could still matter, with any that it does not beat."""
        rough = {label: self.scores[label].elpd_i.values for label in self._ranked(waiting)}
        leaders = self.leaders()
        left = [label for label in rough if not is_beaten(rough[label], leaders)]
        return [label for label in left if not is_beaten(rough[label], [rough[left[0]]])]

    def wants(self, option: Option, value: int) -> bool:
        """Whether to try this further value of an option that adds complexity."""
        values = self._values(option)
        if option.patient:
            least = self.scores[self._front[0]].elpd - NEGLIGIBLE
            enough = min(values[label] for label in values if self.scores[label].elpd > least)
            return value <= enough + 2
        # Going on after a narrow win finds more true third flocks, but invents as many false ones.
        simpler = self._simpler(option)
        if simpler is not None and self._largest_won(option) and not self._ties_with(simpler):
            return True
        # Two flocks may explain three waves no better than one does, so the ranking is not enough.
        misfits = is_extreme(self.best.group("predictive_checks")["p_value"]).any()
        return bool(misfits or self.best.record.may_lack_part)

    def on_missing_part(self, option: Option) -> list[Message]:
        record = self.best.record
        # Where a part is already spare, asking for more would contradict the warning of that.
        if record.has_spare_part or not (record.may_lack_part and self._largest_won(option)):
            return []
        text = (
            "The counts stay far above or below the curve for long spells, which were taken as "
            "noise. If the plot shows a missed wave, every estimate is affected: try more "
            f"{flag(option.name)}."
        )
        return [Message("warning", text)]

    def on_complexity(self, option: Option, blend: Mapping[str, float]) -> list[Message]:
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
            covered = self._shared_headlines(simpler) if len(blend) > 1 else []
            text += f" The blend allows for this in {some(covered)}." * bool(covered)
            text += f" There may also be more: {test}" * untried
            return [Message("note" if covered else "warning", text)]
        text = f"{option.label(value)} clearly beat fewer, and more were not tried. {test}"
        return [Message("note", text)] if untried else []

    def _shared_headlines(self, label: str) -> list[str]:
        ours, theirs = self.thinned[self.best.label], self.thinned.get(label, xr.Dataset())
        names = [each.name for each in self.best.family.reported if each.headline]
        return [n for n in names if n in ours and n in theirs and ours[n].shape == theirs[n].shape]

    def _values(self, option: Option) -> dict[str, int]:
        options = {label: result.record.options for label, result in self.results.items()}
        return {label: each[option.name] for label, each in (options | self.looked_at).items()}

    def _simpler(self, option: Option) -> str | None:
        """The best candidate that did not fail, of those with less of `option` than the winner."""
        values = self._values(option)
        smaller = (
            label for label in self._ranked(values) if values[label] < values[self.best.label]
        )
        return next((label for label in smaller if not self._failed(label)), None)

    def _largest_won(self, option: Option) -> bool:
        values = self._values(option)
        return values[self.best.label] == max(values.values())

    def _ties_with(self, label: str) -> bool:
        return is_tie(*versus(self.scores[self.best.label], self.scores[label]))


def _odds(result: Result) -> float:
    return result.family.odds(result.data.options)


def _thinned(posterior: xr.Dataset) -> xr.Dataset:
    samples = posterior.sizes["chain"] * posterior.sizes["draw"]
    return posterior.isel(draw=slice(None, None, max(1, samples // _BLENDED_DRAWS))).copy(deep=True)


def _lightened(result: Result) -> Result:
    """A beaten candidate without its bulk, so that memory does not grow with their number."""
    posterior, bulk = result.group("posterior"), ("prior", "log_prior")
    groups = {name: result.group(name) for name in result.idata.children if name not in bulk}
    groups["posterior"] = posterior.drop_dims(set(posterior.dims) - {"chain", "draw"})
    return replace(result, idata=xr.DataTree.from_dict(groups))
