"""From a table of plots to the experiment model's rows and default priors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayespop.base.errors import InputError, flag, suggest
from bayespop.core import effort
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, lognormal
from bayespop.families.experiment import attenuation, factors
from bayespop.families.experiment.layout import BEFORE, Layout
from bayespop.tables.table import Table

WATCHED = ("females", "bends", "laid")
COMPONENTS = ("entries", "bends", "laying")  # of the number of eggs
_MOST_LEVELS = 8  # densities at which results are given
_LEVEL_SD = 2.5  # of a treatment's log mean or log odds
_REPEATS = ("day", "date", "week", "month", "year", "visit", "site")
_OWN_LEVEL = lognormal(1, _LEVEL_SD)


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    layout: Layout
    # Of variation: those of the pooled effects, "between_plots" if there are samples, "residual".
    sources: list[str]
    source_of: np.ndarray  # each pooled effect's place among them
    levels: np.ndarray  # the densities at which results are given
    limit: float  # a measurement recorded as 0 is taken to lie below this

    @property
    def own_level(self) -> np.ndarray:
        """Marks the treatments among the terms whose level has the same prior as the baseline."""
        keys = [f"effect[{term}]" for term in self.layout.terms]
        return np.array(
            [self.priors[key] == _OWN_LEVEL and key not in self.replaced for key in keys]
        )

    @property
    def subject(self) -> str:
        return self.table.headers.get("response", "response")

    @property
    def repeat(self) -> str:
        """What to call a season in a sentence: its header, if that is a familiar word."""
        word = self.table.headers.get("season", "").casefold()
        return word if word in _REPEATS else "season"

    @property
    def rate(self) -> str:
        """What a treatment's mean is of."""
        headers = self.table.headers
        return self.subject + (f" per unit of {headers['effort']}" if "effort" in headers else "")


def tidy(table: Table) -> Table:
    table = factors.as_treatments(effort.tidy(table, "response"))
    frame, headers = table.frame, table.headers
    if "effort" in frame and ("trials" in frame or "bends" in frame):
        raise table.error("--effort goes with neither --trials nor --bends. Leave it out.")
    if "trials" in frame:
        table.refuse(frame["trials"] == 0, "trials", "there is no share of 0. Delete the row.")
        table.refuse(
            frame["response"] % 1 > 0,
            "response",
            "{} is not a count. With --trials, give the number of successes, not their share.",
        )
        table.refuse(
            frame["response"] > frame["trials"],
            "response",
            f"{{}} is more than the number in {headers['trials']!r}. Correct one of the two. If "
            "they are separate counts of two stages, give the earlier as --density instead.",
        )
    if any(name in frame for name in WATCHED):
        _check_watches(table)
    if "density" in frame and frame["density"].nunique() == 1:
        table = replace(table, frame=frame.drop(columns="density")).noting(
            f"{headers['density']!r} never varies, so it plays no part."
        )
    return table


def _check_watches(table: Table) -> None:
    frame = table.frame
    if missing := [flag(name) for name in (*WATCHED, "treatment") if name not in frame]:
        raise table.error(f"the split of egg laying also needs {' and '.join(missing)}.")
    if "trials" in frame:
        raise table.error("the split of egg laying needs numbers of eggs. Leave out --trials.")
    females, bends, laid = (frame[name] for name in WATCHED)
    table.refuse((females > 0) & bends.isna(), "females", "{} have no bends. Write 0 for none.")
    table.refuse((bends > 0) & ~(females > 0), "bends", "{} bends have no females. Give them.")
    table.refuse(
        laid > bends.fillna(0), "laid", "{} eggs are more than the bends. Correct one of the two."
    )
    table.refuse(
        bends.groupby(frame["treatment"]).transform("sum") == 0,
        "treatment",
        "no bend was seen in {}, so its eggs cannot be split. Add watches, or leave it out.",
    )
    if not (laid > 0).any():
        raise table.error("no bend was seen to leave an egg. Fill in the column.", "laid")


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    _require_comparison(table, options)
    layout = Layout(table, options)
    _require_before(table, layout)
    _require_layout(table, layout)

    frame, pooled = layout.frame, layout.pooled(layout.frame)
    sources = [*pooled, *(["between_plots"] if layout.sampled else []), "residual"]
    # Without pooled effects there is an idle one, for the design's column of zeros.
    source_of = [i for i, columns in enumerate(pooled.values()) for _ in columns.T] or [0]
    levels, y = _levels(layout), frame["response"]
    coords: dict[str, list[Any]] = {
        "treatment": layout.treatments,
        "treated": layout.treatments[1:],
        "season": layout.seasons,
        "term": layout.terms,
        "source": sources,
        "contrast": list(range(len(source_of))),
        "component": list(COMPONENTS),
        "column": list(range(1 + len(layout.terms) + len(source_of))),
    }
    for dim, contrasts in factors.contrasts(table, layout.treatments).items():
        coords[dim] = list(contrasts.index)
    if layout.sampled:
        coords["plot"] = list(range(layout.plots.max() + 1))
    if layout.kind == "planted":
        coords["density"] = [f"{level:.10g}" for level in levels]
    return Data(
        table=table,
        options=options,
        observations=_observations(layout),
        priors=_default_priors(layout, sources),
        coords=coords,
        layout=layout,
        sources=sources,
        source_of=np.array(source_of),
        levels=levels,
        limit=float(y[y > 0].min()) * (0.5 if (y == 0).any() else 1e-9),
    )


def _observations(layout: Layout) -> Observations:
    """Equal samples from one plot are tallied, as sparse counts have very many."""
    rows = layout.frame.assign(plot=layout.plots)
    if not layout.sampled:
        return Observations(rows, "response")
    keys = [c for c in ("plot", "season", "density", "trials", "effort", "response") if c in rows]
    in_order_seen = rows.groupby(keys, sort=False).ngroup()
    return Observations(rows.assign(tallied_as=in_order_seen), "response", alike=("tallied_as",))


def _levels(layout: Layout) -> np.ndarray:
    tried = np.unique(layout.frame.get("density", []))
    if layout.nested or len(tried) <= _MOST_LEVELS:
        return tried
    return np.unique(np.quantile(tried, np.linspace(0, 1, 5), method="nearest"))


def _require_comparison(table: Table, options: Mapping[str, Any]) -> None:
    frame, response = table.frame, table.frame["response"]
    labels = list(frame["treatment"].unique()) if "treatment" in frame else []
    if len(labels) < 2 and ("density" not in frame or "bends" in frame):
        raise table.error(
            "there is nothing to compare. Name a column of two or more treatments with "
            "--treatment, and check any --where."
        )
    if (reference := options["reference"]) is not None and reference not in labels:
        raise InputError(
            f"--reference cannot be {reference!r}. "
            + (suggest(reference, labels, "treatments") if labels else "Give --treatment too.")
        )
    if "trials" in frame and options["noise"] != "auto":
        raise InputError("--noise does not apply with --trials, which are beta-binomial.")
    if options["noise"] == "negbin":
        table.refuse(
            response % 1 > 0, "response", "{} is not a count. Correct it, or use --noise lognormal."
        )
    if response.nunique() == 1 and ("trials" not in frame or not response.any()):
        raise table.error("every value is the same. Check the column and any --where.", "response")


def _require_before(table: Table, layout: Layout) -> None:
    if layout.before is None:
        return
    frame, before = layout.frame, layout.is_before(layout.frame)
    if "season" not in table.frame:
        raise InputError("--before needs the column of dates. Name it with --season.")
    if not before.any():
        raise InputError(
            f"--before cannot be {layout.before!r}. "
            + suggest(layout.before, layout.seasons, f"values of {table.headers['season']!r}")
        )
    if layout.kind or "bends" in frame:
        raise InputError("--before goes with neither --density nor --bends. Leave one out.")
    for rows, when in ((before, "on"), (~before, "after")):
        table.refuse(
            ~frame["treatment"].isin(frame["treatment"][rows]),
            "treatment",
            f"{{}} has no count {when} {layout.before!r}. Add it, or leave it out with --where.",
        )


def _require_layout(table: Table, layout: Layout) -> None:
    frame, options = table.frame, layout.options
    if options["per"] != "plant" and layout.kind != "planted":
        raise InputError("--per applies to a planting density: give --density-is planted.")
    if options["density_is"] != "auto" and layout.kind in (None, "exact"):
        raise InputError("--density-is applies to a --density that varies, without --trials.")
    if layout.kind and not layout.offset:
        table.refuse(
            frame["density"] == 0,
            "density",
            "a density of 0 has no logarithm. Leave such rows out, or give it as a treatment.",
        )
    if layout.kind == "counted":
        _require_counts(table, layout)
    if layout.kind == "counted" and "effort" in frame:
        raise InputError("--effort does not go with a counted density. Give both per unit effort.")
    if layout.plots.max() <= len(layout.studied(layout.frame)):
        raise table.error(
            "no treatment is replicated, so its effect cannot be told from the difference between "
            "two plots. Add plots; several samples from one plot are not replicates."
        )


def _require_counts(table: Table, layout: Layout) -> None:
    response = table.frame["response"]
    planted = "If the density was planted, give --density-is planted."
    if layout.options["noise"] == "auto" and layout.law == "lognormal" and response.median() < 1:
        raise table.error(
            "these look like survival rates. Give the number that survived; if that is what they "
            f"are, give --noise lognormal. {planted}",
            "response",
        )
    if layout.sampled:
        raise table.error(
            f"a counted density needs one row per plot. Add up each plot's rows with --sum-by, or "
            f"leave the column out if the rows are independent. {planted}",
            "plot",
        )
    if layout.density_fit.freedom < 3 or np.isclose(layout.density_fit.squares, 0):
        raise table.error(
            "too few plots differ in density within treatments and blocks to show its effect. "
            f"Add plots. {planted}",
            "density",
        )


def typical_scatter(source: str) -> float:
    of_plots = dict.fromkeys(("between_plots", "lasting_plot", "visit"), 0.2)
    return (of_plots | {"season": 0.6, "treatment_by_density": 0.1}).get(source, 0.3)


def typical_level(layout: Layout) -> float:
    """The mean of all the rows, for each unit of effort; or with trials their odds."""
    y = layout.frame["response"]
    if layout.law == "trials":
        return float((y.sum() + 0.5) / (layout.frame["trials"].sum() - y.sum() + 0.5))
    return float(y.mean() / np.mean(layout.frame.get("effort", 1)))


def _default_priors(layout: Layout, sources: list[str]) -> dict[str, Prior]:
    priors = {"baseline": lognormal(typical_level(layout), _LEVEL_SD)}
    for term in layout.terms:
        small = term.startswith(("treatment_by", "lasting_plot", "visit", "head_start"))
        priors[f"effect[{term}]"] = lognormal(1, 0.7 if small else 2)
    own = layout.treatments[1:] + [BEFORE] * bool(layout.before)
    priors |= {f"effect[{label}]": _OWN_LEVEL for label in own}
    if "per_doubling" in layout.terms:
        proportional = layout.kind == "counted" or layout.options["per"] == "area"
        priors["effect[per_doubling]"] = lognormal(2 if proportional else 1, 1)
    if "curvature" in layout.terms:
        priors["effect[curvature]"] = lognormal(
            1, 2 / np.ptp(layout.fixed(layout.frame)["curvature"])
        )
    priors |= {f"scatter[{s}]": lognormal(typical_scatter(s), 1) for s in sources}
    for name in ("between_factor", "within_factor") if layout.sampled else ():
        priors |= {f"{name}[{label}]": lognormal(1, 0.5) for label in layout.treatments}
    if layout.kind == "counted":
        priors["error_share"] = Prior("uniform", attenuation.ERROR_SHARE)
    return priors | (_egg_priors(layout) if "bends" in layout.frame else {})


def _egg_priors(layout: Layout) -> dict[str, Prior]:
    rate = lognormal(layout.frame["bends"].sum() / layout.frame["females"].sum(), 1.5)
    priors = {f"bends_per_entry[{label}]": rate for label in layout.treatments}
    priors |= {f"laying[{label}]": Prior("beta", (1.0, 1.0)) for label in layout.treatments}
    return priors | {"bends_cv": lognormal(0.7, 0.7)}
