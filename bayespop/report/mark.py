"""The mark by which bayespop knows a page as its own."""

from pathlib import Path

MARK = '<meta name="generator" content="bayespop">'


def remove_report(folder: Path) -> None:
    """Remove the report of a fit that was just replaced, but never a page of the user's."""
    html = folder.expanduser() / "report.html"
    if html.is_file() and MARK.encode() in html.read_bytes()[:500]:
        html.unlink()
