"""The page in a real browser, with real fits."""

import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

import bayespop as bp
from bayespop.api.registry import MODELS
from bayespop.app.workspace import examples

pytestmark = pytest.mark.slow
DATA = Path(__file__).parents[2] / "data"
FIT = 600_000  # milliseconds, with time to compile
STEMS = pd.DataFrame(
    {"x": [1, 2, 3, 5, 8, 13, 21, 34], "y": [1.1, 3.7, 9.4, 24, 66, 160, 450, 1190]}
)


def settled(page):
    expect(page.locator("#busy")).to_be_hidden(timeout=120_000)


def drop(page, path, family=None):
    page.set_input_files("#upload", path)
    settled(page)
    if family:
        page.click(f"input[value='{family}']")
        settled(page)


def choose(page, **fields):
    for name, value in fields.items():
        field = page.locator(f"#field-{name}")
        if not field.is_visible():
            page.locator("details", has=field).locator("summary").click()
        if field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(value)
            field.blur()
        settled(page)


def fit(page):
    page.get_by_role("button", name="Fit").click()
    expect(page.locator("#progress")).to_be_visible()
    return finished(page)


def finished(page):
    expect(page.locator("#progress")).to_be_hidden(timeout=FIT)
    expect(page.locator("#message")).to_be_empty()
    report = page.frame_locator("#report")
    expect(report.locator(".lead")).to_be_visible()
    return report


def download(page, name, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_a_csv_gives_what_its_command_and_its_analysis_file_give(page, tmp_path, cli):
    file = shutil.copy(DATA / "dunlin_ozu_simulated.csv", tmp_path / "my counts.csv")
    drop(page, file, "migration")
    expect(page.locator(".sheet th.role")).to_have_text(["A time", "B count", "C coverage"])
    expect(page.get_by_role("button", name="Fit")).to_be_disabled()
    page.get_by_label("those that were there").check()
    settled(page)
    choose(page, curve="gompertz", flocks="2")
    page.select_option("#where-column-1", "year")
    expect(page.locator("#where-value-1")).to_be_visible()
    expect(page.locator("#error")).to_have_count(0)
    page.fill("#where-value-1", "1990")
    page.locator("#where-value-1").blur()
    settled(page)
    page.get_by_role("button", name="Fit").click()
    expect(page.locator("#progress")).to_contain_text("rows")
    page.reload()
    expect(finished(page).locator(".lead")).to_contain_text("2 flocks")
    page.reload()
    expect(page.locator("#field-flocks")).to_have_value("2")

    summary = bp.load(download(page, "Saved fit", tmp_path)).summary()
    words = shlex.split(page.locator("#command").text_content())
    assert cli(*words[1:], "--no-report")[0] == 0
    pd.testing.assert_frame_equal(bp.load("bayespop-results/fit.nc").summary(), summary)
    analysis = download(page, "Analysis file", tmp_path)
    pd.testing.assert_frame_equal(bp.run(analysis, progress=False).summary(), summary)
    assert "my counts.csv" in download(page, "Report", tmp_path).read_text(encoding="utf-8")


def test_a_cluttered_workbook_is_marked_and_fitted(page, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    for row in (["Stems of 2024"], ["Weighed dry"]):
        book.active.append(row)
    sheet = book.create_sheet("Stems")
    rows = [[f"s{i}", *row] for i, row in enumerate(STEMS.values.tolist())]
    total = ["Total", *STEMS.sum()]
    for row in (["Purslane, north field"], [], ["Stem", "Width", "Mass"], *rows, total):
        sheet.append(row)
    book.save(tmp_path / "stems.xlsx")
    drop(page, tmp_path / "stems.xlsx", "allometry")
    choose(page, sheet="Stems", x="Width", y="Mass")
    expect(page.locator(".sheet tr.used")).to_have_count(8)
    expect(page.locator(".sheet tr.left-out", has_text="Total")).to_have_count(1)
    expect(page.locator("#understood svg").first).to_contain_text("Mass")
    fit(page)
    summary = pd.read_excel(
        download(page, "Workbook", tmp_path), "summary", index_col=0, engine="calamine"
    )
    assert summary.loc["slope", "lower"] < 2 < summary.loc["slope", "upper"]


def test_an_error_stands_under_its_cell_until_the_file_is_corrected(page, tmp_path):
    file = tmp_path / "stems.csv"
    STEMS.astype(str).replace("24.0", "2o4").to_csv(file, index=False)
    drop(page, file, "allometry")
    expect(page.locator("td.bad")).to_have_text("2o4")
    expect(page.locator("tr:has(td.bad) + tr #error")).to_contain_text("stems.csv, row 5")
    expect(page.get_by_role("button", name="Fit")).to_be_disabled()
    choose(page, line="ols")
    STEMS.to_csv(file, index=False)
    drop(page, file)
    expect(page.locator("#field-line")).to_have_value("ols")
    choose(page, draws="7")
    expect(page.locator(".field:has(#field-draws) #error")).to_contain_text("from 100")
    choose(page, draws="")
    expect(fit(page).locator(".lead")).to_contain_text("y scales as x")


def test_a_fit_is_cancelled_and_the_page_answers_meanwhile(page, server):
    page.select_option("#example", "dunlin")
    settled(page)
    choose(page, draws="100000")
    page.get_by_role("button", name="Fit").click()
    expect(page.locator("#progress")).to_contain_text("rows")
    children = Path(f"/proc/{server.process.pid}/task").glob("*/children")
    [child] = [pid for each in children for pid in each.read_text().split()]
    choose(page, count="coverage")
    expect(page.locator("#understood svg").first).to_contain_text("coverage")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#message")).to_contain_text("cancelled")
    expect(page.locator("#report")).to_have_count(0)
    assert not Path(f"/proc/{child}").exists()


def slide(page, value):
    page.locator("#slider").fill(value)
    settled(page)
    chances = page.locator("#advice .figures b").all_inner_texts()
    return [float(re.search(r"\d+", text)[0]) for text in chances]


def saved(name, folder):
    import stored_fits

    stored_fits.load(name).save(folder / "saved.nc")
    return folder / "saved.nc"


def test_a_saved_fit_gives_a_plan_that_follows_the_threshold(page, tmp_path):
    drop(page, file := saved("aggregation", tmp_path))
    page.get_by_text("Make a sampling plan").click()
    settled(page)
    strict, lax = slide(page, "1"), slide(page, "8")
    assert strict[1] > 90 > 10 > lax[1]
    for sentence in repr(bp.plan(file, threshold=8)).splitlines():
        expect(page.locator("#advice")).to_contain_text(sentence)
    sheet = download(page, "The sheet to take into the field", tmp_path)
    assert "Sampling plan" in sheet.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("family", "safe", "unsafe"), [("population", "20", "180"), ("competition", "0.3", "0.9")]
)
def test_the_risk_of_a_harvest_follows_its_slider(page, tmp_path, family, safe, unsafe):
    drop(page, saved(family, tmp_path))
    page.get_by_text("Try a harvest").click()
    settled(page)
    assert abs(slide(page, safe)[0] - slide(page, unsafe)[0]) > 50


def test_markup_in_a_header_a_cell_and_a_files_name_stays_text(page, tmp_path):
    header, cell = '"><img src=x onerror=alert(1)>', "</td><script>alert(2)</script>"
    file = tmp_path / "-a&amp;b's $HOME.csv"
    STEMS.rename(columns={"y": header}).assign(note=cell).to_csv(file, index=False)
    drop(page, file, "allometry")
    choose(page, y=header, title=cell)
    expect(page.locator(".sheet")).to_contain_text(cell)
    expect(page.locator(".drop")).to_contain_text("a&amp;b's $HOME.csv")
    report = fit(page)
    expect(report.locator(".lead")).to_contain_text(header)
    expect(report.locator("h1")).to_have_text(cell)
    assert (
        page.locator("body img, body script").count() == report.locator("img, script").count() == 0
    )


@pytest.mark.release
@pytest.mark.parametrize("family", MODELS)
def test_each_familys_example_runs(page, family):
    page.select_option(
        "#example", next(n for n, each in examples().items() if each.family == family)
    )
    settled(page)
    report = fit(page)
    expect(report.locator(".verdict.failed")).to_have_count(0)
    assert 1 <= report.locator(".figures b").count() <= 4
    page.set_viewport_size({"width": 375, "height": 700})
    for root in (page.locator("html"), report.locator("html")):
        assert root.evaluate("root => root.scrollWidth <= root.clientWidth")
