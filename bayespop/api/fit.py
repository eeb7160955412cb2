"""A fitted model, and the functions that load and compare fits."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayespop import storage
from bayespop.api.registry import family_named, model_named
from bayespop.base.errors import InputError
from bayespop.base.files import FilePath, write_text
from bayespop.base.messages import Status
from bayespop.core.draws import outer_dimensions_first
from bayespop.core.prediction import Intervals
from bayespop.core.record import Record
from bayespop.core.result import Result
from bayespop.core.settings import check_probability, keywords, seed_or_random, yes_or_no
from bayespop.inference import loo, quantities
from bayespop.report.summary import summary
from bayespop.workflow import comparison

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
    """The top-ranked model fitted to a table. Get one from a model's ``fit``, or from `load`.

    Printing it gives the answer and the verdict.

    Attributes
    ----------
    idata : xarray.DataTree
        The top-ranked model's draws, for ArviZ.
    pymc_model : pymc.Model
        The generative model, with one ``row`` for each observation.
    model
        The winning options, as an instance of the family's class.
    comparison : DataFrame
        Every candidate, best first.

    Examples
    --------
    >>> fit = Migration().fit("ozu.csv", time="date", count="dunlin")  # doctest: +SKIP
    >>> fit.summary().loc["passage_50"]  # doctest: +SKIP
    """

    def __init__(self, result: Result) -> None:
        self._result = result
        for name in {"posterior", "prior"} & set(result.idata.children):
            result.idata[name] = outer_dimensions_first(result.group(name))

    @property
    def idata(self) -> xr.DataTree:
        """The draws of every parameter and quantity, with the other groups that ArviZ uses."""
        return self._result.idata

    @property
    def pymc_model(self) -> "pm.Model":
        """The generative PyMC model, to inspect, simulate from or extend."""
        return self._pymc_model

    @cached_property
    def _pymc_model(self) -> "pm.Model":
        from bayespop.workflow.models import plain_model

        return plain_model(self._result.family, self._result.data)

    @property
    def model(self) -> Any:
        """The options of this fit, and those of your priors that it used."""
        record, replaced = self._result.record, self._result.data.replaced
        priors = {name: record.given_priors[name] for name in replaced.values()}
        options, used = dict(record.options), self._result.data.options
        # A later option is named only if it has to be, so that earlier programs see no change.
        for option in self._result.family.options:
            if option.former is not None:
                ruled_out = (
                    option.called_for_by and option.name in options.keys() - record.left_to_data
                )
                is_usual = (used[option.name],) == option.usual and not ruled_out
                named = option.applies(used) and not is_usual
                options[option.name] = used[option.name] if named else None
        return model_named(record.family)(**options, priors=priors)

    @property
    def comparison(self) -> pd.DataFrame:
        """Every candidate, best first, as `compare` gives it.

        One that lost at a first look has the status ``screened``, and only a rough score.
        """
        return pd.DataFrame(self._result.record.comparison).set_index("model")

    def summary(self, prob: float = 0.95, *, blend: bool | str = True) -> pd.DataFrame:
        """Estimate every quantity.

        Parameters
        ----------
        prob : float
            The probability within the equal-tailed interval from ``lower`` to ``upper``.
        blend : bool or {"yes", "no"}
            Whether to summarise over the models that the fit blended, or over the best alone.

        Returns
        -------
        DataFrame
            By quantity: ``mean``, ``sd``, ``lower``, ``median``, ``upper``, the best
            model's ``ess_bulk`` and ``r_hat``.

        Examples
        --------
        >>> fit.summary(prob=0.8).loc["peak_time[1]"]  # doctest: +SKIP
        """
        check_probability("prob", prob)
        return summary(self._result if yes_or_no("blend", blend) else self._result.alone, prob)

    def diagnose(self) -> Verdict:
        """Say whether the fit can be trusted, and what to try if not.

        Examples
        --------
        >>> fit.diagnose().status  # doctest: +SKIP
        'ok'
        """
        record, diagnostics = self._result.record, self._result.group("quantity_diagnostics")
        sensitivity = diagnostics[["prior_sensitivity", "likelihood_sensitivity"]].to_dataframe()
        worst = ("max_r_hat", "min_ess_bulk", "min_ess_tail", "divergences")
        return Verdict(
            record.status,
            [message.text for message in record.messages],
            **{name: record.convergence[name] for name in worst},
            checks=self._result.group("predictive_checks").median("sample").to_dataframe(),
            sensitivity=sensitivity.assign(informed_by=quantities.informed_by(diagnostics)),
        )

    def loo(self) -> "ELPDData":
        """Leave-one-out cross-validation, with unreliable rows already refitted.

        References
        ----------
        Vehtari, Gelman & Gabry (2017), Statistics and Computing 27: 1413-1432.

        Examples
        --------
        >>> fit.loo().elpd  # doctest: +SKIP
        """
        result = self._result
        pointwise = loo.one_by_one(result.group("pointwise_loo"), result.data.observations)
        return loo.as_elpd(pointwise, result.samples)

    def predict(
        self, *, prob: float = 0.95, seed: int | None = None, **values: Any
    ) -> pd.DataFrame:
        """Predict at new values of the columns, or at the fitted rows if none are given.

        Parameters
        ----------
        prob : float
            The probability within each interval.
        seed : int, optional
            For simulating new observations. Default: the fit's.
        **values
            Where to predict. The family's class lists its keywords.

        Returns
        -------
        DataFrame
            ``mean``, ``lower``, ``median`` and ``upper`` describe the expected value;
            ``predicted_lower`` and ``predicted_upper`` bound a new observation. A family that
            predicts something else, such as a length's age, says so in its own help.

        Examples
        --------
        >>> fit.predict(time=["1991-05-01", "1991-05-10"])  # doctest: +SKIP
        """
        check_probability("prob", prob)
        family, data, draws = self._result.family, self._result.data, self._result.draws
        seed = self._result.record.seed if seed is None else seed_or_random(seed)
        intervals = Intervals(prob, np.random.default_rng(seed))
        only_fitted = "" if family.predictors else "This model predicts only the fitted rows."
        values = keywords(values, family.predictors, family.about_predict or only_fitted)
        if family.predict:
            return family.predict(data, draws, intervals, **values)
        rows = data.frame.drop(columns=data.observed)
        return intervals.around(rows, family.likelihood(data, data.frame, draws))

    def plot(self, kind: str = "fit") -> "Figure":
        """Draw one of the report's figures, with Matplotlib.

        Parameters
        ----------
        kind : str
            "fit", "checks", "residuals", "prior", or one of the family's own.

        Examples
        --------
        >>> fit.plot("residuals").savefig("residuals.png")  # doctest: +SKIP
        """
        from bayespop.report import figures

        return figures.render_named(figures.plots(self._result), kind)

    def save(self, path: FilePath) -> None:
        """Write one netCDF file that `load` and ArviZ can open.

        Parameters
        ----------
        path : path
            A file there is replaced, whole or not at all.

        Examples
        --------
        >>> fit.save("fit.nc")  # doctest: +SKIP
        """
        storage.write(path, self._result)

    def report(self, path: FilePath) -> None:
        """Write the report: one HTML file that works offline.

        Parameters
        ----------
        path : path
            A file there is replaced, whole or not at all.

        Examples
        --------
        >>> fit.report("report.html")  # doctest: +SKIP
        """
        from bayespop.report import page

        write_text(path, page.report(self._result))

    def __reduce__(self) -> tuple[Any, ...]:
        # Lets a fit pass between processes, without its PyMC model.
        result = self._result
        return _restore, (result.idata, result.data.table.frame, result.record, result.others)

    def __repr__(self) -> str:
        result = self._result
        return "\n".join([f"Model: {result.label}", *result.answer, repr(self.diagnose())])

    def _repr_html_(self) -> str:
        from bayespop.report import page

        return page.card(self._result)


def load(path: FilePath) -> Fit:
    """Open a fit written by `Fit.save` or by the command line, in this or an earlier release.

    Parameters
    ----------
    path : path
        The netCDF file, usually ``fit.nc``.

    Examples
    --------
    >>> load("bayespop-results/fit.nc").summary()  # doctest: +SKIP
    """
    return Fit(storage.read(path, family_named))


def compare(fits: Iterable[Fit] | Mapping[str, Fit]) -> pd.DataFrame:
    """Rank fits of the same observations by leave-one-out cross-validation, best first.

    Parameters
    ----------
    fits : list or dict of Fit
        A dict names them.

    Returns
    -------
    DataFrame
        ``elpd_diff`` is a fit's score minus the best one's, with standard error ``dse``;
        ``weight`` is its stacking weight. ``standing`` is "best", "tie", "worse", "failed" or
        "failed, seems better": a fit that failed is never ranked above one that did not.

    References
    ----------
    Vehtari, Gelman & Gabry (2017), Statistics and Computing 27: 1413-1432.

    Examples
    --------
    >>> compare({"one flock": one, "two flocks": two})  # doctest: +SKIP
    """
    listed = (
        list(fits.values() if isinstance(fits, Mapping) else fits)
        if isinstance(fits, Iterable)
        else []
    )
    if not listed or not all(isinstance(fit, Fit) for fit in listed):
        raise InputError("Give compare a list or dict of fits, such as compare([fit, other]).")
    results = [result_of(fit) for fit in listed]
    names = list(fits) if isinstance(fits, Mapping) else [result.label for result in results]
    names = [
        f"{n} ({names[:i].count(n) + 1})" if n in names[:i] else n for i, n in enumerate(names)
    ]
    return comparison.compare(dict(zip(names, results, strict=True)))


def result_of(fit: Fit) -> Result:
    """What the layers below take in place of a fit."""
    return fit._result


def earlier_result(given: object, family: str, taker: str) -> Result:
    """A usable fit of this `family`, or its file. Messages name the flag that is its `taker`."""
    fit = load(given) if isinstance(given, str | PathLike) else given
    if not isinstance(fit, Fit) or result_of(fit).family.name != family:
        name = result_of(fit).family.name if isinstance(fit, Fit) else ""
        what = f"{'an' if name[0] in 'aeiou' else 'a'} {name} fit" if name else "no fit"
        raise InputError(f"{taker} was given {what}. Give the result of `bayespop fit {family}`.")
    if result_of(fit).failed:
        raise InputError(f"{taker} was given a fit that failed. {fit.diagnose().messages[0]}")
    return result_of(fit)


def _restore(
    idata: xr.DataTree, frame: pd.DataFrame, record: Record, others: Sequence[xr.Dataset] = ()
) -> Fit:
    return Fit(Result.restored(family_named(record.family), idata, frame, record, others))
