"""Key-factor/key-stage analysis of life tables (Yamamura, chapter V)."""

from bayespop.core.family import Deferred, Family, Input, Quantity
from bayespop.core.priors import Parameter
from bayespop.families.key_factor import cohorts, data, posterior, report, review, simulate
from bayespop.tables.table import Column

FAMILY = Family(
    name="key-factor",
    question="Which stage, and which factor, makes survival vary most between life tables?",
    columns=(
        Column(
            "stages",
            "amount",
            "the number entering each stage, earliest first; a row is one life table",
            gaps=True,
            many=True,
        ),
        Column("factors", "label", "groups, such as block or treatment", required=False, many=True),
        Column(
            "covariates",
            "number",
            "measurements, such as rainfall",
            False,
            predictor=True,
            many=True,
        ),
        Column(
            "year",
            "count",
            "with --lags, each row's year (default: the column that holds years)",
            required=False,
            adds=False,
            only_with="lags",
            is_year=True,
        ),
    ),
    inputs=(
        Input(
            "lags",
            "if a row is a calendar year: the years from the first stage to each, as in 0,1,2",
            cohorts.parse_lags,
            "N,..",
        ),
    ),
    parameters=(
        Parameter("mortality", "real", "mean k: log10 of entering over leaving", "stage"),
        Parameter("effect_sd", "positive", "size of a factor's effect on a stage's k", "cell"),
        Parameter("residual_sd", "positive", "scatter of k, given the earlier stages", "stage"),
        Parameter("carry_over", "real", "response of k to an earlier residual, in sds", "pair"),
    ),
    prominent=("factors", "lags"),
    settings={
        "mortality": "each stage's mean k: log10 of entering over leaving",
        "residual_sd": "each stage's scatter of k",
        "effect": "each stage's k under treatment B, less that under A",
        "block_sd": "each stage's sd of k between blocks",
        "replicates": "life tables, or blocks, per treatment (default: 12)",
        "entering": "number entering the first stage",
    },
    template={
        "factors[treatment]": ["A", "B"] * 4,
        **{f"stages[{stage}]": [None] * 8 for stage in ("egg", "larva", "pupa", "adult")},
    },
    reported=(
        Quantity("stage_share", "share of var(K) that comes through the stage", headline=True),
        Quantity("factor_share", "share of var(K) that comes from the factor", headline=True),
        Quantity("p_key_stage", "the stage has the largest share", is_probability=True),
        Quantity("p_key_factor", "the factor has the largest share", is_probability=True),
        Quantity("variance", "var(K), where K is the sum of the stages' k"),
        Quantity("contribution", "the factor's part of var(K) through the stage"),
    ),
    about_predict="predict takes none: it gives the fitted life tables' k.",
    arrange=cohorts.aligned,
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
)
