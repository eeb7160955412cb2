"""The page, from the workspace."""

import re
from functools import cache
from typing import Any

import jinja2

from bayespop.api.offers import Offered, as_typed
from bayespop.api.registry import MODELS, family_named
from bayespop.app import form, job, sheet, uploads
from bayespop.app.workspace import Outcome, Workspace, examples
from bayespop.core.family import Family
from bayespop.report.templating import templates as report_templates
from bayespop.tables import cells
from bayespop.tables.options import parts
from bayespop.tables.rows import LeftOut
from bayespop.tables.table import Table

_MOST_VALUES = 200  # of a column, to offer in a filter
_PERIODS = ("year", "month", "season")


@cache
def templates() -> jinja2.Environment:
    shared = report_templates()
    assert shared.loader
    return shared.overlay(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader("bayespop.app"), shared.loader])
    )


def page(workspace: Workspace) -> str:
    workspace.settle()
    has_form = bool(workspace.family and workspace.file)
    return (
        templates()
        .get_template("app.html")
        .render(
            workspace=workspace,
            kinds=",".join(uploads.KINDS),
            examples={name: each.settings.get("title", name) for name, each in examples().items()},
            questions={name: family_named(name).question for name in MODELS},
            form=_form(workspace) if has_form else None,
            outcome=workspace.outcome and _outcome(workspace.outcome),
        )
    )


def _form(workspace: Workspace) -> dict[str, Any]:
    family = family_named(workspace.family)
    preview, analysis = workspace.preview, workspace.analysis
    outline, table, error = preview.outline, preview.table, preview.error
    fields = form.fields(family, outline.sheets if outline else ())
    values = {
        name: form.as_text(x)
        for name, x in (analysis.reading | analysis.options | analysis.settings).items()
        if name != "where"
    }
    columns, notes = outline.by_name if outline else {}, table.notes if table else ()
    view = outline and sheet.view(preview, outline, analysis.columns)
    text = workspace.without_paths(error.problem if isinstance(error, Offered) else error or "")
    place = _field_at_fault(text, fields, values)
    where = form.conditions(workspace.filled)
    return {
        "fields": fields,
        "given": values,
        "found": table.headers if table else {},
        "headers": list(columns),
        "in_full": {name: each.name for name, each in columns.items()},
        "hinted": _flags_in(" ".join(n for n in notes if isinstance(n, LeftOut))),
        "split": parts,
        "where": [*where, ("", "is", "")],
        "periods": _PERIODS,
        "labels": {
            name: [cells.text(cell) for cell in each.distinct()[:_MOST_VALUES]]
            for name, each in columns.items()
            if name in (row[0] for row in where)
        },
        "priors": [*analysis.priors.items(), ("", "")],
        "parameters": family.parameters,
        "error": text,
        "error_place": "cell" if view and view.error_at else place,
        "sheet": view,
        "rows": len(table.frame) if table else 0,
        "notes": [workspace.without_paths(note) for note in notes],
        "plot": table and _raw_plot(family, table),
    }


def _raw_plot(family: Family, table: Table) -> Any:
    from bayespop.report import figures, raw

    try:
        return figures.drawn(raw.plot(family.columns, table), also_narrow=True)
    except (ValueError, OverflowError):  # a table that defeats the plot must not cost the page
        return None


def _field_at_fault(message: str, fields: list[form.Field], values: dict[str, str]) -> str:
    """That whose column the message is about, or else the first whose flag it names."""
    if not message:
        return ""
    names = [*(field.name for field in fields), "where", "prior"]
    about = [name for name, text in values.items() if f", column {text!r}" in message]
    return next((name for name in about + _flags_in(message) if name in names), "")


def _flags_in(text: str) -> list[str]:
    return [flag.replace("-", "_") for flag in re.findall(r"--([a-z][a-z-]*)", text)]


def _outcome(outcome: Outcome) -> dict[str, Any]:
    from bayespop.app.advice import heading

    analysis = outcome.analysis
    return {
        "id": outcome.folder.name,
        "command": analysis and as_typed(job.arguments(analysis)),
        "next": heading(outcome.fit),
        "advising": bool(outcome.asked),
    }
