"""Density-dependent reproduction, and what aggregation does to it (Yamamura, chapters II, VI)."""

from collections.abc import Mapping
from functools import partial, wraps
from typing import Any

from bayespop.core.family import Family, Input, Option, Quantity, by_layout
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Parameter
from bayespop.core.settings import one_positive
from bayespop.families.aggregation.dispersion import parse_aggregation
from bayespop.families.reproduction import data, posterior, simulate
from bayespop.families.reproduction.pair import data as pair
from bayespop.tables.table import Column, Table


def _tidy(table: Table) -> Table:
    return (pair if pair.SECOND in table.frame else data).tidy(table)


def _prepare(table: Table, options: Mapping[str, Any]) -> Prepared:
    return (pair if pair.SECOND in table.frame else data).prepare(table, options)


_by_layout = partial(by_layout, __name__, {pair.Pair: "pair"})

FAMILY = Family(
    name="reproduction",
    question="Is competition a scramble or a contest, and does aggregation steady numbers?",
    columns=(
        Column(
            "density",
            "amount",
            "the parents, or the number that started, in a patch",
            predictor=True,
            adds=True,
        ),
        Column(
            "offspring",
            "amount",
            "all their offspring or yield; if per parent, give --per head",
            response=True,
            form="offspring",
        ),
        Column(
            "survivors",
            "count",
            "how many survived",
            response=True,
            form="survivors",
            out_of="density",
        ),
        Column(
            "competitor",
            "amount",
            "the density of a second species",
            False,
            predictor=True,
            adds=True,
        ),
        Column(
            pair.SECOND,
            "amount",
            "the second species' offspring or survivors, to see whether the two coexist",
            False,
            gaps=True,
            adds=True,
            only_if_named=True,
        ),
    ),
    options=(
        Option(
            "curve",
            ("maynard-smith", "beverton-holt", "ricker"),
            ("maynard-smith", "beverton-holt", "ricker"),
            "how reproduction falls with density",
        ),
        Option(
            "noise",
            ("auto", "negbin", "lognormal"),
            ("auto",),
            "the scatter of offspring; auto is negbin for counts, lognormal for yields",
            "{} noise".format,
        ),
        Option(
            "per",
            ("patch", "head"),
            ("patch",),
            "whether --offspring is a patch's total, or its mean per parent or plant",
            "per {}".format,
            former="patch",
            blends=False,
        ),
    ),
    inputs=(
        Input(
            "aggregation",
            "how parents are spread over patches: an aggregation fit, or k (default: 1)",
            parse_aggregation,
            "FIT.nc|K",
            path=True,
            fit_of="aggregation",
        ),
        Input(
            "multiplier",
            "next generation's parents per offspring, survivor or unit of yield (default: 1 "
            "for counts of offspring)",
            data.parse_multiplier,
            "X",
        ),
        Input(
            "competitor_aggregation",
            "the second species' own, with --competitor-offspring (default: as --aggregation)",
            parse_aggregation,
            "FIT.nc|K",
            path=True,
            fit_of="aggregation",
        ),
        Input(
            "competitor_multiplier",
            "likewise (default: as --multiplier)",
            one_positive("competitor_multiplier"),
            "X",
        ),
        Input(
            "at",
            "mean densities at which to give the total reproductive rate",
            data.parse_densities,
        ),
    ),
    parameters=(
        Parameter(
            "a", "positive", "strength of crowding: it bites near a density of 1/a", "species"
        ),
        Parameter("b", "positive", "abruptness of crowding; above 1 is a scramble", "species"),
        Parameter(
            "c", "positive", "offspring, yield or survival per head without crowding", "species"
        ),
        Parameter("a_competitor", "positive", "a of the competitor's effect", "species"),
        Parameter("b_competitor", "positive", "b of the competitor's effect", "species"),
        Parameter(
            "cv", "positive", "scatter between large patches, as a share of the mean", "species"
        ),
        Parameter(
            "phi", "positive", "extra variance per offspring, which small patches show", "species"
        ),
        Parameter("rho", "share", "correlation of survival within a patch", "species"),
    ),
    prominent=("per", "competitor", "multiplier"),
    settings={
        "density": "the densities (default: 8 doublings around 1/a)",
        "competitor": "the competitor's densities, each crossed with every density",
        "replicates": "patches at each density (default: 5)",
        "a": "strength of crowding",
        "b": "abruptness of crowding",
        "c": "offspring or survival per head without crowding",
        "a_competitor": "a of the competitor's effect",
        "b_competitor": "b of the competitor's effect",
        "cv": "scatter between large patches, as a share of the mean",
        "phi": "extra variance per offspring",
        "rho": "correlation of survival within a patch; giving it simulates survivors",
    },
    template={"density": [2, 4, 8, 16, 32, 64, 128], "offspring": [None] * 7},
    reported=(
        Quantity("a", headline=True, depends_on=("curve",)),
        Quantity(
            "b",
            "abruptness of crowding: above 1 is a scramble; beverton-holt fixes it at 1",
            headline=True,
            depends_on=("curve",),
        ),
        Quantity("a_competitor", depends_on=("curve",)),
        Quantity("b_competitor", depends_on=("curve",)),
        Quantity("c", headline=True),
        Quantity("p_scramble", "competition is a scramble (b above 1)", is_probability=True),
        Quantity("x_max", "density that leaves the most in total, given a scramble"),
        Quantity(
            "x_threshold",
            "density above which slight aggregation raises the total, given a scramble",
        ),
        Quantity(
            "uniform_rate", "left per head at this mean density, if all patches hold the same"
        ),
        Quantity("total_rate", "the same under aggregation: the total reproductive rate"),
        Quantity("total_rate_approx", "the paper's second-order approximation to it"),
        Quantity(
            "equilibrium", "mean density that replaces itself; 0 if the population cannot grow"
        ),
        Quantity("slope", "slope of the next generation on this one there; stable above -1"),
        Quantity(
            "p_stable", "there is an equilibrium above 0, and it is stable", is_probability=True
        ),
        Quantity("invasion_rate", "growth a generation when rare, at the other's equilibrium"),
        Quantity("p_coexist", "each species can invade the other", is_probability=True),
    ),
    tidy=_tidy,
    rivals_caption="What the other curves estimate",
    prepare=_prepare,
    build=_by_layout("model", "build"),
    likelihood=_by_layout("posterior", "likelihood"),
    quantities=_by_layout("posterior", "quantities"),
    predict=wraps(posterior.predict)(_by_layout("posterior", "predict")),
    review=_by_layout("review", "review"),
    describe=_by_layout("report", "describe"),
    simulate=simulate.simulate,
)
