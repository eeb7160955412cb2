"""Fit a table. PyMC is loaded only once the table is known to be fit for it."""

from bayespop.backend.startup import importing_samplers
from bayespop.base.errors import counted
from bayespop.base.progress import Progress
from bayespop.core.result import Result
from bayespop.tables.table import Table
from bayespop.workflow.specification import Run, Specification


def fit_table(specification: Specification, table: Table, run: Run, progress: Progress) -> Result:
    candidates, notes = specification.candidates(table)
    progress.stage(f"Read {counted(len(table.frame), 'row')}; loading PyMC")
    with importing_samplers():
        from bayespop.workflow.search import fit_candidates
    return fit_candidates(specification, candidates, [*table.notes, *notes], run, progress)
