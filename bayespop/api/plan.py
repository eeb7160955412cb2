"""Sampling plans."""

import math
from dataclasses import dataclass, field
from numbers import Real
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from bayespop.api.fit import Fit, load, result_of
from bayespop.base.errors import InputError, flag
from bayespop.base.files import FilePath, write_text
from bayespop.core.settings import seed_or_random, whole
from bayespop.planning import wording
from bayespop.planning.design import design
from bayespop.planning.fields import fields_of
from bayespop.planning.request import Request, Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Plan(Tables):
    """A sampling plan, as returned by `plan`. Infinity in a table means "cannot be reached".

    Attributes
    ----------
    sample_size : DataFrame
        The ``units`` to inspect at each ``density`` to reach the precision.
    stop_line : DataFrame or None
        After so many ``units``, the running ``total`` that reaches it. Needs counts.
    density : DataFrame
        For each number ``infested``, the ``density`` with its 95% interval.
    decision : DataFrame or None
        After so many ``units``, ``leave`` the field at this total or less, ``treat`` it at this
        total or more. Needs a threshold.
    performance : DataFrame or None
        At each true ``density``, the probability of leaving the field (``p_leave``, the
        operating characteristic) and the average sample number (``mean_units``).
    messages : list of str
        Reasons for care.
    """

    _request: Request = field(repr=False)

    def plot(self) -> "Figure":
        """Draw the plan's curves, with Matplotlib.

        Examples
        --------
        >>> plan("fit.nc").plot().savefig("plan.png")  # doctest: +SKIP
        """
        from bayespop.planning import sheet
        from bayespop.report.figures import render

        return render(sheet.curves(self._request, self))

    def report(self, path: FilePath) -> None:
        """Write one HTML file, whose first printed page is the table to take into the field.

        Parameters
        ----------
        path : path
            A file there is replaced, whole or not at all.

        Examples
        --------
        >>> plan("fit.nc").report("plan.html")  # doctest: +SKIP
        """
        from bayespop.planning import sheet

        write_text(path, sheet.page(self._request, self))

    def __repr__(self) -> str:
        return "\n".join(
            [*wording.answer(self._request, self), *(f"- {text}" for text in self.messages)]
        )


def plan(
    fit: Fit | FilePath,
    *,
    precision: float = 0.25,
    assurance: float = 0.9,
    units: int = 30,
    infested: int | None = None,
    threshold: float | None = None,
    margin: float = 0.3,
    miss: float = 0.1,
    false_alarm: float = 0.1,
    species: str | None = None,
    seed: int | None = None,
) -> Plan:
    """Make a sampling plan that carries the fit's uncertainty.

    An aggregation fit gives a plan for counting, an occupancy fit one for presence alone.

    Parameters
    ----------
    fit : Fit or path
        Of the aggregation or the occupancy family.
    precision : float
        The wanted standard error, as a share of the mean.
    assurance : float
        The probability that the sample sizes and the stop line are enough for that.
    units, infested : int
        The n and, to have its density stated, the k of "k of n units infested".
    threshold : float, optional
        The density per unit above which to treat; for a fit with ``out_of``, the share affected.
    margin : float
        Within this share of the threshold, either decision is acceptable.
    miss, false_alarm : float
        The accepted risks of leaving a field at the top of the margin, and of treating one at
        its bottom.
    species : str, optional
        Which species, if the fit has several.
    seed : int, optional
        For the simulations. Default: the fit's.

    References
    ----------
    Yamamura, Theoretical studies on the relationship between the spatial distribution of insects
    and population dynamics, chapter I.

    Examples
    --------
    >>> plan("fit.nc", threshold=2).report("plan.html")  # doctest: +SKIP
    """
    for name, value, low, high in [
        ("precision", precision, 0.01, 0.9),
        ("assurance", assurance, 0.5, 0.999),
        ("margin", margin, 0.01, 0.95),
        ("miss", miss, 0.005, 0.45),
        ("false_alarm", false_alarm, 0.005, 0.45),
    ]:
        _between(name, value, low, high, "a share")
    units = whole("units", units, 1, 1000)
    infested = None if infested is None else whole("infested", infested, 0, units)
    if threshold is not None:
        _between("threshold", threshold, 1e-6, 1e9, "a density per unit")
    if not isinstance(fit, Fit | str | PathLike):
        raise InputError("Give plan a fit, or the path of a fit.nc.")
    result = result_of(fit if isinstance(fit, Fit) else load(fit))
    rng = np.random.default_rng(result.record.seed if seed is None else seed_or_random(seed))
    fields = fields_of(result, species, rng)
    if result.failed:
        raise InputError(
            "This fit failed, so a plan from it could not be trusted. Fit again first."
        )
    if threshold is not None and threshold * (1 + margin) >= fields.most:
        raise InputError(
            "For incidence, --threshold is a share, as 0.2 for 20%, and with --margin it must stay "
            "below 1. Lower one of them."
        )
    risks = threshold, margin, miss, false_alarm
    request = Request(result, fields, species, precision, assurance, infested, *risks)
    return Plan(**vars(design(request, units, rng)), _request=request)


def _between(name: str, value: Any, low: float, high: float, what: str) -> None:
    if not isinstance(value, Real) or not math.isfinite(value) or not low <= float(value) <= high:
        raise InputError(f"{flag(name)} cannot be {value!r}. Give {what} from {low:g} to {high:g}.")
