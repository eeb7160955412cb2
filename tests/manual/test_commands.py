"""Every command and Python block of the manual, run as written."""

import runpy
from pathlib import Path

import pytest

RUN_DOCS = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "run_docs.py"))
PAGES = [
    pytest.param(page, id=page.stem, marks=() if page.stem == "README" else pytest.mark.release)
    for page in RUN_DOCS["PAGES"]
    if RUN_DOCS["blocks"](page)
]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_a_pages_blocks_run(page, tmp_path):
    assert RUN_DOCS["run_pages"]([page], tmp_path, None)
