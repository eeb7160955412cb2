"""The manual against the code, without fitting. scripts/run_docs.py runs its examples."""

import ast
import dataclasses
import json
import re
import runpy
import shlex
from pathlib import Path

import pytest

import bayespop as bp
from bayespop.api.fit import Verdict
from bayespop.api.registry import MODELS
from bayespop.cli.parser import build_parser

ROOT = Path(__file__).resolve().parents[2]
RUN_DOCS = runpy.run_path(str(ROOT / "scripts" / "run_docs.py"))
PAGES, blocks = RUN_DOCS["PAGES"], RUN_DOCS["blocks"]
LINKING = [*PAGES, ROOT / "data" / "README.md", *sorted((ROOT / "notebooks").glob("*.ipynb"))]


def named(path):
    return path.relative_to(ROOT).as_posix()


def prose(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        cells = json.loads(text)["cells"]
        text = "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
    return re.sub(r"^```.*?^```$", "", text, flags=re.M | re.S)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", prose(path), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def doc(name):
    return prose(ROOT / "docs" / f"{name}.md")


def members(cls):
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    return {name for name in (*dir(cls), *fields) if not name.startswith("_")}


@pytest.mark.parametrize("page", LINKING, ids=named)
def test_links_and_anchors_resolve(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_links_every_page_and_notebook():
    readme = prose(ROOT / "README.md")
    assert [named(page) for page in LINKING[1:] if f"]({named(page)})" not in readme] == []


def test_every_block_is_found_and_parses():
    parser, commands = build_parser(), 0
    for page in PAGES:
        found = blocks(page)
        assert 2 * len(found) == page.read_text(encoding="utf-8").count("```"), page.name
        for block in found:
            assert block.language in ("sh", "python") or block.file, block.place
            if block.language == "python":
                ast.parse(block.text)
            elif block.language == "sh":
                for line in block.text.replace("\\\n", " ").splitlines():
                    if (words := shlex.split(line, comments=True))[:1] == ["bayespop"]:
                        parser.parse_args(words[1:])
                        commands += 1
    assert commands > len(MODELS)


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_the_files_and_tests_that_a_page_names_exist(page):
    text = page.read_text(encoding="utf-8")
    for file in re.findall(
        r"\b(?:data|models|benchmarks|validation|scripts|tests)/[\w/]+\.\w+", text
    ):
        assert (ROOT / file).exists(), file
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("*.py"))
    for test in re.findall(r"`(test_\w+)`", text):
        assert f"def {test}(" in tests, test


@pytest.mark.parametrize("name", MODELS)
def test_a_familys_page_has_every_section_and_option(name):
    text = doc(name)
    headings = "The sheet", "The command", "The answer", "Reading the", "Model", "Limits"
    places = [text.index(f"\n## {heading}") for heading in (*headings, "Departures")]
    assert places == sorted(places)
    assert "## Default priors" in text
    for option in MODELS[name]._family.fields:
        assert re.search(rf"--{option.replace('_', '-')}\b", text), option


def test_the_api_page_names_exactly_the_public_names():
    text = doc("api")

    def listed(owner):
        return set(re.findall(rf"`{owner}\.(\w+)", text))

    assert listed("bp") == set(bp.__all__)
    assert listed("fit") == members(bp.Fit)
    assert listed("verdict") == members(Verdict)
    for model in MODELS.values():
        options = re.search(rf"\| `bp\.{model.__name__}` \|(.*?)\|", text)[1].strip(" `").split()
        own = listed("model") - (set() if model in (bp.Competition, bp.Population) else {"harvest"})
        assert {*options, *own} == members(model)


def test_the_warnings_page_quotes_messages_that_the_code_can_give():
    texts = "\n".join(
        node.value
        for path in (ROOT / "bayespop").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    cells = re.findall(r'^\| (".*?) \|', doc("warnings"), re.M)
    quoted = [q for cell in cells for q in re.findall(r'"(.*?)"', cell)]
    parts = [part.strip() for quote in quoted for part in quote.split("…")]
    assert len(parts) > len(MODELS)
    assert [part for part in parts if part not in texts] == []


def test_every_row_of_the_papers_tables_is_filled_and_its_example_exists():
    text = doc("papers")
    rows = [line.strip("|").split("|") for line in text.splitlines() if line.startswith("| ")]
    assert [row for row in rows if len(row) != 3 or not all(map(str.strip, row))] == []
    assert text.count("| in the paper |") == 4
    assert [
        n for n in re.findall(r"`(\w+\.toml)`", text) if not (ROOT / "models" / n).exists()
    ] == []
