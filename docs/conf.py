"""The manual as a site: `make docs`. Its source is the whole checkout, so links work as in git."""

import shutil
from importlib.metadata import version as installed
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers import TextLexer

project, version = "bayespop", installed("bayespop")
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
include_patterns = ["README.md", "docs/*.md", "docs/*.rst", "data/README.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "site", "tests"]
root_doc = "README"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
nb_execution_mode = "off"
autodoc_typehints = "none"
napoleon_use_ivar = True
smartquotes = False  # they would turn a flag's hyphens into a dash
html_theme, html_title, html_show_copyright = "furo", f"bayespop {version}", False
html_math_renderer = "mathml"

CONTENTS = {
    "Start": "app usage files verdict warnings glossary upgrading",
    "Counts through a season": "migration passing sites route",
    "Pests and diseases": "aggregation incidence occupancy plan transmission",
    "Life cycles": "development stages key-factor reproduction",
    "Populations and fish": "population competition cohorts length-series growth",
    "Trials and plants": "experiment discontinuity allometry canopy",
    "Tutorials": "../notebooks/*",
    "Reference": "api reference papers validation performance architecture ../data/README",
}


def _add_contents(app: Any, page: str, source: list[str]) -> None:
    for caption, pages in CONTENTS.items() if page == root_doc else ():
        names = "\n".join(f"docs/{name}".replace("docs/../", "") for name in pages.split())
        source[0] += f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{names}\n```\n"


def _typeset(writer: Any, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, so the site needs no script from elsewhere."""
    # The converter knows `aligned` under this name.
    text = node.astext().replace("{aligned}", "{align*}")
    is_block = isinstance(node, nodes.math_block)
    markup = convert(text, display="block" if is_block else "inline")
    writer.body.append(f'<div style="overflow-x: auto">{markup}</div>' if is_block else markup)
    raise nodes.SkipNode


def _front_page(app: Any, error: Exception | None) -> None:
    if not error:
        shutil.copyfile(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _front_page)
