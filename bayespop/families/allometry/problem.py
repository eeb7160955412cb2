"""The allometry model: priors, likelihood and derived quantities."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.families import checks
from bayespop.families.allometry import figures, lines, simulator, wording
from bayespop.families.noise import LogNormal, Noise, Normal
from bayespop.families.priors import Prior, gamma, normal
from bayespop.families.problem import Draws, Problem, Quantities
from bayespop.families.settings import Settings, chosen_labels, combinations


class AllometryProblem(Problem):
    observed = "y"
    headline = ("slope",)
    advice = "One power law may not hold: narrow the range of sizes, or split it with --group."
    predictors = ("x", "group")
    meanings: ClassVar[Mapping[str, str]] = {
        "slope": "exponent of the power law; with groups, the one without a name is common to all",
        "intercept": "log10 y at x = 1 on that line",
        "elevation": "the group's intercept under the common slope",
        "r_squared": "squared correlation of the logs",
    }

    def observations(self) -> pd.DataFrame:
        frame = self.table.frame
        return frame if "group" in frame else frame.assign(group="all")

    @cached_property
    def logs(self) -> pd.DataFrame:
        """Per group: the mean, std and size of log10 x and y."""
        logs = np.log10(self.frame[["x", "y"]])
        return logs.groupby(self.frame["group"], sort=False).agg(["mean", "std", "size"])

    @property
    def groups(self) -> list[str]:
        return list(self.logs.index)

    def coords(self) -> dict[str, list[Any]]:
        return {"group": self.groups}

    def default_priors(self) -> dict[str, Prior]:
        # The two gammas make the axis of x on y nearly the inverse of that of y on x.
        found: dict[str, Prior] = {}
        for group, row in self.logs.iterrows():
            x, y = row["x"], row["y"]
            found |= {
                f"ols_slope[{group}]": normal(0, 2 * y["std"] / x["std"]),
                f"level[{group}]": normal(y["mean"], 2 * y["std"]),
                f"scatter[{group}]": gamma(y["std"], 0.5),
                f"x_mean[{group}]": normal(x["mean"], 2 * x["std"]),
                f"x_sd[{group}]": gamma(3 * x["std"], 2),
            }
        return found

    def _inputs(self, frame: pd.DataFrame) -> dict[str, np.ndarray]:
        member = self.logs.index.get_indexer(frame["group"])
        centre = self.logs["x", "mean"].to_numpy()[member]
        return {"member": member, "log_x": np.log10(frame["x"].to_numpy()), "centre": centre}

    @staticmethod
    def _law(values: Mapping[str, Any], member: Any, log_x: Any, centre: Any) -> tuple[Any, Any]:
        level, slope, scatter = (values[n][..., member] for n in ("level", "ols_slope", "scatter"))
        return lines.regression(log_x, centre, level, slope), scatter

    def build(self) -> None:
        import pymc as pm

        values = {name: self.variable(name) for name in self.parameters}
        inputs = self._inputs(self.frame)
        data = {name: pm.Data(name, column, dims="row") for name, column in inputs.items()}
        member = data["member"]
        Normal(values["x_mean"][member], values["x_sd"][member]).observe("log10_x", inputs["log_x"])
        Normal(*self._law(values, **data)).observe("log10_y", np.log10(self.values))

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        return LogNormal.of_log10(*self._law(draws, **self._inputs(frame)))

    def quantities(self, draws: Draws) -> Quantities:
        cloud = draws["ols_slope"], draws["scatter"], draws["x_sd"]
        line, sizes, x = self.options["line"], self.logs["x", "size"].to_numpy(), draws["x_mean"]
        y = lines.regression(x, self.logs["x", "mean"].to_numpy(), draws["level"], cloud[0])
        common = lines.common_slope(line, *cloud, sizes)
        elevation = y - common[:, None] * x
        found: Quantities = {
            "slope": ((), common),
            "intercept": ((), elevation @ sizes / sizes.sum()),
        }
        if len(sizes) == 1:
            return found | {"r_squared": ((), lines.r_squared(*cloud)[:, 0])}
        slope = lines.sma_slope(*cloud) if line == "sma" else cloud[0]
        return found | {
            "slope_by_group": (("group",), slope),
            "intercept_by_group": (("group",), y - slope * x),
            "elevation": (("group",), elevation),
            "r_squared": (("group",), lines.r_squared(*cloud)),
        }

    def new_rows(self, **values: Any) -> pd.DataFrame:
        groups = chosen_labels("group", values.get("group"), self.groups)
        if "x" not in values:
            return self.frame.loc[self.frame["group"].isin(groups), ["group", "x"]]
        x = Settings({"x": values["x"]}).many("x", 1)
        return combinations(group=groups, x=x)

    def checks(self) -> list[checks.Check]:
        inputs = self._inputs(self.frame)
        return [checks.SCATTER, checks.bend(inputs["log_x"] - inputs["centre"])]

    def against(self) -> tuple[str, np.ndarray]:
        return f"log10 {self.table.headers['x']}", np.log10(self.frame["x"].to_numpy())

    findings = wording.findings
    answer = wording.answer
    tables = wording.tables
    methods = wording.methods
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)
