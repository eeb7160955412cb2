"""Run the first command of each family's page, and write its answer and plot into that page.

python scripts/make_answers.py [docs/PAGE.md ...]
"""

import io
import re
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from run_docs import PAGES, ROOT, blocks, environment, run

import bayespop as bp
from bayespop.api.fit import result_of
from bayespop.report.glance import glance

_PLACE = re.compile(r"(?<=<!-- answer -->\n).*?(?=<!-- end -->)", re.S)


def fitted(page: Path, scratch: Path) -> bp.Fit:
    """The last fit that the block under "The command" makes."""
    for name in ("data", "models"):
        shutil.copytree(ROOT / name, scratch / name)
    after = page.read_text(encoding="utf-8").partition("## The command")[2]
    block = min(blocks(page), key=lambda each: after.find(each.text) % len(after))
    if not run(block, scratch, environment(scratch, None)):
        sys.exit(1)
    return bp.load(max(scratch.glob("*/fit.nc"), key=lambda path: path.stat().st_mtime))


def write(page: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        fit = fitted(page, Path(scratch))
    result, drawn = result_of(fit), io.BytesIO()
    short, picture = glance(result), Path("figures", f"{page.stem}.png")
    fit.plot(short.plot).savefig(drawn, format="png", dpi=90)
    (page.parent / picture).parent.mkdir(exist_ok=True)
    palette = Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    palette.save(page.parent / picture, optimize=True)
    caption = result.description.plots[short.plot].caption
    lines = [f"> {short.lead}", ">", *(f"> - {figure}" for figure in short.figures), ""]
    lines += [f"![The main plot]({picture.as_posix()})", "", caption, ""]
    lines += [f"The verdict is `{result.record.status}`. Your last digits may differ.", ""]
    text = _PLACE.sub(lambda _: "\n".join(lines), page.read_text(encoding="utf-8"))
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for each in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        if _PLACE.search(each.read_text(encoding="utf-8")):
            write(each)
