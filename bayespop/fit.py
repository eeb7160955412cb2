"""A fitted model, and the functions that load and compare fits."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayespop import storage
from bayespop.base.errors import InputError
from bayespop.base.files import FilePath, write_text
from bayespop.base.messages import Status
from bayespop.families import family_named
from bayespop.families.model import Model
from bayespop.families.problem import Problem, flatten
from bayespop.families.settings import check_probability, keywords, seed_or_random
from bayespop.inference import loo, quantities, ranking
from bayespop.record import Record
from bayespop.tables.table import Table

if TYPE_CHECKING:
    import pymc as pm
    from arviz_stats import ELPDData
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Verdict:
    """Whether a fit can be trusted, as returned by `Fit.diagnose`.

    Attributes
    ----------
    status : {"ok", "warning", "failed"}
    messages : list of str
        What went wrong and what to try, most serious first, then notes.
    max_r_hat, min_ess_bulk, min_ess_tail, divergences
        The worst values over all parameters and quantities.
    checks : DataFrame
        Each posterior predictive check, with the share of simulated tables above the real one.
    sensitivity : DataFrame
        Each quantity's sensitivity to scaling the prior and the likelihood.
    """

    status: Status
    messages: list[str]
    max_r_hat: float
    min_ess_bulk: float
    min_ess_tail: float
    divergences: int
    checks: pd.DataFrame = field(repr=False)
    sensitivity: pd.DataFrame = field(repr=False)

    def __repr__(self) -> str:
        head = (
            f"Verdict: {self.status} (R-hat {self.max_r_hat:.3f}, effective draws "
            f"{min(self.min_ess_bulk, self.min_ess_tail):.0f}, divergences {self.divergences})"
        )
        return "\n".join([head, *(f"- {message}" for message in self.messages)])


class Fit:
    """The top-ranked model fitted to a table. Get one from a model's ``fit``, or from `load`."""

    def __init__(self, problem: Problem, idata: xr.DataTree, record: Record) -> None:
        self._problem, self._idata, self._record = problem, idata, record
        problem.rivals = record.rivals

    @property
    def idata(self) -> xr.DataTree:
        """The draws of every parameter and quantity, with the other groups that ArviZ uses."""
        return self._idata

    @property
    def pymc_model(self) -> "pm.Model":
        """The PyMC model, to inspect or extend."""
        return self._problem.pymc_model

    @property
    def model(self) -> Model:
        """The options of this fit, and those of your priors that it used."""
        given = self._record.given_priors
        priors = {name: given[name] for name in self._problem.replaced.values()}
        return family_named(self._record.family)(**self._record.options, priors=priors)

    @property
    def comparison(self) -> pd.DataFrame:
        """Every candidate that was fitted, best first, as `compare` gives it."""
        return pd.DataFrame(self._record.comparison).set_index("model")

    def summary(self, prob: float = 0.95) -> pd.DataFrame:
        """One row per quantity, with an equal-tailed interval of probability `prob`."""
        check_probability("prob", prob)
        stacked = quantities.stack(self._group("posterior"), self._record.quantities)
        return quantities.summarise(stacked, self._group("quantity_diagnostics"), prob)

    def diagnose(self) -> Verdict:
        """Say whether the fit can be trusted, and what to try if not."""
        found, diagnostics = self._record.convergence, self._group("quantity_diagnostics")
        sensitivity = diagnostics[["prior_sensitivity", "likelihood_sensitivity"]].to_dataframe()
        return Verdict(
            self._record.status,
            [message.text for message in self._record.messages],
            found["max_r_hat"],
            found["min_ess_bulk"],
            found["min_ess_tail"],
            found["divergences"],
            checks=self._group("predictive_checks").median("sample").to_dataframe(),
            sensitivity=sensitivity.assign(informed_by=quantities.informed_by(diagnostics)),
        )

    def loo(self) -> "ELPDData":
        """Leave-one-out cross-validation, with unreliable rows already refitted."""
        return deepcopy(self._elpd)

    @cached_property
    def _elpd(self) -> "ELPDData":
        sizes = self._idata["posterior"].sizes
        return loo.as_elpd(self._group("pointwise_loo"), sizes["chain"] * sizes["draw"])

    def predict(
        self, *, prob: float = 0.95, seed: int | None = None, **values: Any
    ) -> pd.DataFrame:
        """Predict at new values of the columns, or at the fitted rows if none are given.

        ``mean``, ``lower``, ``median`` and ``upper`` describe the expected value;
        ``predicted_lower`` and ``predicted_upper`` bound a new observation. A family that
        predicts something else, such as a length's age, says so in its own help.

        Examples
        --------
        >>> fit.predict(time=["1991-05-01", "1991-05-10"])  # doctest: +SKIP
        """
        check_probability("prob", prob)
        rng = np.random.default_rng(self._record.seed if seed is None else seed_or_random(seed))
        values = keywords(values, self._problem.predictors, self._problem.about_predict)
        return self._problem.predict(self._draws, prob, rng, **values)

    def plot(self, kind: str = "fit") -> "Figure":
        """Draw "fit", "checks", "residuals", "prior", or one of the family's own figures."""
        from bayespop.report import figures

        return figures.render_named(figures.plots(self), kind)

    def save(self, path: FilePath) -> None:
        """Write one netCDF file that `load` and ArviZ can open."""
        storage.write(path, self._idata, self._problem.table.frame, self._record)

    def report(self, path: FilePath) -> None:
        """Write the report: one HTML file that works offline."""
        from bayespop.report import page

        write_text(path, page.report(self))

    def __reduce__(self) -> tuple[Any, ...]:
        # Lets a fit pass between processes, without its PyMC model.
        return _restore, (self._idata, self._problem.table.frame, self._record)

    def __repr__(self) -> str:
        return "\n".join([f"Model: {self._label}", *self._answer(), repr(self.diagnose())])

    def _repr_html_(self) -> str:
        from bayespop.report import page

        return page.card(self)

    def _answer(self) -> list[str]:
        return [] if self._record.status == "failed" else self._problem.answer(self._draws)

    @property
    def _label(self) -> str:
        return self._problem.family.label(self._record.options)

    @cached_property
    def _draws(self) -> dict[str, np.ndarray]:
        return flatten(self._group("posterior"))

    def _group(self, name: str) -> xr.Dataset:
        return self._idata[name].to_dataset()


def load(path: FilePath) -> Fit:
    """Open a fit written by `Fit.save` or by the command line."""
    return _restore(*storage.read(path))


def _restore(idata: xr.DataTree, frame: pd.DataFrame, record: Record) -> Fit:
    family = family_named(record.family)._family
    table = Table(frame, record.source, record.headers)
    problem = family.problem_class(
        family, table, record.options, record.given_priors, record.priors
    )
    return Fit(problem, idata, record)


def compare(fits: Iterable[Fit] | Mapping[str, Fit]) -> pd.DataFrame:
    """Rank fits of the same observations by LOO, best first. A dict names them.

    ``elpd_diff`` is a fit's score minus the best one's, with standard error ``dse``; ``weight``
    is its stacking weight. ``standing`` is "best", "tie", "worse", "failed" or
    "failed, seems better": a fit that failed is never ranked above one that did not.
    """
    listed = (
        list(fits.values() if isinstance(fits, Mapping) else fits)
        if isinstance(fits, Iterable)
        else []
    )
    if not listed or not all(isinstance(fit, Fit) for fit in listed):
        raise InputError("Give compare a list or dict of fits, such as compare([fit, other]).")
    names = list(fits) if isinstance(fits, Mapping) else [fit._label for fit in listed]
    names = [
        f"{n} ({names[:i].count(n) + 1})" if n in names[:i] else n for i, n in enumerate(names)
    ]
    for name, fit in zip(names, listed, strict=True):
        if not _observations(fit).equals(_observations(listed[0])):
            raise InputError(
                f"{name!r} and {names[0]!r} were fitted to different observations, so their "
                "scores cannot be compared. Fit both to the same rows."
            )
        if fit._record.folds != listed[0]._record.folds:
            raise InputError(
                f"{name!r} and {names[0]!r} were cross-validated in different ways, so their "
                "scores cannot be compared. Fit both in one call, by giving the option both values."
            )
    named = dict(zip(names, listed, strict=True))
    return ranking.rank(
        {name: fit._elpd for name, fit in named.items()},
        {name: fit._record.status for name, fit in named.items()},
    )


def _observations(fit: Fit) -> pd.DataFrame:
    problem = fit._problem
    required = {column.name for column in problem.family.columns if column.required}
    names = [name for name in problem.frame if name in required or name == problem.observed]
    frame = problem.frame[names].reset_index(drop=True)
    return frame.assign(weight=problem.weights, family=problem.family.name)
