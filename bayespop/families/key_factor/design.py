"""Life tables as stage mortalities, with a linear model's columns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.tables.table import Table

RESIDUAL, OVERLAP = "residual", "overlap"


def k_values(table: Table) -> pd.DataFrame:
    """The log10 mortality of each stage in which it varies."""
    stages = table.labels("stages")
    logs = np.log10(table.frame[[f"stages[{stage}]" for stage in stages]].to_numpy(float))
    k = pd.DataFrame(-np.diff(logs), table.frame.index, stages[:-1])
    return k.loc[:, np.ptp(k.to_numpy(), axis=0) > 1e-9]


@dataclass(frozen=True)
class Design:
    k: pd.DataFrame
    factors: list[str]
    # Within a factor these are uncorrelated, with mean 0 and variance 1, so no level is special.
    columns: np.ndarray
    factor_of: np.ndarray  # of each column

    @classmethod
    def of(cls, table: Table) -> Self:
        """Raises InputError if the table cannot be analysed."""
        frame, k, n = table.frame, k_values(table), len(table.frame)
        names: list[str] = []
        bases = [np.empty((n, 0))]
        for kind in ("factors", "covariates"):
            for name in table.labels(kind):
                column = f"{kind}[{name}]"
                if name in (*names, RESIDUAL, OVERLAP):
                    raise table.error("this name is already in use. Rename the column.", column)
                if (levels := frame[column].nunique()) < 2:
                    raise table.error(f"it never varies. Leave it out of --{kind}.", column)
                if kind == "factors" and levels > min(n - 3, 200):
                    raise table.error(
                        f"{levels} levels in {n} rows leave too little replication to tell its "
                        "effect from the residual. Leave it out, or list it under --covariates if "
                        "it is a measurement.",
                        column,
                    )
                raw = frame[[column]]
                if kind == "factors":
                    raw = pd.get_dummies(raw, drop_first=True)
                centred = raw.to_numpy(float) - raw.to_numpy(float).mean(0)
                basis, triangle = np.linalg.qr(centred)
                bases.append(basis * np.sign(triangle.diagonal()) * np.sqrt(n - 1))
                names.append(name)
                joined = np.hstack(bases)
                if joined.shape[1] < n - 2 and np.linalg.matrix_rank(joined) < joined.shape[1]:
                    raise table.error(
                        "part of it repeats the factors before it, so their effects cannot be "
                        "told apart. Leave one of them out.",
                        column,
                    )
        columns = np.hstack(bases)
        if n < (needed := max(4, columns.shape[1] + 3)):
            raise table.error(
                f"this analysis needs {needed} life tables, and there "
                f"{'is' if n == 1 else 'are'} {counted(n, 'row')}. Add rows, or use fewer factors."
            )
        if k.shape[1] < 2:
            raise table.error("mortality varies in fewer than two stages. Check --stages.")
        if np.ptp(k.sum(axis=1).to_numpy()) < 1e-9:
            raise table.error("overall survival never varies, so there is nothing to explain.")
        sizes = [basis.shape[1] for basis in bases[1:]]
        return cls(k, names, columns, np.repeat(np.arange(len(names)), sizes))

    @cached_property
    def correlation(self) -> np.ndarray:
        return np.asarray(self.columns.T @ self.columns / (len(self.k) - 1))

    @property
    def balanced(self) -> bool:
        return bool(np.allclose(self.correlation, np.eye(len(self.correlation)), atol=1e-9))

    @property
    def sources(self) -> list[str]:
        """The rows of the table of contributions."""
        return [*self.factors, RESIDUAL] + ([] if self.balanced else [OVERLAP])

    @cached_property
    def least_squares(self) -> tuple[np.ndarray, np.ndarray]:
        """Each stage's effects (column, stage), and residual sd: rough values for scaling."""
        centred = (self.k - self.k.mean()).to_numpy()
        effects = np.linalg.lstsq(self.columns, centred)[0]
        left = len(centred) - 1 - self.columns.shape[1]
        sd = np.sqrt(((centred - self.columns @ effects) ** 2).sum(0) / left)
        return effects, np.maximum(sd, 0.01 * self.k.std().to_numpy())
