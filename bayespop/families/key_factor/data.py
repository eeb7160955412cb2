"""From life tables to the key-factor model's rows and default priors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, some
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, lognormal, normal
from bayespop.families.key_factor.design import RESIDUAL, Design, k_values
from bayespop.tables.rows import rows_named
from bayespop.tables.table import Table

_FLOOR = 0.01  # of the rough residual sd: keeps a stage that the factors fit exactly finite


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    """One k-value is one observation. They are listed stage by stage."""

    design: Design
    stages: list[str]  # those whose mortality varies
    floor: np.ndarray  # the least residual sd of each
    # Row p scales the carry-over of pair p, and places it in a flattened (later, earlier) matrix.
    placing: np.ndarray


def tidy(table: Table) -> Table:
    stages = table.labels("stages")
    columns = [f"stages[{stage}]" for stage in stages]
    if len(stages) < 3:
        raise InputError(
            "--stages needs three or more columns, earliest first, such as egg,larva,pupa."
        )
    frame = table.frame
    if (blank := frame[columns].isna().any(axis=1)).all():
        raise table.error("no row has a number for every stage. Leave a stage out of --stages.")
    gap = "a stage is blank" + ", or its year has no row" * ("year" in frame)
    table = table.skipping(blank, f": {gap}, so the life table is incomplete.")
    pooled = ",".join(table.labels("factors")) or "COL"
    for column in columns:
        table.refuse(
            table.frame[column] == 0,
            column,
            "mortality is measured on a log scale, where 0 has no place. Pool the life tables that "
            f"share a column with --sum-by {pooled}, end --stages at an earlier stage, or write "
            "0.5 if one insect could have been found.",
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


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    design = Design.of(table)
    k, stages, rough_sd = design.k, list(design.k), design.least_squares[1]
    tables = pd.DataFrame({"table": np.arange(len(k))}, k.index)
    rows = pd.concat(tables.assign(stage=j, k=k[stage]) for j, stage in enumerate(stages))

    later, earlier = np.tril_indices(len(stages), -1)
    pairs = [f"{stages[a]},{stages[b]}" for a, b in zip(earlier, later, strict=True)]
    placing = np.zeros((len(pairs), len(stages), len(stages)))
    placing[np.arange(len(pairs)), later, earlier] = rough_sd[later] / rough_sd[earlier]
    return Data(
        table=table,
        options=options,
        observations=Observations(rows, "k"),
        priors=_default_priors(design, pairs),
        coords={
            "stage": stages,
            "source": design.sources,
            "factor": [*design.factors, RESIDUAL],
            "cell": [f"{factor},{stage}" for factor in design.factors for stage in stages],
            "pair": pairs,
            "contrast": list(range(1, len(design.factor_of) + 1)),
        },
        design=design,
        stages=stages,
        floor=_FLOOR * rough_sd,
        placing=placing.reshape(len(pairs), -1),
    )


def _default_priors(design: Design, pairs: list[str]) -> dict[str, Prior]:
    k, priors = design.k, {}
    for stage in k:
        priors[f"mortality[{stage}]"] = normal(k[stage].mean(), 3 * k[stage].std())
    for factor in design.factors:
        for stage in k:
            priors[f"effect_sd[{factor},{stage}]"] = lognormal(0.3 * k[stage].std(), 1.2)
    for stage, sd in zip(k, design.least_squares[1], strict=True):
        priors[f"residual_sd[{stage}]"] = lognormal(sd, 0.8)
    return priors | {f"carry_over[{pair}]": normal(0, 0.5) for pair in pairs}
