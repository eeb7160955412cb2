"""Clean tables, and the clutter that people put round them. Shares no code with the reader."""

from dataclasses import dataclass
from datetime import date, timedelta
from statistics import mean

import bayespop as bp


@dataclass
class Clean:
    """Groups of rows under a header. The first column names a row; `sums` lists the counts."""

    model: object
    flags: dict
    header: list
    groups: list
    sums: list

    @property
    def rows(self):
        return [self.header, *(row for group in self.groups for row in group)]


def _count(rng, level):
    return int(rng.expovariate(1 / level))


def _days(rng):
    day = date(rng.randint(1990, 2020), rng.randint(3, 8), rng.randint(1, 28))
    for _ in range(rng.randint(2, 5)):
        yield [day := day + timedelta(rng.randint(1, 3)) for _ in range(rng.randint(3, 7))]


def daily(rng):
    level = rng.choice([2, 30, 900])
    groups = [
        [[day.isoformat(), rng.randint(1, 3), _count(rng, level)] for day in week]
        for week in _days(rng)
    ]
    flags = {"time": "Date", "count": "Catch"}
    return Clean(bp.Migration(), flags, ["Date", "Nets", "Catch"], groups, [2])


def yearly_columns(rng):
    years = list(range(2015, rng.randint(2017, 2021)))
    groups = [
        [[f"{day.day}-{day:%b}", *(_count(rng, 40) for _ in years)] for day in week]
        for week in _days(rng)
    ]
    flags = {"time": "year,Date", "across": "year"}
    return Clean(bp.Migration(), flags, ["Date", *years], groups, [*range(1, len(years) + 1)])


def quadrats(rng):
    names = rng.choice([[1, 2, 3, 4], ["north", "south", "east", "west"]])[: rng.randint(2, 4)]
    points, level = rng.randint(4, 8), rng.choice([3, 12])
    groups = [[[name, i + 1, _count(rng, level)] for i in range(points)] for name in names]
    flags = {"sample": "plot", "count": "aphids"}
    return Clean(bp.Aggregation(), flags, ["plot", "point", "aphids"], groups, [2])


def life_tables(rng):
    years = iter(range(1990, 2030))
    groups = [
        [
            [next(years), rng.randint(300, 900), rng.randint(90, 290), rng.randint(5, 80)]
            for _ in range(rng.randint(3, 6))
        ]
        for _ in range(rng.randint(2, 3))
    ]
    header = ["year", "eggs", "larvae", "adults"]
    return Clean(bp.KeyFactor(), {"stages": "eggs..adults"}, header, groups, [1, 2, 3])


TABLES = [daily, yearly_columns, quadrats, life_tables]
REMARKS = ["", "", "", "wind", "total cloud", 'net "B" torn', "rain, then sun", "n/a", "see 12"]


def _summary(clean, rows, label, statistic=sum):
    row = [label] + [""] * (len(clean.header) - 1)
    for i in clean.sums:
        row[i] = round(statistic([each[i] for each in rows]), 2)
    return row


def _other_table(rng, clean):
    if rng.random() < 0.4:  # the same surveys, as shares
        shares = [
            [round(rng.random(), 2) if i in clean.sums else cell for i, cell in enumerate(row)]
            for row in clean.rows[1 : rng.randint(4, 7)]
        ]
        return [list(clean.header), *shares]
    rows = [[name, rng.randint(1, 90)] for name in ["A", "B", "C", "D"][: rng.randint(2, 4)]]
    last = [rng.choice(["Total", "Mean", "合計"]), sum(row[1] for row in rows)]
    return [rng.choice([["observer", "hours"], [clean.header[0], "height"]]), *rows, last]


def cluttered(rng, clean):
    """The rows of a sheet, and the names of the kinds of clutter in it."""
    kinds = []

    def add(kind, chance=0.3):
        kinds.extend([kind] * (chosen := rng.random() < chance))
        return chosen

    header, every, rows = list(clean.header), clean.rows[1:], []
    label = add("subtotals") and rng.choice(["Subtotal", "Week {}", "{} Total", "Mean", " "])
    gaps, pages = add("empty rows", 0.2), add("header again", 0.15)
    for i, group in enumerate(clean.groups):
        rows += [[]] * (gaps and i > 0) + [list(header)] * (pages and i > 0) + [*map(list, group)]
        if label:
            statistic = mean if label == "Mean" else sum
            rows.append(_summary(clean, group, label.format(i + 20).strip(), statistic))
    if add("total"):
        rows += [[]] * (rng.random() < 0.3)
        rows.append(_summary(clean, every, rng.choice(["Total", "Grand Total", "All", "合計", ""])))
        if add("statistics"):
            rows += [_summary(clean, every, "Mean", mean), _summary(clean, every, "Max", max)]
    rows.insert(0, header)
    if add("remarks"):
        for row in filter(None, rows):
            row.append("notes" if row[:2] == clean.header[:2] else rng.choice(REMARKS))
    if add("footnotes"):
        rows += [[]] * (rng.random() < 0.5) + [["Note: two nets from June"], ["Source: our own"]]
    if add("table below", 0.25):
        rows += [[]] + [["Summary"]] * (rng.random() < 0.5) + _other_table(rng, clean)
    if add("table beside"):
        side = [[]] * rng.choice([0, 0, 1, 3]) + _other_table(rng, clean)
        on_left = rng.random() < 0.3 and clean.header not in side
        height = max(len(rows), len(side))
        left, right = (t + [[]] * (height - len(t)) for t in (rows, side)[:: -1 if on_left else 1])
        width = max(map(len, left)) + rng.randint(1, 2)
        rows = [a + [""] * (width - len(a)) + b for a, b in zip(left, right, strict=True)]
    if add("table above", 0.15):
        rows = [["observer", "hours"], ["A", 12], ["B", 30], [], *rows]
    if add("titles"):
        rows = rng.choice([[["Field counts"]], [["Counts, spring"], ["by", "T. S."], []]]) + rows
    if add("indent", 0.2):
        rows = [["", *row] for row in rows]
    return rows, kinds
