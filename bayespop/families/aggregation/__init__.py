"""How clumped are the counts? (Yamamura, spatial distribution of insects, ch. I)"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial, wraps
from typing import Any

import pandas as pd

from bayespop.core.family import Family, Option, Quantity, by_layout
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Parameter
from bayespop.families.aggregation import data, posterior, quadrats, review, simulate
from bayespop.families.aggregation.equations import NAMES
from bayespop.families.aggregation.incidence import data as incidence
from bayespop.families.aggregation.incidence.equations import PARAMETERS as BINARY
from bayespop.tables.table import Column, Table

_OF_A_LAW = (
    Parameter("k", "positive", "negative binomial k; small means clumped"),
    *quadrats.TAYLOR,
    *quadrats.IWAO,
    Parameter("q", "positive", "Nelder's variance above the Poisson's at a mean of 1"),
    Parameter("u", "real", "Nelder's exponent"),
    quadrats.K_COL,
    Parameter("mu_ind", "above one", "individuals per colony"),
    Parameter("k_ind", "positive", "k of a colony's members beyond the first; large means alike"),
    Parameter("f", "positive", "Kono and Sugino's f: -ln(share empty) at a mean of 1"),
    Parameter("g", "share", "Kono and Sugino's g: how fast units fill as the mean grows"),
    Parameter("typical_mean", "positive", "mean per unit in a typical sample"),
)


def _prepare(table: Table, options: Mapping[str, Any]) -> Prepared:
    is_binary = "out_of" in table.frame or options["law"] in BINARY
    return (incidence if is_binary else data).prepare(table, options)


def _suits(law: str, frame: pd.DataFrame) -> bool:
    if law == "binary-power":
        return "out_of" in frame and "sample" in frame and frame["sample"].nunique() > 2
    return (law in BINARY) == ("out_of" in frame) and (law != "taylor-plain" or "variance" in frame)


_by_layout = partial(by_layout, __name__, {incidence.Incidence: "incidence"})

FAMILY = Family(
    name="aggregation",
    question="How clumped is a pest or a disease, and how many plants must be inspected?",
    columns=(
        quadrats.SAMPLE,
        replace(quadrats.COUNTS[0], out_of="out_of", stands_alone=True),
        quadrats.COUNTS[1],
        Column(
            "out_of",
            "count",
            "plants or leaves examined; only if the count is of those affected",
            required=False,
            predictor=True,
            adds=True,
            form="counts",
        ),
        quadrats.MEAN,
        Column("variance", "amount", "its variance", gaps=True, form="summaries"),
        quadrats.UNITS,
        Column("species", "label", "to compare the law between species", required=False),
    ),
    options=(
        Option(
            "law",
            (*NAMES, *BINARY),
            ("taylor", "iwao", "nelder", "common-k", "poisson", "taylor-plain", *BINARY),
            "how the variance follows the mean; colony adds g, I_h and I_v2; iwao-colony gives "
            "the colonies' size and spread; the last three are for --out-of",
            suits=_suits,
        ),
        Option(
            "scatter",
            ("no", "yes"),
            ("yes",),
            "whether each sample of counts has its own variance, around the law's",
            lambda value: "without scatter",
            former="no",
            applies=lambda options: options["law"] not in ("poisson", "binomial"),
        ),
        Option(
            "free_zeros",
            ("no", "yes"),
            ("no",),
            "whether the share of empty units has a law of its own, as where insects live in "
            "colonies; added wherever the counts suggest it",
            lambda value: "free zeros",
            former="no",
            applies=lambda options: (
                options["law"] not in ("poisson", "colony", "iwao-colony", "taylor-plain", *BINARY)
            ),
            called_for_by=(review.COMPANY.name, 0.05),
        ),
    ),
    parameters=(
        *_OF_A_LAW,
        Parameter("mean_sd", "positive", "spread of the log mean between samples"),
        Parameter("incidence", "share", "share affected; with several samples, in a typical one"),
        Parameter("incidence_sd", "positive", "spread of its log odds between samples"),
        Parameter("rho", "share", "correlation within a unit: 0 is random, 1 is all or none"),
        Parameter("scatter", "positive", "spread of the log variance around the law"),
        *(
            Parameter(f"{each.name}_sd", "positive", f"spread of {each.name} between species")
            for each in _OF_A_LAW
        ),
    ),
    prominent=("sample", "frequency", "out_of"),
    settings={
        "mean": "each sample's true mean",
        "units": "the units per sample, once or for each",
        **{each.name: each.meaning for each in _OF_A_LAW[:10]},
        "incidence": "for so many affected out of --size: each sample's true share",
        "size": "with that, the number examined in each unit (default: 10)",
        "rho": "with that, the correlation within a unit",
        "h": "colony: growth in area at each step",
        "v": "colony: growth in density at each step",
        "h_cv": "colony: how much h varies between colonies and steps, as a CV (default: 0)",
        "v_cv": "colony: the same for v, which lets b exceed 2 (default: 0)",
        "steps": "colony: the number of samples",
        "merge": "colony: merge blocks of this many by this many quadrats",
    },
    template={"sample": ["field 1"] * 3 + ["field 2"] * 3, "count": [None] * 6},
    reported=(
        Quantity("incidence", headline=True),
        Quantity("rho", headline=True),
        Quantity("incidence_sd", is_nuisance=True),
        Quantity("k", headline=True),
        Quantity("b", headline=True),
        Quantity("c", headline=True),
        Quantity("d", headline=True),
        Quantity("u", headline=True),
        Quantity("g", headline=True),
        Quantity("k_col", headline=True),
        Quantity("mu_ind", headline=True),
        Quantity("k_ind", is_nuisance=True),
        Quantity("var_ind", "variance of the colonies' sizes"),
        Quantity("scatter", is_nuisance=True),
        Quantity("alpha", "Iwao's alpha: an individual's companions at very low density"),
        Quantity("beta", "Iwao's beta: 1 if clumps lie at random, more if they gather"),
        Quantity(
            "I_h", "a colony's growth in area relative to its growth in density", headline=True
        ),
        Quantity("I_v2", "2 if all colonies grow alike, more if they differ", headline=True),
        Quantity("b_difference", "b of the first species minus b of the second"),
        Quantity("mean", "true mean per unit"),
        Quantity(
            "mean_crowding", "Lloyd's mean crowding: others in an individual's unit", uses_data=True
        ),
        Quantity("patchiness", "Lloyd's patchiness: 1 is random", uses_data=True),
        Quantity("morisita", "Morisita's index: 1 is random", uses_data=True),
    ),
    tidy=data.tidy,
    rivals_caption="The other laws",
    prepare=_prepare,
    build=_by_layout("model", "build"),
    likelihood=_by_layout("posterior", "likelihood"),
    quantities=_by_layout("posterior", "quantities"),
    predict=wraps(posterior.predict)(_by_layout("posterior", "predict")),
    review=_by_layout("review", "review"),
    describe=_by_layout("report", "describe"),
    simulate=simulate.simulate,
    sampling=_by_layout("sampling", "sampling"),
    # The binomial is the others' special case. In a tie, they say how small rho is.
    odds=lambda options: 0.5 if options["law"] == "binomial" else 1.0,
)
