"""How clumped are the counts? (Yamamura, spatial distribution of insects, ch. I)"""

from bayespop.core.family import Deferred, Family, Option, Quantity
from bayespop.core.priors import Parameter
from bayespop.families.aggregation import data, posterior, quadrats, report, review, simulate
from bayespop.families.aggregation.equations import NAMES
from bayespop.tables.table import Column

_OF_A_LAW = (
    Parameter("k", "positive", "negative binomial k; small means clumped"),
    *quadrats.TAYLOR,
    *quadrats.IWAO,
    Parameter("q", "positive", "Nelder's variance above the Poisson's at a mean of 1"),
    Parameter("u", "real", "Nelder's exponent"),
    Parameter("f", "positive", "Kono and Sugino's f: -ln(share empty) at a mean of 1"),
    Parameter("g", "share", "Kono and Sugino's g: how fast units fill as the mean grows"),
    Parameter("typical_mean", "positive", "mean per unit in a typical sample"),
)


FAMILY = Family(
    name="aggregation",
    question="How clumped are the individuals, and how does that change with density?",
    columns=(
        quadrats.SAMPLE,
        *quadrats.COUNTS,
        quadrats.MEAN,
        Column("variance", "amount", "its variance", gaps=True, form="summaries"),
        quadrats.UNITS,
        Column("species", "label", "to compare the law between species", required=False),
    ),
    options=(
        Option(
            "law",
            tuple(NAMES),
            ("taylor", "iwao", "nelder", "common-k", "poisson", "taylor-plain"),
            "how the variance follows the mean; colony adds g, I_h and I_v2",
            suits=lambda law, frame: law != "taylor-plain" or "variance" in frame,
        ),
        Option(
            "scatter",
            ("no", "yes"),
            ("yes",),
            "whether each sample of counts has its own variance, around the law's",
            lambda value: "without scatter",
            former="no",
            applies=lambda options: options["law"] != "poisson",
        ),
        Option(
            "free_zeros",
            ("no", "yes"),
            ("no",),
            "whether the share of empty units has a law of its own, as where insects live in "
            "colonies; added wherever the counts suggest it",
            lambda value: "free zeros",
            former="no",
            applies=lambda options: options["law"] not in ("poisson", "colony", "taylor-plain"),
            called_for_by=(review.COMPANY.name, 0.05),
        ),
    ),
    parameters=(
        *_OF_A_LAW,
        Parameter("mean_sd", "positive", "spread of the log mean between samples"),
        Parameter("scatter", "positive", "spread of the log variance around the law"),
        *(
            Parameter(f"{each.name}_sd", "positive", f"spread of {each.name} between species")
            for each in _OF_A_LAW
        ),
    ),
    settings={
        "mean": "each sample's true mean",
        "units": "the units per sample, once or for each",
        **{each.name: each.meaning for each in _OF_A_LAW[:7]},
        "h": "colony: growth in area at each step",
        "v": "colony: growth in density at each step",
        "steps": "colony: the number of samples",
        "merge": "colony: merge blocks of this many by this many quadrats",
    },
    template={"sample": ["field 1"] * 3 + ["field 2"] * 3, "count": [None] * 6},
    reported=(
        Quantity("k", headline=True),
        Quantity("b", headline=True),
        Quantity("c", headline=True),
        Quantity("d", headline=True),
        Quantity("u", headline=True),
        Quantity("g", headline=True),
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
    prepare=data.prepare,
    build=Deferred(f"{__name__}.model", "build"),
    likelihood=posterior.likelihood,
    quantities=posterior.quantities,
    predict=posterior.predict,
    review=review.review,
    describe=report.describe,
    simulate=simulate.simulate,
    sampling=Deferred(f"{__name__}.sampling", "sampling"),
)
