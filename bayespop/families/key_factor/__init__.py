"""Key-factor/key-stage analysis of life tables (Yamamura, chapter V)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from bayespop.base.errors import InputError, some
from bayespop.families.declaration import Family
from bayespop.families.key_factor.design import Design, k_values
from bayespop.families.model import Model
from bayespop.families.priors import Parameter
from bayespop.tables.table import Column, Table, rows_named


def _prepare(table: Table) -> Table:
    stages = table.labels("stages")
    columns = [f"stages[{stage}]" for stage in stages]
    if len(stages) < 3:
        raise InputError(
            "--stages needs three or more columns, earliest first, such as egg,larva,pupa."
        )
    frame = table.frame
    if (blank := frame[columns].isna().any(axis=1)).all():
        raise table.error("no row has a number for every stage. Leave a stage out of --stages.")
    if blank.any():
        table = replace(table, frame=frame[~blank]).noting(
            f"Skipped {rows_named(list(frame.index[blank]))}: a stage is blank, so the life table "
            "is incomplete."
        )
    for column in columns:
        table.refuse(
            table.frame[column] == 0,
            column,
            "mortality is measured on a log scale, where 0 has no place. Pool this life table with "
            "a replicate, end --stages at an earlier stage, or write 0.5 if one insect could have "
            "been found.",
        )
    for name in table.labels("factors"):
        levels = table.frame[f"factors[{name}]"]
        if levels.nunique() > 2 and levels.str.fullmatch(r"-?[\d.]+").all():
            table = table.noting(
                f"The numbers in {name!r} were taken as {levels.nunique()} unordered levels. For a "
                "slope, list it under --covariates."
            )
    k = k_values(table)
    if constant := [stage for stage in stages[:-1] if stage not in k]:
        table = table.noting(
            f"Mortality in {some(constant)} is the same in every row. It adds nothing to var(K), "
            "and is left out."
        )
    for stage in k:
        if 0 < (gained := k[stage] < -1e-9).sum() < len(k):
            table = table.noting(
                f"More left {stage} than entered it, in {rows_named(list(k.index[gained]))}. That "
                "was kept as a negative mortality, as sampling error or immigration can give."
            )
        elif gained.all():
            table = table.noting(
                f"Numbers always rise after {stage}, so its negative mortality stands for "
                "reproduction. If that is not so, check the order of --stages."
            )
    return table


def _require(table: Table, options: Mapping[str, Any]) -> None:
    Design.of(table)


@dataclass(frozen=True, kw_only=True)
class KeyFactor(Model):
    """Which stage, and which factor acting on it, makes survival vary most between life tables?

    Parameters
    ----------
    priors : dict, optional
        By name, a plausible range, such as ``{"residual_sd[egg]": (0.02, 0.3)}``.

    Examples
    --------
    >>> list(KeyFactor().simulate(seed=1, mortality=[0.5, 0.3], effect=[0, 0.2]))
    ['stages[1]', 'stages[2]', 'stages[3]', 'factors[treatment]']
    """

    _family: ClassVar[Family] = Family(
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
            Column(
                "factors", "label", "groups, such as block or treatment", required=False, many=True
            ),
            Column(
                "covariates", "number", "measurements, such as rainfall", required=False, many=True
            ),
        ),
        options=(),
        parameters=(
            Parameter("mortality", "real", "mean k: log10 of entering over leaving", "stage"),
            Parameter("effect_sd", "positive", "size of a factor's effect on a stage's k", "cell"),
            Parameter("residual_sd", "positive", "scatter of k, given the earlier stages", "stage"),
            Parameter("carry_over", "real", "response of k to an earlier residual, in sds", "pair"),
        ),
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
        problem="bayespop.families.key_factor.problem:KeyFactorProblem",
        prepare=_prepare,
        require=_require,
    )
