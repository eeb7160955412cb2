"""The key-factor/key-stage model: a linear model of each stage's mortality.

The residuals of a life table are correlated. Each stage's is regressed on those before it, so one
k-value is one observation.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.base.messages import rounded, share
from bayespop.families import checks
from bayespop.families.key_factor import figures, simulator, wording
from bayespop.families.key_factor.design import RESIDUAL, Design
from bayespop.families.noise import Noise, Normal
from bayespop.families.priors import Prior, lognormal, normal
from bayespop.families.problem import Draws, Problem, Quantities

_FLOOR = 0.01  # of the rough residual sd: keeps a stage that the factors fit exactly finite


class KeyFactorProblem(Problem):
    observed = "k"
    headline = ("stage_share", "factor_share")
    chances = ("p_key_stage", "p_key_factor")
    unit = "k-value"
    advice = "Look for an odd life table, or a factor that is missing."
    about_predict = "predict takes none: it gives the fitted life tables' k."
    meanings: ClassVar[Mapping[str, str]] = {
        "stage_share": "share of var(K) that comes through the stage",
        "factor_share": "share of var(K) that comes from the factor",
        "p_key_stage": "the stage has the largest share",
        "p_key_factor": "the factor has the largest share",
        "variance": "var(K), where K is the sum of the stages' k",
        "contribution": "the factor's part of var(K) through the stage",
    }

    @cached_property
    def design(self) -> Design:
        return Design.of(self.table)

    @cached_property
    def stages(self) -> list[str]:
        return list(self.design.k)

    @cached_property
    def _pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Positions of the later and the earlier stage of each pair."""
        return np.tril_indices(len(self.stages), -1)

    def observations(self) -> pd.DataFrame:
        k = self.design.k
        rows = pd.DataFrame({"table": np.arange(len(k))}, k.index)
        return pd.concat(rows.assign(stage=j, k=k[stage]) for j, stage in enumerate(k))

    def coords(self) -> dict[str, list[Any]]:
        design, stages = self.design, self.stages
        return {
            "stage": stages,
            "source": design.sources,
            "factor": [*design.factors, RESIDUAL],
            "cell": [f"{factor},{stage}" for factor in design.factors for stage in stages],
            "pair": [f"{stages[a]},{stages[b]}" for b, a in zip(*self._pairs, strict=True)],
            "contrast": list(range(1, len(design.factor_of) + 1)),
        }

    def default_priors(self) -> dict[str, Prior]:
        k, found = self.design.k, {}
        for stage in k:
            found[f"mortality[{stage}]"] = normal(k[stage].mean(), 3 * k[stage].std())
        for factor in self.design.factors:
            for stage in k:
                found[f"effect_sd[{factor},{stage}]"] = lognormal(0.3 * k[stage].std(), 1.2)
        for stage, sd in zip(k, self.design.least_squares[1], strict=True):
            found[f"residual_sd[{stage}]"] = lognormal(sd, 0.8)
        return found | {f"carry_over[{pair}]": normal(0, 0.5) for pair in self.coords()["pair"]}

    @cached_property
    def _fixed(self) -> dict[str, np.ndarray]:
        design, (later, earlier) = self.design, self._pairs
        rough = design.least_squares[1]
        # Row p places the carry-over of pair p in a flattened (later, earlier) matrix.
        placing = np.zeros((len(later), len(rough) ** 2))
        placing[np.arange(len(later)), later * len(rough) + earlier] = rough[later] / rough[earlier]
        return {
            "k_values": design.k.to_numpy(),
            "columns": design.columns,
            "placing": placing,
            "floor": _FLOOR * rough,
        }

    def build(self) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        from bayespop.families.key_factor import warp

        design = self.design
        values = {name: self.variable(name) for name in ("mortality", "residual_sd", "carry_over")}
        fixed = {name: pm.Data(name, array) for name, array in self._fixed.items()}
        spread_of = None
        if design.factors:
            size = len(self.stages)
            cell = pm.Data("cell_of", design.factor_of[:, None] * size + np.arange(size))
            # A factor's whole effect has the same prior size, however many levels it has.
            part = pm.Data("part_of", np.bincount(design.factor_of)[design.factor_of] ** -0.5)

            def spread_of(sd: Any) -> Any:
                return sd[cell] * part[:, None]

            spread = spread_of(self.variable("effect_sd"))
            values["effect"] = pm.Normal("effect", 0, spread, dims=("contrast", "stage"))
        table, stage = (
            pm.Data(f"row_{name}", self.frame[name].to_numpy(), dims="row")
            for name in ("table", "stage")
        )
        _law(values, fixed, table, stage, pt).observe("k", self.values)
        warp.add(design, spread_of, fixed["floor"])

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        return _law(draws, self._fixed, frame["table"].to_numpy(), frame["stage"].to_numpy(), np)

    def expected(self, draws: Draws) -> np.ndarray:
        """(draw, life table, stage) mortalities that the factors alone predict."""
        shape = (len(draws["mortality"]), *self.design.k.shape)
        return np.broadcast_to(_expected(draws, self._fixed), shape)

    def covariance(self, draws: Draws) -> np.ndarray:
        """(draw, stage, stage) covariances of the residuals."""
        spread = np.linalg.inv(np.eye(len(self.stages)) - _carried(draws, self._fixed))
        spread = spread * np.hypot(draws["residual_sd"], self._fixed["floor"])[:, None]
        return np.asarray(spread @ spread.transpose(0, 2, 1))

    def quantities(self, draws: Draws) -> Quantities:
        design, covariance = self.design, self.covariance(draws)
        effects = draws.get("effect", covariance[:, :0])
        cells = design.contributions(effects, covariance)
        variance = (effects.sum(-1) @ design.columns.T).var(1, ddof=1) + covariance.sum((1, 2))
        by_stage, by_source = (cells.sum(axis) / variance[:, None] for axis in (1, 2))

        def is_largest(shares: np.ndarray) -> np.ndarray:
            return np.asarray(np.eye(shares.shape[1])[shares.argmax(1)])

        return {
            "stage_share": (("stage",), by_stage),
            "p_key_stage": (("stage",), is_largest(by_stage)),
            "factor_share": (("source",), by_source),
            "p_key_factor": (("factor",), is_largest(by_source[:, : len(design.factors) + 1])),
            "variance": ((), variance),
            "mortality": (("stage",), draws["mortality"]),
            "contribution": (("source", "stage"), cells),
        }

    def predict(
        self, draws: Draws, prob: float, rng: np.random.Generator, **values: Any
    ) -> pd.DataFrame:
        """The k-values that the factors predict, for each fitted life table and stage."""
        table, stage = self.frame["table"].to_numpy(), self.frame["stage"].to_numpy()
        spread = np.sqrt(self.covariance(draws)[:, stage, stage])
        rows = pd.DataFrame({"stage": np.array(self.stages)[stage]}, self.frame.index)
        return self.summarised(
            rows, Normal(self.expected(draws)[:, table, stage], spread), prob, rng
        )

    def checks(self) -> list[checks.Check]:
        return [checks.SCATTER, checks.LARGEST]

    def show(self, quantity: str, value: float) -> str:
        return share(value) if "_share[" in quantity else rounded(value)

    def against(self) -> tuple[str, np.ndarray]:
        return "Stage, in order", self.frame["stage"].to_numpy() + 1

    def quoted(self, rows: pd.DataFrame) -> list[str]:
        each = zip(rows["k"], rows["stage"], strict=True)
        return [f"a k-value of {rounded(k)} for {self.stages[j]}" for k, j in each]

    @property
    def subject(self) -> str:
        return "k-values"

    findings = wording.findings
    answer = wording.answer
    tables = wording.tables
    methods = wording.methods
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)


def _expected(values: Mapping[str, Any], fixed: Mapping[str, Any]) -> Any:
    mean = values["mortality"][..., None, :]
    return mean + fixed["columns"] @ values["effect"] if "effect" in values else mean


def _carried(values: Mapping[str, Any], fixed: Mapping[str, Any]) -> Any:
    """The slope of each stage's residual (rows) on each earlier one (columns)."""
    flat, size = values["carry_over"] @ fixed["placing"], fixed["floor"].shape[0]
    return flat.reshape((size, size) if flat.ndim == 1 else (-1, size, size))


def _law(
    values: Mapping[str, Any], fixed: Mapping[str, Any], table: Any, stage: Any, xp: Any
) -> Normal:
    expected = _expected(values, fixed)
    mean = expected + (fixed["k_values"] - expected) @ _carried(values, fixed).mT
    spread = xp.sqrt(values["residual_sd"] ** 2 + fixed["floor"] ** 2)
    return Normal(mean[..., table, stage], spread[..., stage])
