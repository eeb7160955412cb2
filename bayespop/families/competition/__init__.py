"""Two competing species, one of them harvested (Kuniya, Yayota & Tobinaga)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from bayespop.families.competition import reading
from bayespop.families.competition.dynamics import RESPONSES
from bayespop.families.declaration import Family, Input, Option
from bayespop.families.model import Model
from bayespop.families.priors import Parameter
from bayespop.families.settings import one_positive
from bayespop.tables.table import Column

if TYPE_CHECKING:
    from bayespop.base.files import FilePath
    from bayespop.families.competition.harvest import Harvest
    from bayespop.fit import Fit

STATED = {
    "r": "each species' growth rate when rare",
    "capacity": "each species' carrying capacity, r / beta",
    "alpha": "the effect of the second species on the first, and of the first on the second",
    "g1": "the paper's gamma 1, on removal (default: 1)",
    "g2": "its gamma 2, on competition (default: 1)",
    "g3": "its gamma 3, on crowding (default: 1)",
    "g4": "its gamma 4, on growth (default: 1)",
}


@dataclass(frozen=True, kw_only=True)
class Competition(Model):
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
    process_noise : {"no", "yes"} or bool, default "no"
        Whether the populations themselves have good and bad years, as wild ones do.
    ordering : {"free", "paper"}, default "free"
        "paper" assumes that the second species grows faster, crowds itself less and competes
        harder, as sika deer do beside serow.
    exponent : int from 1 to 10, default 1
        The paper's n, in the effect of flight, 1 / (1 + H^n).
    half_harvest : float, default 1
        The unit of H in that formula: the harvest at which flight halves a term.
    priors : dict, optional
        By name, a plausible range such as ``(0.2, 0.4)`` or text such as ``"normal(0.3, 0.1)"``.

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

    def __post_init__(self) -> None:
        if isinstance(self.process_noise, bool):
            object.__setattr__(self, "process_noise", "yes" if self.process_noise else "no")
        super().__post_init__()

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
    ) -> "Harvest":
        """Find what each level of harvest H leads to, and forecast under a schedule.

        Parameters
        ----------
        fit : Fit or path, optional
            Supplies the parameters, and any option that this model leaves out. Without one,
            they come from `values` and from this model's priors.
        assurance : float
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

        Examples
        --------
        >>> paper = {"r": [1, 1.2], "capacity": [1 / 1.2, 1.2], "alpha": [0.9, 0.7]}
        >>> Competition(response="evasion").harvest(**paper).safe.round(4).values.tolist()
        [[0.0976, 1.6087]]
        """
        from bayespop.families.competition.request import answer

        forecast = {"schedule": schedule, "until": until, "series": series, "initial": initial}
        return answer(self, fit, assurance, levels, forecast, species, seed, values)

    _family: ClassVar[Family] = Family(
        name="competition",
        question="Which levels of cull let both species persist, and how sure are we?",
        columns=(
            Column("time", "time", "the time of each survey: a year, a day number or a date"),
            Column(
                "species",
                "amount",
                "two columns of counts or densities, the harvested species second; blank if missed",
                gaps=True,
                many=True,
            ),
            Column("series", "label", "the area or culture of each row", required=False),
            Column(
                "harvest",
                "amount",
                "the harvest H from this row's time until the next",
                required=False,
                gaps=True,
            ),
        ),
        options=(
            Option(
                "response",
                tuple(RESPONSES),
                ("none",),
                "what harvest does; given a harvest, proportional is tried, and with three or "
                "more levels of it also evasion to foraging",
                lambda response: "unharvested" if response == "none" else response,
                always_named=True,
            ),
            Option(
                "noise",
                ("negbin", "poisson", "normal", "lognormal"),
                ("negbin",),
                "the counting error; lognormal is used unless all counts are whole",
                "{} noise".format,
            ),
            Option(
                "process_noise",
                ("no", "yes"),
                ("no",),
                "whether the populations have good and bad years, as wild ones do",
                lambda value: "process noise",
            ),
            Option(
                "ordering",
                ("free", "paper"),
                ("free",),
                "paper assumes that the second species grows faster, crowds itself less and "
                "competes harder",
                "{} ordering".format,
            ),
            Option(
                "exponent",
                range(1, 11),
                (1,),
                "n in the effect of flight, 1 / (1 + H^n)",
                "exponent {}".format,
            ),
        ),
        inputs=(
            Input(
                "half_harvest",
                "the harvest at which flight halves a term (default: 1)",
                one_positive("half_harvest"),
                "H",
            ),
        ),
        parameters=(
            Parameter("r", "positive", "growth rate when rare and unharvested", "species"),
            Parameter("capacity", "positive", "level reached alone and unharvested", "species"),
            Parameter("alpha", "positive", "growth the first loses per unit of the second", "pair"),
            Parameter(
                "pressure",
                "positive",
                "share of the first's growth lost to the second at capacity; over 1 keeps it out",
                "pair",
            ),
            Parameter("g1", "positive", "removal per unit of a light harvest; low means wary"),
            Parameter("g2", "positive", "factor on competition under flight"),
            Parameter("g3", "positive", "factor on crowding under flight"),
            Parameter("g4", "positive", "factor on growth under flight"),
            Parameter("initial", "positive", "population at the first survey", "start"),
            Parameter("k", "positive", "negative binomial k; small means noisy counts", "species"),
            Parameter("sigma", "positive", "standard deviation of counting error", "species"),
            Parameter("log_sigma", "positive", "sd of the log of counting error", "species"),
            Parameter(
                "process_sd", "positive", "sd of log growth over one unit of time", "species"
            ),
        ),
        settings={
            "time": "the survey times (default: 0 to 20)",
            **STATED,
            "harvest": "a constant H for each series",
            "schedule": "or the H from each survey time on, in every series",
            "initial": "the two populations at the start, once or for each series; 0 is absent",
            "k": "k of negbin noise",
            "sigma": "sd of normal noise",
            "log_sigma": "sd of the log of lognormal noise",
            "process_sd": "sd of log growth over one unit of time",
        },
        template={
            "series": ["north"] * 3 + ["south"] * 3,
            "time": [2021, 2022, 2023] * 2,
            "species[serow]": [None] * 6,
            "species[deer]": [None] * 6,
            "harvest": [0] * 6,
        },
        problem="bayespop.families.competition.problem:CompetitionProblem",
        prepare=reading.prepare,
        require=reading.require,
        shortlist=reading.shortlist,
        separator=", ",
    )
