"""Find the table in a sheet: the block of cells that holds the named columns."""

from bayespop.tables.finding import ending, extent, totals
from bayespop.tables.finding.header import header_at, likeliest_header
from bayespop.tables.finding.overflow import unshifted
from bayespop.tables.finding.usage import Body, Usage
from bayespop.tables.grid import Block, Grid
from bayespop.tables.request import Request


def find_table(grid: Grid, request: Request) -> Block:
    """Its header, and the rows that are observations."""
    marked_out = request.reading.range is not None
    grid = extent.within_range(grid, request.reading.range)
    header = likeliest_header(grid, request)
    columns = extent.table_columns(grid, header, request) | marked_out

    def below_header(grid: Grid) -> Body:
        block = header_at(*extent.without_side_tables(grid, header, columns), request)
        block = ending.without_later_tables(Body(block, Usage.of(block, request)), marked_out).block
        usage = Usage.of(block, request)  # now from this table's rows alone
        return ending.without_footnotes(Body(block, usage))

    body = below_header(grid)
    if (mended := unshifted(grid, body.block, body.usage)) is not grid:
        body = below_header(mended)
    body = totals.without_summaries(body, request.labels)
    body = totals.without_sums(body, marked_out)
    body = ending.without_footer(body)
    return ending.without_remarks(body).block
