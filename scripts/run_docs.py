"""Run every sh and python block of README.md and docs/ as written, each page in a scratch folder.

    python scripts/run_docs.py                      with this checkout's bayespop and examples
    python scripts/run_docs.py --wheel ENV/bin/python    with the bayespop installed in ENV
    python scripts/run_docs.py docs/plan.md         some pages only

A block fenced as ``csv file=NAME`` is saved under that name. A comment on the line before a block
sets it apart: ``<!-- run_docs: skip, REASON -->``, or ``<!-- run_docs: wheel only -->`` for the
block that gives a wheel's user the examples. Needs a POSIX shell.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WHEEL_ONLY = "wheel only"
_BLOCK = re.compile(
    r"^(?:<!-- run_docs: ([^\n]*) -->\n)?```(\w*)(?: file=(\S+))?\n(.*?)^```$", re.M | re.S
)


@dataclass(frozen=True)
class Block:
    place: str
    mark: str
    language: str
    file: str
    text: str


def blocks(page: Path) -> list[Block]:
    text, name = page.read_text(encoding="utf-8"), page.relative_to(ROOT).as_posix()
    return [
        Block(f"{name}:{text.count('\n', 0, match.start(4))}", *match.groups(""))
        for match in _BLOCK.finditer(text)
    ]


def environment(scratch: Path, wheel: Path | None) -> dict[str, str]:
    """One in which `python` and `bayespop` are those under test, and no others."""
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    if wheel:
        # Not resolved: a virtual environment's python is a link that leads out of it.
        tools = wheel.absolute().parent
        if not (tools / "bayespop").exists():
            sys.exit(f"bayespop is not installed beside {wheel}.")
    else:
        (tools := scratch / "bin").mkdir()
        for name, arguments in {"python": "", "bayespop": "-m bayespop"}.items():
            script = f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n'
            (tools / name).write_text(script)
            (tools / name).chmod(0o755)
        env["PYTHONPATH"] = str(ROOT)
    return env | {"PATH": f"{tools}{os.pathsep}{env['PATH']}"}


def _processor_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def run(block: Block, folder: Path, env: dict[str, str]) -> bool:
    command = ["sh", "-ec"] if block.language == "sh" else ["python", "-c"]
    before = _processor_seconds()
    done = subprocess.run(
        [*command, block.text], cwd=folder, env=env, capture_output=True, text=True
    )
    verdicts = ", ".join(re.findall(r"^Verdict: (\w+)", done.stderr, re.M))
    outcome = "FAILED" if done.returncode else "ran"
    print(
        f"{outcome:8}{block.place:28}{_processor_seconds() - before:4.0f} s  {verdicts}", flush=True
    )
    if done.returncode:
        print(block.text, done.stdout[-2000:], done.stderr[-2000:], sep="\n")
    return not done.returncode


def run_pages(pages: list[Path], scratch: Path, wheel: Path | None) -> bool:
    env, examples = environment(scratch, wheel), scratch / "examples"
    examples.mkdir()
    if wheel:
        [fetch] = [block for page in PAGES for block in blocks(page) if block.mark == WHEEL_ONLY]
        if not run(fetch, examples, env):
            return False
    else:
        for name in ("data", "models"):
            shutil.copytree(ROOT / name, examples / name)
    results = []
    for page in pages:
        folder = shutil.copytree(examples, scratch / page.stem)
        for block in blocks(page):
            if block.file:
                (folder / block.file).write_text(block.text, encoding="utf-8")
            elif block.mark == WHEEL_ONLY:
                if not wheel:
                    print(f"not run {block.place}: it is for an installed wheel")
            elif block.mark:
                print(f"not run {block.place}: {block.mark.removeprefix('skip, ')}")
            elif block.language in ("sh", "python"):
                results.append(run(block, folder, env))
    seconds = _processor_seconds()
    print(f"{sum(results)} of {len(results)} blocks ran, in {seconds:.0f} processor seconds.")
    return all(results)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pages", nargs="*", type=Path, default=PAGES, metavar="PAGE")
    parser.add_argument("--wheel", type=Path, metavar="PYTHON", help="the python of an install")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder for the results")
    args = parser.parse_args()
    pages = [page.resolve() for page in args.pages]
    if args.keep:
        args.keep.mkdir(parents=True)
        return not run_pages(pages, args.keep.resolve(), args.wheel)
    with tempfile.TemporaryDirectory() as scratch:
        return not run_pages(pages, Path(scratch), args.wheel)


if __name__ == "__main__":
    sys.exit(main())
