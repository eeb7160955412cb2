"""The public class of the competition family."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from bayespop.api.harvest import Harvest
from bayespop.api.model import Model
from bayespop.core.priors import parse
from bayespop.families.competition import FAMILY
from bayespop.families.competition.harvest import analyse

if TYPE_CHECKING:
    from bayespop.api.fit import Fit
    from bayespop.base.files import FilePath


@dataclass(frozen=True, kw_only=True)
class Competition(Model, family=FAMILY):
    """Which levels of cull let both species persist, and how sure are we?

    The second of the two species is the harvested one. Give an option several values to fit
    each and rank them.

    Parameters
    ----------
    response : str, optional
        What harvest does: "none", "proportional", "evasion", "separation", "dispersal",
        "foraging", "quota" or "quota-evasion". Default: "none" without harvest, "proportional"
        with it, and "proportional" to "foraging" given three or more levels of harvest.
    noise : {"negbin", "poisson", "normal", "lognormal"}, optional
        Counting error. Default: "negbin" for whole numbers, else "lognormal".
    process_noise : {"no", "yes"} or bool, optional
        Whether the populations themselves have good and bad years, as wild ones do. Default:
        "yes" if a series has 10 or more surveys, and its counts hint at such spells.
    ordering : {"free", "paper"}, default "free"
        "paper" assumes that the second species grows faster, crowds itself less and competes
        harder, as sika deer do beside serow.
    exponent : int from 1 to 10, default 1
        The paper's n, in the effect of flight, 1 / (1 + H^n).
    half_harvest : float, default 1
        The unit of H in that formula: the harvest at which flight halves a term.
    priors : dict, optional
        By name, a plausible range such as ``(0.2, 0.4)`` or text such as ``"normal(0.3, 0.1)"``.

    Notes
    -----
    The table has a row for each survey, with these columns:

    - ``time``: a year, a day number or a date.
    - ``species``: two columns of counts or densities, the harvested one second; blank if missed.
    - ``series``, optional: the area or culture. Series share all but their starting populations.
    - ``harvest``, optional: the harvest H from this row's time until the next.
    - ``removed``, in its place: the number taken in that time.
    - ``se``, optional: two columns of standard errors, in the order of the species.

    `Fit.predict` takes ``time`` and ``series``. To forecast under another harvest, use `harvest`.

    References
    ----------
    Kuniya, Yayota & Tobinaga, Is it beneficial for population viability of Japanese serow and sika
    deer that flight response to hunting is expressed by sika deer?

    Examples
    --------
    >>> model = Competition(response="proportional")
    >>> list(model.simulate(harvest=[0, 0.3], seed=1))
    ['series', 'time', 'species[x]', 'species[y]', 'harvest']
    """

    response: str | Sequence[str] | None = None
    noise: str | Sequence[str] | None = None
    process_noise: bool | str | Sequence[str] | None = None
    ordering: str | Sequence[str] | None = None
    exponent: int | Sequence[int] | None = None
    half_harvest: float | None = None

    def harvest(
        self,
        fit: "Fit | FilePath | None" = None,
        *,
        assurance: float = 0.9,
        levels: Any = None,
        schedule: Any = None,
        until: float | None = None,
        series: str | None = None,
        initial: Any = None,
        species: Any = None,
        seed: int | None = None,
        **values: Any,
    ) -> Harvest:
        """Find what each level of harvest H leads to, and forecast under a schedule.

        Parameters
        ----------
        fit : Fit or path, optional
            Supplies the parameters, and any option that this model leaves out. Without one,
            they come from `values` and from this model's priors.
        assurance : float, default 0.9
            The probability with which a safe harvest keeps both species.
        levels : sequence of float, optional
            The H to tabulate. Default: an even spread over those at which the outcome changes.
        schedule : float, dict or str, optional
            Forecast under one H, or under an H from each time on: ``{2025: 0.3, 2030: 0.1}``
            or ``"2025:0.3,2030:0.1"``.
        until : float, optional
            When the forecast ends.
        series : str, optional
            The fit's series whose last survey starts the forecast.
        initial : pair of float, optional
            The two populations at the start of the forecast, in place of a fit's.
        species : pair of str, optional
            Without a fit, the species' names. Default: x and y.
        seed : int, optional
            For draws from priors, and for process noise.
        **values
            Without a fit: `r`, `capacity` and `alpha` as pairs, and `g1` to `g4`.

        Returns
        -------
        Harvest
            The safe ranges of H, tables of outcomes and equilibria, any forecast, and their plots.

        Raises
        ------
        InputError
            If the fit failed or is of another family, if a value or option would change what it
            estimated, or if, without a fit, a parameter has neither a value nor a prior.

        Examples
        --------
        >>> paper = {"r": [1, 1.2], "capacity": [1 / 1.2, 1.2], "alpha": [0.9, 0.7]}
        >>> Competition(response="evasion").harvest(**paper).safe.round(4).values.tolist()
        [[0.0976, 1.6087]]
        """
        if fit is None:
            model = replace(self, response=self.response or "proportional")
            result, options = None, model._specification.single()
        else:
            from bayespop.api.fit import earlier_result  # needs ArviZ, which is slow to import

            result = earlier_result(fit, FAMILY.name, "harvest")
            options = dict(self._specification.given)
        priors = self._specification.priors
        analysis = analyse(
            result,
            options,
            {name: parse(name, spec, FAMILY.parameters) for name, spec in priors.items()},
            assurance=assurance,
            levels=levels,
            ahead={"schedule": schedule, "until": until, "series": series, "initial": initial},
            species=species,
            seed=seed,
            values=values,
        )
        return Harvest(*analysis)
