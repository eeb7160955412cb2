"""The marks by which bayespop knows a file as its own, so that it never replaces the user's."""

from contextlib import suppress
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from bayespop.base.errors import InputError

MARK = '<meta name="generator" content="bayespop">'
AUTHOR = "bayespop"
WORKBOOKS = ("results.xlsx", "bayespop-results.xlsx")


def replaced_by_fit(folder: Path, report: bool) -> list[str]:
    """The names that a fit will write or remove there."""
    always = ["fit.nc", "summary.csv", "comparison.csv", "result.json", workbook_name(folder)]
    return always + ["report.html"] * report + own_files(folder)


def own_files(folder: Path) -> list[str]:
    """The report and workbooks of an earlier fit, which a new one outdates."""
    return ["report.html"] * is_own_page(folder / "report.html") + own_workbooks(folder)


def is_own_page(path: Path) -> bool:
    return (html := path.expanduser()).is_file() and MARK.encode() in html.read_bytes()[:500]


def own_workbooks(folder: Path) -> list[str]:
    return [name for name in WORKBOOKS if _is_own(folder.expanduser() / name)]


def workbook_name(folder: Path) -> str:
    """The first name that no workbook of the user's has."""
    for name in WORKBOOKS:
        if not (path := folder.expanduser() / name).exists() or _is_own(path):
            return name
    raise InputError(f"{folder}: {' and '.join(WORKBOOKS)} are yours. Choose another --out.")


def _is_own(workbook: Path) -> bool:
    with (
        suppress(OSError, BadZipFile, KeyError, RuntimeError),
        ZipFile(workbook) as archive,
        archive.open("docProps/core.xml") as properties,
    ):
        return f">{AUTHOR}</dc:creator>".encode() in properties.read(5000)
    return False
