"""Fill the HTML templates. Jinja escapes every value; only matplotlib's SVG is passed as is."""

import math
import re
from functools import cache
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd

from bayespop.base.messages import percent
from bayespop.families.priors import Prior
from bayespop.families.problem import Plot
from bayespop.inference import quantities
from bayespop.inference.chains import MAX_R_HAT, MIN_ESS
from bayespop.inference.predictive import EXTREME, is_extreme
from bayespop.report import methods
from bayespop.report.mark import MARK

if TYPE_CHECKING:
    from bayespop.fit import Fit

_SHARED_PLOTS = ("checks", "residuals", "prior")
_SOURCES = {"data": "data", "both": "data and prior", "prior": "mostly prior"}
_FLAG = re.compile(r"(?<![\w-])(--[a-z]+(?:-[a-z]+)*)")


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayespop.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["split_at_flags"] = _FLAG.split
    return environment


def card(fit: "Fit") -> str:
    """The short form shown in a notebook."""
    return templates().get_template("card.html").render(_essentials(fit))


def report(fit: "Fit") -> str:
    from bayespop.report import figures

    named: dict[Plot, str] = {}
    for name, plot in figures.plots(fit).items():
        named.setdefault(plot, name)  # a figure with two names is shown once
    drawn = {name: (figures.svg(plot), plot.caption) for plot, name in named.items()}
    return (
        templates()
        .get_template("report.html")
        .render(
            _essentials(fit),
            mark=MARK,
            figures=drawn,
            own_figures=[name for name in drawn if name not in _SHARED_PLOTS],
            tables=fit._problem.tables(fit._draws),
            comparison=_comparison(fit),
            cross_validation=methods.cross_validation(fit),
            checks=_checks(fit),
            priors=_priors(fit),
            methods=methods.paragraph(fit),
        )
    )


def _essentials(fit: "Fit") -> dict[str, Any]:
    problem, record = fit._problem, fit._record
    table, posterior = _quantities(fit), fit._group("posterior")
    # Quantities per season, say, come last and fold away.
    group = problem.grouping()
    overall = [
        name
        for name in record.quantities
        if not group or not any(group in str(d) for d in posterior[name].dims)
    ]
    split = sum(posterior[name].values[0, 0].size for name in overall)
    subject = problem.subject
    return {
        "record": record,
        "title": record.title or f"{record.family.capitalize()}: {subject} in {record.source}",
        "label": fit._label,
        "group": group and group.removesuffix("_id"),
        "rows": len(problem.table.frame),
        "unit": problem.unit,
        "answer": fit._answer(),
        "problems": [m.text for m in record.messages if m.level != "note"],
        "notes": [m.text for m in record.messages if m.level == "note"],
        "quantities": table.iloc[:split],
        "more_quantities": table.iloc[split:],
    }


def _quantities(fit: "Fit") -> pd.DataFrame:
    problem, sources = fit._problem, fit.diagnose().sensitivity["informed_by"]
    meanings = {name: p.meaning for name, p in problem.parameters.items()} | dict(problem.meanings)
    exists = quantities.existence(quantities.stack(fit._group("posterior"), fit._record.quantities))
    rows = []
    for (name, row), chance in zip(fit.summary().iterrows(), exists, strict=True):
        base = name.partition("[")[0]
        meaning = meanings[base]
        if base in problem.chances:
            cells = (percent(row["mean"]), "", "")
        elif math.isnan(row["median"]):
            cells = ("unlikely to exist" if chance else "does not exist", "", "")
        elif row["sd"] <= 1e-12 * abs(row["mean"]) and chance == 1:
            cells = (problem.show(name, row["median"]), "in every draw", "")
        else:
            low, median, high = (
                problem.show(name, row[end]) for end in ("lower", "median", "upper")
            )
            given = name in problem.supplied() and sources[name] == "prior"
            cells = (median, f"{low} to {high}", "as given" if given else _SOURCES[sources[name]])
            if chance < 0.99:
                meaning += f"; if it exists, which has a chance of {percent(chance)}"
        rows.append((name, meaning, *cells))
    return pd.DataFrame(
        rows, columns=["Quantity", "Meaning", "Estimate", "95% interval", "Rests on"]
    )


def _comparison(fit: "Fit") -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Model": row["model"],
            "Score (elpd)": f"{row['elpd']:,.1f}",
            "Difference": f"{row['elpd_diff']:z,.1f} \u00b1 {row['dse']:,.1f}" if i else "",
            "Weight": f"{row['weight']:.2f}",
            "Standing": row["standing"],
            "Own checks": row["status"],
        }
        for i, row in enumerate(fit._record.comparison)
    )


def _checks(fit: "Fit") -> pd.DataFrame:
    verdict = fit.diagnose()
    ess = min(verdict.min_ess_bulk, verdict.min_ess_tail)
    rows = [
        (
            "Chains agree (R-hat)",
            f"{verdict.max_r_hat:.3f}",
            f"at most {MAX_R_HAT}",
            verdict.max_r_hat <= MAX_R_HAT,
        ),
        ("Effective draws", f"{ess:,.0f}", f"at least {MIN_ESS}", ess >= MIN_ESS),
        ("Divergences", str(verdict.divergences), "none", not verdict.divergences),
    ]
    checks = fit._group("predictive_checks")
    tied = (checks["observed"] == checks["simulated"]).any("sample").values
    for (name, p), ties in zip(verdict.checks["p_value"].items(), tied, strict=True):
        found = f"{p:.1%} of simulations exceed the data" + (" (ties count half)" if ties else "")
        rows.append((name, found, f"{EXTREME:.0%} to {1 - EXTREME:.0%}", not is_extreme(p)))
    table = pd.DataFrame(rows, columns=["Check", "Found", "Wanted", "Result"])
    return table.assign(Result=table["Result"].map({True: "passed", False: "not passed"}))


def _priors(fit: "Fit") -> pd.DataFrame:
    problem = fit._problem

    def row(name: str, prior: Prior) -> dict[str, str]:
        parameter = problem.parameters[name.partition("[")[0]]
        low, high = (problem.show(name, end) for end in prior.interval(parameter.support))
        arguments = ", ".join(
            f"{arg:.6g}" if abs(arg) >= 1e4 else f"{arg:.4g}" for arg in prior.args
        )
        given = name in problem.replaced or name in problem.supplied()
        return {
            "Parameter": name,
            "Prior": f"{prior.kind}({arguments})",
            "95% of the prior": f"{low} to {high}",
            "Set by": "the analyst" if given else "default",
        }

    return pd.DataFrame(row(name, prior) for name, prior in problem.priors.items())
