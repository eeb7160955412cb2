"""Turn a text file's bytes into text."""

import codecs
import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress

from bayespop.base.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = {
    "cp932": "Shift-JIS",
    "cp1252": "Windows-1252",
    "cp1250": "Windows-1250",
    "cp1251": "Windows-1251",
    "cp949": "Korean cp949",
    "gb18030": "GBK",
    "big5hkscs": "Big5",
    "euc_jis_2004": "EUC-JP",
    "cp874": "Thai cp874",
    "cp1253": "Windows-1253",
}
_LATIN = ("cp1252", "cp1250")
# Half-width katakana, with a voicing mark only on a letter that takes one.
_NARROW_KANA = re.compile(
    "(?:[\uff76-\uff84\uff8a-\uff8e]\uff9e|[\uff8a-\uff8e]\uff9f|[\0-\x7f\uff66-\uff9d])*+"
)
_SAMPLE = 50_000  # bytes


def decode(
    name: str, content: bytes, given: str | None, expected: Collection[str]
) -> tuple[str, list[str]]:
    """The text, and a note if its encoding was a guess."""
    known = _marked(content) or (given and _named(given))
    encoding = known or _guessed(content, expected)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        before = content[: getattr(error, "start", 0)].decode("latin-1")
        row = max(before.count("\n"), before.count("\r")) + 1
        raise InputError(
            f"{name}, row {row}: this is not {encoding} text. Name the file's encoding with "
            "--encoding, as in cp932, or save it as CSV UTF-8 or xlsx."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text or re.match(r"\s*(<\?xml|<!doctype|<html|<table|%PDF)", text[:200], re.I):
        raise InputError(
            f"{name}: this is not a table that can be read. Save it as CSV UTF-8 or xlsx."
        )
    word = None if known or encoding == "utf-8" else re.search(r"\w{0,9}[^\0-\x7f]\w{0,9}", text)
    if not word:
        return text, []
    return text, [
        f"The file is not UTF-8 and was read as {_CODE_PAGES[encoding]}. If {word[0]!r} looks "
        "wrong, name the encoding with --encoding, or save the file as UTF-8."
    ]


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero halves of its digits and commas.
    even, odd = (content[start:4000:2].count(0) for start in (0, 1))
    if max(even, odd) > max(4 * min(even, odd), len(content[:4000]) / 10):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _named(given: str) -> str:
    try:
        encoding = codecs.lookup(str(given)).name
        "a".encode(encoding)  # refuses codecs such as zip
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding cannot be {given!r}. Give one such as utf-8, cp932, cp1252, cp1251, "
            "cp949 or gbk."
        ) from None
    # Windows adds characters, such as ①, to what it saves under these names.
    return {"shift_jis": "cp932", "euc_kr": "cp949", "gb2312": "gb18030"}.get(encoding, encoding)


def _guessed(content: bytes, expected: Collection[str]) -> str:
    with suppress(UnicodeDecodeError):
        content.decode()
        return "utf-8"
    sample = _foreign_cells(content)
    damaged = sample.decode(errors="replace")
    if sum(not c.isascii() for c in damaged) > 4 * damaged.count("\ufffd"):
        return "utf-8"
    readings = {}
    for encoding in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings[encoding] = sample.decode(encoding)
    words = [word.casefold() for word in expected if not word.isascii()]
    likely = [e for e, text in readings.items() if any(word in text.casefold() for word in words)]
    likely = likely or list(readings)
    if "cp932" in likely and _looks_japanese(sample, readings["cp932"]):
        return "cp932"
    if re.search(rb"[\x80-\xff]{4}", sample):  # a word in another script, not an accent
        likely = [e for e in likely if e not in _LATIN and _spells(readings[e])] or likely
    elif "cp1252" in likely and not re.search(rb"[\x80-\xff]{2}", sample):
        likely = [e for e in likely if e in _LATIN]
    if len(likely) < 2:
        return next(iter(likely), "utf-8")
    import chardet

    detected = chardet.detect(
        sample, include_encodings=likely, no_match_encoding=likely[0], compat_names=False
    )["encoding"]
    # An accent or two cannot tell Central European text from the far commoner Western.
    few = detected == "cp1250" and len({byte for byte in sample if byte > 127}) < 3
    return detected if detected in likely and not few else likely[0]


def _foreign_cells(content: bytes) -> bytes:
    """The distinct cells that are not ASCII, as the numbers around them say nothing."""
    distinct: dict[bytes, None] = {}
    size = 0
    for cell in re.finditer(rb"(?<![^,;\t\r\n])[^,;\t\r\n\x80-\xff]*+[^,;\t\r\n]+", content):
        size += 0 if cell[0] in distinct else len(cell[0])
        distinct[cell[0]] = None
        if size > _SAMPLE:
            break
    return b" ".join(distinct)


def _spells(text: str) -> bool:
    """Whether what is not ASCII is nearly all letters, which a wrong code page seldom gives."""
    foreign = re.sub("[\0-\x7f\u3000-\u3011\uff01-\uff5e]", "", text)  # and CJK punctuation
    return sum(unicodedata.category(c)[0] in "LM" for c in foreign) >= 0.9 * len(foreign)


def _looks_japanese(content: bytes, text: str) -> bool:
    # Detectors need more text than a few place names. Kana and common kanji start with bytes that
    # other code pages use only for the odd apostrophe or accent inside a word.
    if "\uff9e" in text and _NARROW_KANA.fullmatch(text):
        return True
    wide = sum(not character.isascii() for character in text)
    in_words = re.search(r"[^\0-\x7f]{2}|(?<![a-z])[^\0-\x7f](?![a-z])", text)
    return bool(in_words) and 2 * sum(0x81 <= byte <= 0x9F for byte in content) >= wide
