"""The HTML report, the notebook display and the plots."""

import re

import pandas as pd
import pytest

import bayespop as bp


def test_the_report_reads_from_the_top_and_works_offline(fit, tmp_path):
    fit.report(tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text()
    assert re.findall("<h2>(.*?)</h2>", html) == [
        "The answer",
        "Can it be trusted?",
        "The data and the fit",
        "Quantities",
        "Models compared",
        "Checks",
        "Priors",
        "Methods",
    ]
    assert re.search(r"Flock 1 peaked on 2[456] Apr", html)
    assert "assume that the site is stopover number 1" in html
    assert html.count("<svg") == 4
    assert not re.search(r'(src|href)="(?!#)', html)


def test_labels_stay_text(two_waves, tmp_path):
    header, season = r"ハマシギ $\frac$ <script>a</script>", "春 <img src=x> $_$"
    table = pd.concat([two_waves.assign(season=season), two_waves.assign(season="=1+1")])
    fit = bp.Migration(curve="gompertz", flocks=2).fit(
        table.rename(columns={"count": header}),
        count=header,
        title="<b>尾津",
        seed=1,
        progress=False,
    )
    fit.save(tmp_path / "fit.nc")
    bp.load(tmp_path / "fit.nc").report(tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not re.search("<script|<img|<b>", html + fit._repr_html_())
    assert r">ハマシギ $\frac$ &lt;script&gt;a&lt;/script&gt;</text>" in html
    assert ">春 &lt;img src=x&gt; $_$</text>" in html


def test_the_plot_separates_the_flocks(fit):
    figure = fit.plot()
    lines = {line.get_label(): line for line in figure.axes[0].lines}
    for name, peak in (("Flock 1", 115), ("Flock 2", 135)):
        time, birds = lines[name].get_data()
        assert time[birds.argmax()] == pytest.approx(peak, abs=2)
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(bp.InputError, match="Did you mean 'residuals'"):
        fit.plot("residual")


def test_notebook_display(fit):
    assert "passage_50" in fit._repr_html_()
    assert "passed every check" in fit._repr_html_()
    assert repr(fit.diagnose()).startswith("Verdict: ok")
