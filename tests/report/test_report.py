"""The HTML report, the notebook display and the plots."""

import os
import re
import shutil
import subprocess
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pandas as pd
import pytest
from internals import result_of
from stored_fits import load

import bayespop as bp
from bayespop.core.description import Plot
from bayespop.report import figures, page
from bayespop.workflow.verdict import quoted


def test_the_report_reads_from_the_top_and_works_offline(fit, tmp_path):
    fit.report(tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text()
    assert re.findall("<h2>(.*?)</h2>", html) == [
        "What it assumes",
        "The answer in full",
        "Quantities",
        "Models compared",
        "Checks",
        "Priors",
        "Methods",
    ]
    assert re.search(r"Flock 1 peaked on 2[456] Apr", html)
    assert "assume that the site is stopover number 1 on the route (<code>--transit</code>)" in html
    assert html.count("<figure>") == 4
    assert not re.search(r'(src|href)="(?!#)', html)


def test_a_flag_is_kept_whole_and_the_text_around_it_escaped():
    prose = page.templates().get_template("parts.html").module.prose
    assert prose("<b>a--b</b> -- use --date-order.") == (
        "&lt;b&gt;a--b&lt;/b&gt; -- use <code>--date-order</code>."
    )


@pytest.fixture(scope="module")
def beacon():
    """A local server's address, and the paths that it has been asked for."""
    asked = []

    class Listener(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with ThreadingHTTPServer(("127.0.0.1", 0), Listener) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


@pytest.fixture(scope="module")
def hostile(two_waves, beacon, tmp_path_factory):
    """A saved and reloaded fit whose every label is markup, with its report and those labels."""
    script = "<script>document.documentElement.dataset.ran=1</script>"
    header = rf"ハマシギ $\frac$ </text></svg>{script}"
    season = f'春 "><img src={beacon[0]}/season> $_$'
    title = f"</title><link rel=stylesheet href={beacon[0]}/title>{script}"
    description = f"<iframe src={beacon[0]}/text></iframe>{{{{ 1 + 1 }}}}"
    table = pd.concat([two_waves.assign(season=season), two_waves.assign(season="=1+1")])
    fit = bp.Migration(curve="gompertz", flocks=2).fit(
        table.rename(columns={"count": header}),
        count=header,
        title=title,
        description=description,
        seed=1,
        progress=False,
    )
    folder = tmp_path_factory.mktemp("hostile")
    fit.save(folder / "fit.nc")
    (loaded := bp.load(folder / "fit.nc")).report(folder / "report.html")
    html = (folder / "report.html").read_text(encoding="utf-8")
    return loaded, html, (header, season, title, description)


def test_labels_stay_text(hostile):
    fit, html, (header, season, *_) = hostile
    assert not re.search("<script|<img|<link|<iframe", html + fit._repr_html_())
    for label in (header, season):
        assert f">{escape(label, quote=False)}</text>" in html


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_a_browser_shows_hostile_labels_as_text(hostile, beacon, tmp_path):
    def opened(html):
        (tmp_path / "page.html").write_text(html, encoding="utf-8")
        flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
        flags += ["disable-background-networking", "disable-component-update", "dump-dom"]
        flags += [f"user-data-dir={tmp_path / 'profile'}"]
        flags += ["no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        command = ["chromium", *(f"--{f}" for f in flags), (tmp_path / "page.html").as_uri()]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout

    _, html, labels = hostile
    # The escaping has to hold without the page's policy, which is a second line of defence.
    unguarded, removed = re.subn('<meta http-equiv="Content-Security-Policy".*', "", html)
    assert removed == 1
    for shown in map(opened, (html, unguarded)):
        assert all(escape(label, quote=False) in shown for label in labels)
        assert "data-ran" not in shown
    assert not beacon[1]
    assert "data-ran" in opened("".join(labels))  # the same labels do harm if left as markup
    assert {"/season", "/title", "/text"} <= set(beacon[1])


def test_late_tick_labels_are_not_mathematics():
    def draw(figure):
        figure.subplots().xaxis.set_major_formatter(lambda value, position: r"$\frac$")

    figure = figures.render(Plot("", draw))
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_plot_separates_the_flocks(fit):
    figure = fit.plot()
    lines = {line.get_label(): line for line in figure.axes[0].lines}
    for name, peak in (("Flock 1", 115), ("Flock 2", 135)):
        time, birds = lines[name].get_data()
        assert time[birds.argmax()] == pytest.approx(peak, abs=2)
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(bp.InputError, match="Did you mean 'residuals'"):
        fit.plot("residual")


def test_a_long_column_name_stays_inside_the_priors_figure():
    fit, name = load("allometry"), "mean longevity of the leaves on a plant, in years"
    result_of(fit).data.table.headers["y"] = name
    figure = fit.plot("prior")
    figure.draw_without_rendering()
    label = figure.axes[0].yaxis.label
    assert label.get_text().split() == name.split()
    assert label.get_window_extent().height < figure.bbox.height


@pytest.mark.parametrize(
    ("family", "words"), [("key-factor", "a k-value of "), ("canopy", "the leaf spread of plant ")]
)
def test_an_outlier_that_stands_in_no_cell_is_described(family, words):
    result = result_of(load(family))
    review = result.family.review(result.data, result.draws)
    assert quoted(result.data, review, [0])[0].startswith(words)


def test_notebook_display(fit):
    assert "passage_50" in fit._repr_html_()
    assert "passed every check" in fit._repr_html_()
    assert repr(fit.diagnose()).startswith("Verdict: ok")


@pytest.mark.parametrize(("kept", "shown"), [(1, "unlikely to exist"), (2000, "a chance of 50%")])
def test_a_quantity_that_seldom_exists_is_not_shown_as_known(fit, tmp_path, kept, shown):
    fit.save(tmp_path / "fit.nc")
    rare = bp.load(tmp_path / "fit.nc")
    rare.idata["posterior"]["passage_50"].values.flat[kept:] = float("nan")
    assert pd.isna(rare.summary().loc["passage_50", "median"]) == (kept == 1)
    assert shown in rare._repr_html_()
