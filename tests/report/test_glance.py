"""The report's first screen, for a saved fit of every model."""

import re
from dataclasses import replace

import numpy as np
import pytest
import stored_fits
from internals import result_of

from bayespop.base.messages import estimate
from bayespop.families.migration import glance as migration
from bayespop.report import page
from bayespop.report.glance import glance

SAVED = sorted(path.stem for path in stored_fits.FOLDER.parent.glob("format_?/*.json"))


@pytest.mark.filterwarnings("ignore:Glyph .* missing from font")
@pytest.mark.parametrize("name", SAVED)
def test_the_first_screen_is_short_and_comes_first(name):
    result = result_of(stored_fits.load(name))
    short, html = glance(result), page.report(result)
    assert len(re.findall(r"[.?](?: |$)", short.lead)) in (1, 2)
    assert len(short.lead) < 220
    assert 1 <= len(short.figures) == len(set(short.figures)) <= 4
    marks = 'class="lead"', 'class="figures"', 'class="verdict', "<svg", "What it assumes"
    places = [html.index(mark) for mark in (*marks, "<details><summary><h2>Checks")]
    assert places == sorted(places)
    assert html.count("<figure>") == len(re.findall(r'role="img" aria-label="A chart', html))


@pytest.mark.parametrize(("weight", "text"), [(0.1, "in 1 flock,"), (0.3, "in 1 or 2 flocks,")])
def test_another_number_of_flocks_is_named_only_if_it_is_likely(weight, text):
    blend = result_of(stored_fits.load("migration")).blend
    [one] = blend.parts
    data = replace(one.data, options=one.data.options | {"flocks": 2})
    parts = [replace(one, weight=1 - weight), replace(one, data=data, weight=weight)]
    assert text in migration.glance(one.data, replace(blend, parts=parts, quantities={})).lead


@pytest.mark.parametrize(
    ("points", "text"),
    [
        ((1234, 1403, 1881), "1,400 (1,200 to 1,900)"),
        ((10_221.3, 10_234.2, 10_250.9), "10,234 (10,221 to 10,251)"),
        ((64.2, 243, 7312), "240 (64 to 7,300)"),
        ((-0.2512, 0.0703, 0.3911), "-0.25 to 0.39"),
        ((2.5, 2.5, 2.5), "2.50"),
    ],
)
def test_an_estimate_has_the_digits_that_its_interval_supports(points, text):
    assert text in estimate(np.repeat(points, 100))
