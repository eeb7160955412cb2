"""The HTML templates. Jinja escapes every value; only matplotlib's SVG is passed as is."""

import re
from functools import cache

import jinja2

_FLAG = re.compile(r"(?<![\w-])(--[a-z]+(?:-[a-z]+)*)")


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayespop.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["split_at_flags"] = _FLAG.split
    return environment
