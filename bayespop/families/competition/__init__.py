"""Two competing species, one of them harvested (Kuniya, Yayota & Tobinaga)."""

from dataclasses import replace

from bayespop.core import checks
from bayespop.core.family import Deferred, Family, Input, Option, Quantity
from bayespop.core.harvest import REMOVED
from bayespop.core.priors import Parameter
from bayespop.core.settings import one_positive
from bayespop.families.competition import data, posterior, report, review, simulate
from bayespop.families.competition.equations import RESPONSES
from bayespop.families.competition.stated import STATED
from bayespop.tables.table import Column

FAMILY = Family(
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
            within="series",
        ),
        Column("series", "label", "the area or culture of each row", required=False),
        Column(
            "harvest",
            "amount",
            "the harvest H from this row's time until the next",
            required=False,
            gaps=True,
        ),
        replace(REMOVED, only_if_named=True),
        Column(
            "se",
            "amount",
            "two columns of standard errors, in the order of the species",
            required=False,
            gaps=True,
            many=True,
            only_if_named=True,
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
            "whether the populations have good and bad years, as wild ones do; added wherever "
            "the counts suggest it",
            lambda value: "process noise",
            called_for_by=(checks.RUNS, 0.4),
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
        Parameter(
            "alpha",
            "positive",
            "growth the first loses per unit of the second",
            "pair",
            instead_of="pressure",
        ),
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
        Parameter("process_sd", "positive", "sd of log growth over one unit of time", "species"),
    ),
    prominent=("series", "harvest", "removed"),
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
    reported=(
        Quantity("r", headline=True),
        Quantity("capacity", headline=True),
        Quantity("alpha", headline=True),
        Quantity("pressure", headline=True),
        Quantity("g1", headline=True, depends_on=("exponent",)),
        Quantity(
            "p_coexist",
            "both persist: unharvested, or under the last harvest of the series named",
            is_probability=True,
        ),
        Quantity("p_alone", "only this species persists, unharvested", is_probability=True),
        Quantity(
            "p_depends_on_start",
            "unharvested, whichever has a head start excludes the other",
            is_probability=True,
        ),
        Quantity("equilibrium", "level at which it settles, unharvested, if both persist"),
    ),
    separator=", ",
    about_predict=(
        "To forecast under another harvest, use Competition().harvest(fit, schedule=...)."
    ),
    tidy=data.tidy,
    prepare=data.prepare,
    build=Deferred(f"{__name__}.model", "build"),
    likelihood=posterior.likelihood,
    quantities=posterior.quantities,
    predict=posterior.predict,
    review=review.review,
    describe=report.describe,
    simulate=simulate.simulate,
    sampling=Deferred(f"{__name__}.sampling", "sampling"),
    shortlist=data.shortlist,
)
