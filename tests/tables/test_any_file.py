"""Tables written in random ways read back the same, and damaged ones fail cleanly."""

import csv
import io
import math
import os
import random
from contextlib import suppress
from datetime import date, timedelta

import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import bayespop as bp
from bayespop.api.registry import MODELS
from bayespop.tables import bins, cells, dates
from bayespop.tables.read import read_table

SCALE = int(os.environ.get("BAYESPOP_FUZZ", "1"))  # for a longer search
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=200 * SCALE)
WIDE = str.maketrans("0123456789", "".join(map(chr, range(0xFF10, 0xFF1A))))
DATES = [
    lambda d: d.isoformat(),
    lambda d: f"{d:%Y/%m/%d} 06:30",
    lambda d: f"{d:%d.%m.%Y}",
    lambda d: f"{d.month}/{d.day}/{d.year}",
    lambda d: f"{d.day}/{d.month}/{d:%y}",
    lambda d: f"{d:%d-%b-%y}",
    lambda d: f"{d:%B} {d.day}, {d.year}",
    lambda d: f"{d.year}年{d.month}月{d.day}日".translate(WIDE),
    lambda d: (d - date(1899, 12, 30)).days if d.day % 2 else d.isoformat(),
]
SITES = ["尾津", "None", "NA", "007", "a,b", 'the "bay"', "x;y"]


def survey(rng):
    """(site, day, count) rows. One day is after the 12th, so the dates show their order."""
    first = date(rng.randint(1970, 1998), rng.randint(1, 12), rng.randint(13, 28))
    days = [
        first + timedelta(n) for n in [0, *sorted(rng.sample(range(1, 200), rng.randint(3, 9)))]
    ]
    counts = [None, 0, 7, 12.5, 1200, 34567]
    rows = [(s, day, rng.choice(counts)) for s in rng.sample(SITES, 3) for day in days]
    return [(*rows[0][:2], 0.5), *rows[1:]]  # and this shows the decimal mark


def as_typed(rng, rows, workbook):
    write_date = rng.choice([*DATES, lambda d: d] if workbook else DATES)
    marks = rng.choice([",.", ".,", " ,"])
    grouped = rng.choice(["", ","])
    typed = rng.random() < 0.5 or not workbook

    def number(n):
        if n is None:
            return rng.choice(["", "NA", "-", "n.d.", " "])
        return f"{n:{grouped}}".translate(str.maketrans(",.", marks)) if typed else n

    if rng.random() < 0.3 and not typed:
        days = list(dict.fromkeys(day for _, day, _ in rows))
        table = [["season", *map(write_date, days)]]
        for i in range(0, len(rows), len(days)):
            table.append([rows[i][0], *(number(n) for *_, n in rows[i : i + len(days)])])
    else:
        table = [[rng.choice([h, h.upper(), f" {h} "]) for h in ("season", "time", "count")]]
        table += [["場所", "日付", "個体数"]] * (rng.random() < 0.3)
        table += [[site, write_date(day), number(n)] for site, day, n in rows]
    width = len(table[0])
    if rng.random() < 0.4:
        table.append([rng.choice(["Total", "合計"]), *[""] * (width - 2), 99])
    if rng.random() < 0.4:
        notes = ["notes", *(rng.choice(["", "wind; rain,\nfog", "total"]) for _ in table[1:])]
        table = [[*row, note] for row, note in zip(table, notes, strict=True)]
    if rng.random() < 0.4:
        at = rng.choice([0, width])
        table = [[*row[:at], "", *row[at:]] for row in table]
    table.insert(rng.randint(2, len(table)), [])
    return rng.choice([[], [["Dunlin survey"]], [["Dunlin, spring"], ["by", "T. S."], []]]) + table


def save(rng, table, path):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in table:
            book.active.append(row)
        book.save(path)
    elif path.suffix == ".xls":
        sheet = (book := xlwt.Workbook()).add_sheet("counts")
        styles = {True: xlwt.easyxf(num_format_str="yyyy-mm-dd"), False: xlwt.easyxf()}
        for i, row in enumerate(table):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell, styles[isinstance(cell, date)])
        book.save(path)
    elif path.suffix == ".ods":
        pd.DataFrame([dict(enumerate(row)) for row in table], dtype=object).to_excel(
            path, header=False, index=False
        )
    else:
        mark, end, text = rng.choice(",;\t"), rng.choice(["\n", "\r\n", "\r"]), io.StringIO()
        text.write(f"sep={mark}{end}" if rng.random() < 0.2 else "")
        # Python leaves a line break unquoted unless it is part of the line end.
        quoting = csv.QUOTE_ALL if end == "\r" or rng.random() < 0.3 else csv.QUOTE_MINIMAL
        csv.writer(text, delimiter=mark, lineterminator=end, quoting=quoting).writerows(table)
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp932"])
        path.write_bytes(text.getvalue().encode(encoding))


@pytest.mark.parametrize(
    ("suffix", "times"), [("csv", 300), ("xlsx", 50), ("xls", 50), ("ods", 30)]
)
def test_a_table_written_any_way_reads_back(tmp_path, suffix, times):
    path, asked = tmp_path / f"t.{suffix}", 0
    for seed in range(times * SCALE):
        rng = random.Random(seed)
        rows = survey(rng)
        save(rng, as_typed(rng, rows, suffix != "csv"), path)
        try:
            table = read_table(path, bp.Migration._family.columns, {})
        except bp.InputError as error:
            if "--decimal" not in str(error):
                raise
            asked += 1
            continue
        frame = table.frame.assign(time=table.frame["time"].dt.date)
        found = list(frame[["season", "time", "count"]].itertuples(index=False, name=None))
        assert found == [row for row in rows if row[2] is not None], seed
    assert asked < 0.02 * times * SCALE


@pytest.mark.parametrize(("suffix", "times"), [("csv", 400), ("xlsx", 40), ("xls", 100)])
def test_a_damaged_file_gives_a_table_or_a_message(tmp_path, suffix, times):
    path = tmp_path / f"t.{suffix}"
    for seed in range(times * SCALE):
        rng = random.Random(seed)
        save(rng, as_typed(rng, survey(rng), suffix != "csv"), path)
        content = bytearray(path.read_bytes())
        for _ in range(rng.randint(1, 6)):
            at = rng.randrange(len(content))
            patch = rng.choice([rng.randbytes(1), *(bytes([byte]) for byte in b'",;\n\0.-9'), b""])
            content[at : at + (rng.randint(0, 9) if suffix == "csv" else len(patch))] = patch
        path.write_bytes(content)
        with suppress(bp.InputError):
            assert len(bp.Migration().check(path))


@pytest.mark.parametrize("family", MODELS)
def test_any_jumble_of_cells_and_flags_gives_a_table_or_a_message(family):
    columns = MODELS[family]._family.columns
    words = [c.name for c in columns] + ["a", "b", "", "Total", "2001", "2002", "1991-04-22"]
    values = ["", "NA", "a", "b", "Total", "〃", "10-15", "1,200", "4/5/06", "5%", None, True]
    values += [0, 1, 2, 3, 2.5, -1, 2001, 33350, 1e300, math.inf, date(1991, 4, 22), pd.NaT]
    for seed in range(150 * SCALE):
        rng = random.Random(seed)
        header = rng.sample(words, rng.randint(1, len(words)))
        mess = rng.choice([0.02, 0.2, 0.9])
        rows = [
            [rng.choice(values) if rng.random() < mess else rng.randint(0, 4) for _ in header]
            for _ in range(rng.randint(0, 8))
        ]
        choices = [*header, "a,b", "2001..2002", "a..b", [], ["a", "a"]]
        names = {c.name: rng.choice(choices) for c in columns if rng.random() < 0.2}
        reading = {"across": rng.choice(choices), "values": rng.choice(header), "blanks": "zero"}
        reading["where"] = {rng.choice(header): rng.choice(values)}
        reading = {name: value for name, value in reading.items() if rng.random() < 0.15}
        with suppress(bp.InputError):
            frame = read_table(pd.DataFrame(rows, columns=header), columns, names, **reading).frame
            assert len(frame)
            assert frame.index.is_unique


@SEEDED
@given(st.text("0123456789-/.,:' +e<年月日元hrapmy()²\uff11\u0e51", max_size=14) | st.text())
def test_the_cell_parsers_raise_only_value_errors(text):
    cell = cells.tidy(text)
    assert cells.tidy(cell) == cell or cell.startswith('="')
    order = dates.settle_order([cell])
    for decimal in cells.DECIMALS:
        with suppress(ValueError):
            assert math.isfinite(cells.number(cell, decimal))
    with suppress(ValueError):
        assert dates.parse(cell, order).year >= 1600
        assert dates.is_date(cell)
    with suppress(ValueError):
        assert bins.edges_reader([cell], cells.number)(cell)[0] >= 0


@SEEDED
@given(
    st.dates(date(1800, 1, 1), date(2099, 12, 31)),
    st.sampled_from(["%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%d %B %Y", "%a, %b %d, %Y", "%Y-%j"]),
)
def test_any_date_reads_back(day, form):
    assert dates.parse(day.strftime(form), "dmy") == day


@SEEDED
@given(st.integers(-(10**11), 10**11), st.integers(0, 4), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_number_reads_back(digits, places, marks):
    written = f"{digits / 10**places:,.{places}f}".translate(str.maketrans(",.", marks))
    decimal = "point" if marks[1] == "." else "comma"
    assert cells.number(written, decimal) == digits / 10**places
