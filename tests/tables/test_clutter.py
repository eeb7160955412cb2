"""A clean table buried in clutter reads as the clean one, or is refused; it is never misread."""

import csv
import os
import random
import re

import openpyxl
import pandas as pd
import pytest
from clutter import TABLES, cluttered

import bayespop as bp

SCALE = int(os.environ.get("BAYESPOP_FUZZ", "1"))  # for a longer search


def read(clean, source):
    return clean.model._read(source, dict(clean.flags))


def save(rows, path, rng):
    width = max(map(len, rows))
    if path.suffix == ".csv":
        padded = rng.random() < 0.8  # as a spreadsheet saves it
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, delimiter=rng.choice(",,;\t"))
            writer.writerows(row + [""] * (width - len(row)) * padded for row in rows)
    elif path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(path)
    else:
        frame = pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype=object)
        frame.to_excel(path, header=False, index=False)


@pytest.mark.parametrize(("suffix", "times"), [("csv", 120), ("xlsx", 30), ("ods", 15)])
@pytest.mark.parametrize("make", TABLES)
def test_a_buried_table_is_read_or_refused(tmp_path, make, suffix, times):
    path, refused, misread = tmp_path / f"t.{suffix}", [], []
    for seed in range(times * SCALE):
        rng = random.Random(f"{make.__name__} {suffix} {seed}")
        clean = make(rng)
        expected = read(clean, pd.DataFrame(clean.rows[1:], columns=clean.header)).frame
        assert len(expected) in (len(clean.rows) - 1, (len(clean.rows) - 1) * len(clean.sums))
        rows, kinds = cluttered(rng, clean)
        save(rows, path, rng)
        try:
            found = read(clean, path)
        except bp.InputError as error:
            refused.append((seed, kinds, str(error)))
            continue
        if found.frame.values.tolist() != expected.values.tolist():
            misread.append((seed, kinds, found.notes))
    assert not misread
    assert all(re.search(r"row \d+|--range", message) for *_, message in refused), refused
    assert len(refused) <= 0.05 * times * SCALE + 1, refused
