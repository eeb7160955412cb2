"""Time and peak memory of reading large files, and of refusing those past the limits.

Each trial is a new process, capped at 4 GB of address space and 120 s of CPU. Needs Linux.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import openpyxl

SPLIT = """import sys, bayespop as bp
from bayespop.tables.read import split_table
groups = split_table(sys.argv[1], bp.Migration._family.columns, {}, "site")
print(f"{sum(len(table().frame) for table in groups.values()):,} rows", file=sys.stderr)"""


def quadrats(rows: int, path: Path) -> None:
    with path.open("w") as file:
        file.write("sample,count\n")
        file.writelines(f"s{i // 50 % 1000},{i * i % 23}\n" for i in range(rows))


def cluttered(rows: int, path: Path) -> None:
    """A title, an unlabelled subtotal after every 50 rows, a table beside, and a footnote."""
    with path.open("w") as file:
        file.write("Aphids\nplot,point,aphids,,observer,hours\n")
        for plot in range(rows // 50):
            counts = [(i * i + plot) % 23 for i in range(50)]
            for i, count in enumerate(counts):
                file.write(f"p{plot},{i + 1},{count},,{'A,3' if plot == 0 else ','}\n")
            file.write(f",,{sum(counts)},,,\n")
        file.write("Source: simulated\n")


def sites(groups: int, path: Path) -> None:
    with path.open("w") as file:
        file.write("site,time,count\n")
        file.writelines(f"s{i // 26},{i % 26 + 1}/4/2021,{i % 23}\n" for i in range(26 * groups))


def workbook(rows: int, path: Path, padding_mb: int = 0, corner: str = "") -> None:
    """Writes the sheet's XML directly, as a spreadsheet library would take minutes."""
    openpyxl.Workbook().save(empty := path.with_suffix(".empty"))
    sheet = "xl/worksheets/sheet1.xml"
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in set(old.namelist()) - {sheet}:
            new.writestr(name, old.read(name))
        with new.open(sheet, "w") as file:
            file.write(b'<worksheet><sheetData><row><c t="str"><v>count</v></c></row>')
            file.write("".join(f"<row><c><v>{i % 23}</v></c></row>" for i in range(rows)).encode())
            file.write(f'<row><c r="{corner}"><v>1</v></c></row>'.encode() if corner else b"")
            for _ in range(padding_mb):
                file.write(b" " * 10**6)
            file.write(b"</sheetData></worksheet>")


def cap() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (120,) * 2)


def trial(title: str, write: Callable[[Path], None], command: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "table")
        start = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, *command, path.name],
            cwd=folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=cap,
        ) as process:
            said = process.communicate()[1].partition("\n")[0]
        seconds = time.perf_counter() - start
        size = path.stat().st_size / 1e6
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"{title} ({size:.1f} MB): exit {process.returncode}, {seconds:.1f} s "
        f"({used.ru_utime + used.ru_stime:.1f} s CPU), {used.ru_maxrss / 1024:.0f} MB. {said[:70]}",
        flush=True,
    )


if __name__ == "__main__":
    check = ["-m", "bayespop", "check", "aggregation"]
    named = [*check, "--sample", "plot", "--count", "aphids"]
    trials = {
        **{f"{n:,} rows": (partial(quadrats, n), check) for n in (100, 199_900, 1_999_000, 10**7)},
        **{f"{n:,} cluttered rows": (partial(cluttered, n), named) for n in (50_000, 500_000)},
        **{f"xlsx of {n:,} rows": (partial(workbook, n), check) for n in (10**5, 10**6)},
        "xlsx that unpacks to 1 GB": (partial(workbook, 9, padding_mb=1000), check),
        **{
            f"xlsx with a stray cell at {cell}": (partial(workbook, 9, corner=cell), check)
            for cell in ("XFD1048576", "CA1000000")
        },
        **{f"{n:,} groups": (partial(sites, n), ["-c", SPLIT]) for n in (320, 10_000)},
    }
    for title, (write, command) in trials.items():
        if not (child := os.fork()):  # so that each trial's usage is counted on its own
            trial(title, write, command)
            os._exit(0)
        os.waitpid(child, 0)
