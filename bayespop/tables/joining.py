"""Join a workbook's sheets into one table, with a column that names each row's sheet."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from bayespop.base.errors import InputError, counted, some
from bayespop.tables import cells
from bayespop.tables.cells import key
from bayespop.tables.fields import Field, NoColumn, Sheet
from bayespop.tables.grid import WORD, Codebook, encode
from bayespop.tables.limits import check_size
from bayespop.tables.opening import SHEET, Opened, Part
from bayespop.tables.options import parts
from bayespop.tables.request import Request, negated
from bayespop.tables.rows import LeftOut, in_part
from bayespop.tables.summaries import is_total

type Read = Callable[[Part, Request], tuple[Sheet, Request]]

_SUMMARY = re.compile(r"summary|overview|résumé|resumen|まとめ|集計")


def with_sheet_name(sheet: Sheet, part: Part) -> Sheet:
    if not part.name or sheet.has(SHEET):
        return sheet
    book, code = encode([part.name])
    codes = np.repeat(code, len(sheet.rows))
    return sheet.adding(Field(SHEET, book, codes, codes, 0, titles=True))


def join_sheets(opened: Opened, request: Request, read: Read) -> tuple[Sheet, Request]:
    """`read` each sheet that has the named columns, and put them one below the other."""
    opened, request = _under_shared_headers(opened, request)
    sheets: dict[int, Sheet] = {}
    lacking: list[tuple[str, InputError | None]] = []
    names, stacked = {p.number: p.name for p in opened.parts}, request
    for part in opened.parts:
        if len(part.grid.rows) < 2:
            lacking.append((part.name, None))
            continue
        try:
            sheets[part.number], stacked = read(part, request)
        except InputError as error:
            if not isinstance(error, NoColumn) and not _unwanted(part.name, request):
                raise
            lacking.append((part.name, error))
    if not sheets:
        errors = [error for _, error in lacking if error]
        raise errors[0] if errors else InputError(f"{opened.source}: every sheet is empty.")
    notes = list(opened.notes)
    if lacking:
        listed = some((repr(name) for name, _ in lacking), 30)
        notes.append(f"Left out the sheets that lack a table with the columns named: {listed}.")
    for number, reason in _summaries(sheets, names).items():
        if names[number] not in request.labels and not _unwanted(names[number], request):
            rows = in_part(sheets.pop(number).rows, number)
            notes.append(LeftOut("Left out", rows, f": sheet {names[number]!r} {reason}."))
    listed = some((f"{number} {names[number]!r}" for number in sheets), 12)
    notes.insert(0, f"Read {counted(len(sheets), 'sheet')}, named in the column 'sheet': {listed}.")
    unread = [name for name, _ in lacking]
    joined = _joined(opened.source, sheets, (*notes, *_shared_notes(sheets, names)))
    return joined, _forgetting(stacked, unread)


def _unwanted(name: str, request: Request) -> bool:
    """Whether --where leaves this sheet out."""
    return any(
        (cells.folded(name) in map(cells.folded, [*parts(given), given])) == bool(negated(column))
        for column, given in request.where.items()
        if key(negated(column) or column) == SHEET
    )


def _forgetting(request: Request, unread: list[str]) -> Request:
    """Without the conditions that only leave out sheets which were not read."""
    gone, where = set(map(cells.folded, unread)), dict(request.where)
    for column in [each for each in where if key(negated(each)) == SHEET]:
        if not (rest := [n for n in parts(where.pop(column)) if cells.folded(n) not in gone]):
            continue
        where[column] = rest
    return request.with_({}, where=where)


def _under_shared_headers(opened: Opened, request: Request) -> tuple[Opened, Request]:
    """Read Egg_18 on the sheet 18C, and Egg_21 on the sheet 21C, as one column Egg."""
    tops = [p.grid.codes[:10] for p in opened.parts]
    words = [
        set(map(cells.text, p.grid.book.distinct(top[p.grid.book.sorts[top] == WORD])))
        for p, top in zip(opened.parts, tops, strict=True)
    ]
    uses, shortened = Counter(chain(*words)), []
    for part, own in zip(opened.parts, words, strict=True):
        marks = "|".join(map(re.escape, [part.name, *re.findall(r"\d+(?:\.\d+)?", part.name)[:1]]))
        ending = re.compile(rf"[-_ .]*(?<![\d.])\(?(?:{marks})\)?$")
        short = {word: ending.sub("", word) for word in own if uses[word] == 1}
        shortened.append({word: s for word, s in short.items() if s and s != word and s not in own})
    shared = Counter(short for each in shortened for short in each.values())
    renamed = {w: s for each in shortened for w, s in each.items() if shared[s] > 1}
    if not renamed:
        return opened, request

    def rename(part: Part) -> Part:
        book = Codebook(tuple(renamed.get(cell, cell) for cell in part.grid.book.cells))  # type: ignore[arg-type]
        return replace(part, grid=replace(part.grid, book=book))

    def reword(given: object) -> object:
        return (
            re.sub(r"[^,]+?(?=\.\.|,|$)", lambda m: renamed.get(m[0], m[0]), given)
            if isinstance(given, str)
            else given
        )

    example = min(renamed, key=lambda word: (len(word), word))
    note = f"Each sheet's name was cut from its headings: {example!r} is {renamed[example]!r}."
    opened = replace(opened, parts=tuple(map(rename, opened.parts)), notes=(*opened.notes, note))
    return opened, request.with_({name: reword(given) for name, given in request.names.items()})


def _summaries(sheets: dict[int, Sheet], names: dict[int, str]) -> dict[int, str]:
    """The sheets that would count the others' animals twice, and how that shows."""
    reasons = {
        number: "is a summary; --sheet reads it alone"
        for number in sheets
        if is_total(names[number]) or _SUMMARY.fullmatch(cells.folded(names[number]))
    }
    largest = max(sheets, key=lambda number: len(sheets[number].rows))
    rows = {number: _written_rows(sheet) for number, sheet in sheets.items()}
    # Rows such as "plot 1, none" recur by chance, so only a sheet of distinct rows tells.
    repeated = [
        number
        for number, own in rows.items()
        if number != largest and len(own & rows[largest]) >= 0.8 * len(sheets[number].rows) > 2
    ]
    if len(repeated) > 1 and len(rows[largest]) >= 0.8 * sum(len(rows[n]) for n in repeated):
        reasons[largest] = "repeats the rows of the other sheets"
    return reasons if len(reasons) < len(sheets) else {}


def _written_rows(sheet: Sheet) -> set[int]:
    own = [field for field in sheet.fields if field.name != SHEET]
    return set(
        map(hash, zip(*(f.book.each(cells.text, f.shared, object) for f in own), strict=True))
    )


def _shared_notes(sheets: dict[int, Sheet], names: dict[int, str]) -> list[str]:
    """Each note once, however many sheets it is about."""
    left_out: dict[tuple[str, str], list[np.ndarray]] = {}
    said: dict[str, list[str]] = {}
    worded: dict[str, str] = {}  # notes that start alike are taken for one
    for number, sheet in sheets.items():
        for note in sheet.notes:
            if isinstance(note, LeftOut):
                left_out.setdefault((note.before, note.after), []).append(
                    in_part(note.rows, number)
                )
            else:
                said.setdefault(worded.setdefault(note.partition(". ")[0], note), []).append(
                    repr(names[number])
                )
    return [
        *(n if len(w) == len(sheets) else f"In {some(w)}: {n}" for n, w in said.items()),
        *(
            LeftOut(before, np.concatenate(rows), after)
            for (before, after), rows in left_out.items()
        ),
    ]


def _joined(source: str, sheets: dict[int, Sheet], notes: tuple[str, ...]) -> Sheet:
    columns: list[dict[int, Field]] = []  # each one's field in the sheets that have it
    for number, sheet in sheets.items():
        after = 0
        for field in sheet.fields:
            if (same := _same_column(field, sheet, columns, number)) is None:
                columns.insert(same := after, {})
            columns[same][number], after = field, same + 1
    rows = np.concatenate([in_part(sheet.rows, number) for number, sheet in sheets.items()])
    check_size(source, len(rows), len(columns))
    fields = []
    for place, column in enumerate(columns):
        first = next(iter(column.values()))
        pieces = [(column.get(number), len(sheet.rows)) for number, sheet in sheets.items()]
        fields.append(
            replace(
                one_below_another(first, pieces), place=place if first.place >= 0 else -1 - place
            )
        )
    sources = tuple((number, sheet.source) for number, sheet in sheets.items())
    return Sheet(source, rows, tuple(fields), "", "", notes, sources)


def _same_column(
    field: Field, sheet: Sheet, columns: list[dict[int, Field]], number: int
) -> int | None:
    """The earlier column with this header, or else the only one that shares a level of it."""
    free = {i: next(iter(each.values())) for i, each in enumerate(columns) if number not in each}
    same = [i for i, other in free.items() if key(other.name) == key(field.name)]
    for level in () if same or len(field.levels) < 2 else filter(None, field.levels):
        sharing = [i for i, other in free.items() if level in other.levels]
        if len(sharing) == 1 == len(sheet.among([level])):
            return sharing[0]
    return next(iter(same), None)


def one_below_another(like: Field, pieces: Sequence[tuple[Field | None, int]]) -> Field:
    """Fields and their lengths, end to end. Numbers that a piece lacks are missing, not blank."""
    gap = "NA" if like.is_numeric() else ""
    used = [np.union1d(f.codes, f.shared) if f else np.zeros(1, int) for f, _ in pieces]
    book, new = encode(
        field.book.cells[code] if field else gap
        for (field, _), codes in zip(pieces, used, strict=True)
        for code in codes.tolist()
    )
    own, shared = [], []
    recoded = np.split(new, np.cumsum([len(codes) for codes in used])[:-1])
    for (field, size), old, codes in zip(pieces, used, recoded, strict=True):
        zeros = np.zeros(size, int)
        own.append(codes[np.searchsorted(old, field.codes if field else zeros)])
        shared.append(codes[np.searchsorted(old, field.shared if field else zeros)])
    return replace(
        like, book=book, codes=np.concatenate(own), shared=np.concatenate(shared), origins=()
    )
