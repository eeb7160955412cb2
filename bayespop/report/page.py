"""A fit's report, and its card in a notebook."""

import math
from typing import Any

import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import percent
from bayespop.core.description import Plot
from bayespop.core.priors import Prior
from bayespop.core.result import Result
from bayespop.inference import quantities
from bayespop.inference.chains import MAX_R_HAT, MIN_ESS, Convergence
from bayespop.inference.predictive import EXTREME, is_extreme
from bayespop.report import methods
from bayespop.report.glance import glance
from bayespop.report.mark import MARK
from bayespop.report.summary import blended, summary
from bayespop.report.templating import templates

_SHARED_PLOTS = ("checks", "residuals", "prior")
_SOURCES = {"data": "data", "both": "data and prior", "prior": "mostly prior"}


def card(result: Result) -> str:
    """The short form shown in a notebook."""
    return templates().get_template("card.html").render(_essentials(result))


def report(result: Result) -> str:
    from bayespop.report import figures

    short, plots = glance(result), figures.plots(result)
    main = plots[short.plot]
    named: dict[Plot, str] = {}
    for name, plot in plots.items():
        named.setdefault(plot, name)  # a figure with two names is shown once
    drawn = {name: figures.drawn(plot) for plot, name in named.items() if plot != main}
    return (
        templates()
        .get_template("report.html")
        .render(
            _essentials(result),
            mark=MARK,
            glance=short,
            main_figure=figures.drawn(main, also_narrow=True),
            in_full=[] if result.failed else result.description.answer,
            assumptions=[] if result.failed else result.description.assumptions,
            figures=drawn,
            own_figures=[name for name in drawn if name not in _SHARED_PLOTS],
            tables=_rivals(result) | dict(result.description.tables),
            left_out=_left_out(result),
            comparison=_comparison(result),
            cross_validation=methods.cross_validation(result),
            checks=_checks(result),
            priors=_priors(result),
            methods=methods.paragraph(result),
        )
    )


def _essentials(result: Result) -> dict[str, Any]:
    data, record = result.data, result.record
    table, posterior = _quantities(result), result.group("posterior")
    # Quantities per season, say, come last and fold away.
    group = data.grouping
    overall = filter(result.is_overall, record.quantities)
    split = sum(posterior[name].values[0, 0].size for name in overall)
    subject = result.description.subject
    return {
        "record": record,
        "title": record.title or f"{record.family.capitalize()}: {subject} in {record.source}",
        "label": result.label,
        "group": group and group.removesuffix("_id"),
        "rows": len(data.table.frame),
        "unit": result.description.unit,
        "answer": result.answer,
        "problems": [m.text for m in record.messages if m.level != "note"],
        "notes": [m.text for m in record.messages if m.level == "note"],
        "quantities": table.iloc[:split],
        "more_quantities": table.iloc[split:],
    }


def _quantities(result: Result) -> pd.DataFrame:
    sources = quantities.informed_by(result.group("quantity_diagnostics"))
    write = result.description.write
    exists = quantities.existence(blended(result))
    rows = []
    for (name, row), chance in zip(summary(result).iterrows(), exists, strict=True):
        declared = result.family.quantity(name)
        meaning = result.description.reword(declared.meaning)
        if declared.is_probability:
            cells = (percent(row["mean"]), "", "")
        elif math.isnan(row["median"]):
            cells = ("unlikely to exist" if chance else "does not exist", "", "")
        elif row["sd"] <= 1e-12 * abs(row["mean"]) and chance == 1:
            cells = (write(name, row["median"]), "in every draw", "")
        else:
            low, median, high = (write(name, row[end]) for end in ("lower", "median", "upper"))
            given = name in result.data.supplied and sources[name] == "prior"
            cells = (median, f"{low} to {high}", "as given" if given else _SOURCES[sources[name]])
            if chance < 0.99:
                meaning += f"; if it exists, which has a chance of {percent(chance)}"
        rows.append((name, meaning, *cells))
    columns = ["Quantity", "Meaning", "Estimate", "95% interval", "Rests on"]
    table = pd.DataFrame(rows, columns=columns)
    if result.record.blend:
        table.insert(4, "Best model alone", _alone(result))
    return table


def _alone(result: Result) -> list[str]:
    write, cells = result.description.write, []
    for name, row in summary(result.alone).iterrows():
        if result.family.quantity(name).is_probability:
            cells.append(percent(row["mean"]))
        elif math.isnan(row["median"]):
            cells.append("")
        else:
            low, median, high = (write(name, row[end]) for end in ("lower", "median", "upper"))
            cells.append(median + f" ({low} to {high})" * (low != high))
    return cells


def _rivals(result: Result) -> dict[str, pd.DataFrame]:
    """What the other candidates estimate that the winner does not."""
    family, description, rows = result.family, result.description, []
    for rival in result.rivals if family.rivals_caption else ():
        for name, ends in rival.estimates.items():
            # A probability is 0 or 1 in each draw, so its quantiles say nothing.
            if ends[0] == ends[2] or family.quantity(name).is_probability:
                continue
            if name not in result.data.priors or family.quantity(name).headline:
                low, median, high = (description.write(name, end) for end in ends)
                model = family.label(rival.options, result.record.unnamed)
                rows.append((model, name, median, f"{low} to {high}"))
    columns = ["Model", "Quantity", "Estimate", "95% interval"]
    return {family.rivals_caption: pd.DataFrame(rows, columns=columns)} if rows else {}


def _left_out(result: Result) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Left out": counted(each["count"], each["unit"]),
            "Why": each["reason"],
            "Where": each["rows"],
        }
        for each in result.record.left_out
    )


def _comparison(result: Result) -> pd.DataFrame:
    shares = result.record.shares or {result.label: 1}
    return pd.DataFrame(
        {
            "Model": row["model"],
            "Score (elpd)": f"{row['elpd']:,.1f}",
            "Difference": f"{row['elpd_diff']:z,.1f} \u00b1 {row['dse']:,.1f}" if i else "",
            "Weight": f"{row['weight']:.2f}",
            "Share of the answer": f"{shares.get(row['model'], 0):.0%}",
            "Standing": row["standing"],
            "Own checks": row["status"],
        }
        for i, row in enumerate(result.record.comparison)
    )


def _checks(result: Result) -> pd.DataFrame:
    convergence = Convergence(**result.record.convergence)
    ess = convergence.min_ess
    rows = [
        (
            "Chains agree (R-hat)",
            f"{convergence.max_r_hat:.3f}",
            f"at most {MAX_R_HAT}",
            convergence.max_r_hat <= MAX_R_HAT,
        ),
        ("Effective draws", f"{ess:,.0f}", f"at least {MIN_ESS}", ess >= MIN_ESS),
        ("Divergences", str(convergence.divergences), "none", not convergence.divergences),
    ]
    checks = result.group("predictive_checks")
    tied = (checks["observed"] == checks["simulated"]).any("sample").values
    for (name, p), ties in zip(checks["p_value"].to_series().items(), tied, strict=True):
        share = f"{p:.1%} of simulations exceed the data" + (" (ties count half)" if ties else "")
        rows.append((name, share, f"{EXTREME:.0%} to {1 - EXTREME:.0%}", not is_extreme(p)))
    table = pd.DataFrame(rows, columns=["Check", "Found", "Wanted", "Result"])
    return table.assign(Result=table["Result"].map({True: "passed", False: "not passed"}))


def _priors(result: Result) -> pd.DataFrame:
    data, write = result.data, result.description.write

    def row(name: str, prior: Prior) -> dict[str, str]:
        parameter = result.family.parameter(name)
        low, high = (write(name, end) for end in prior.interval(parameter.support))
        arguments = ", ".join(
            f"{arg:.6g}" if abs(arg) >= 1e4 else f"{arg:.4g}" for arg in prior.args
        )
        given = name in data.replaced or name in data.supplied
        return {
            "Parameter": name,
            "Prior": f"{prior.kind}({arguments})",
            "95% of the prior": f"{low} to {high}",
            "Set by": "the analyst" if given else "default",
        }

    return pd.DataFrame(row(name, prior) for name, prior in data.priors.items())
