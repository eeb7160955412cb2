"""What the user calls the animals and the unit of time."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, Self

from bayespop.base.errors import InputError, flag
from bayespop.core.family import Input
from bayespop.tables import cells
from bayespop.tables.table import Table

# By what an answer calls them, the words in a header or a file's name that can mean nothing else.
_ANIMALS = {
    "birds": "bird shorebird waterbird seabird songbird wader sandpiper dunlin plover godwit duck "
    "goose geese swan raptor hawk falcon vulture warbler",
    "fish": "fish salmon chinook sockeye coho steelhead trout smolt herring shad alewife eel elver",
    "butterflies": "butterfly butterflies",
    "dragonflies": "dragonfly dragonflies",
    "mosquitoes": "mosquito mosquitoes",
    "flies": "flies",
    **{f"{one}s": one for one in ("moth", "beetle", "aphid", "bee", "insect", "bat", "toad")},
    **{f"{one}s": one for one in ("frog", "newt", "turtle", "whale", "animal")},
}
_UNITS = {"day": "day doy yday jday", "week": "week wk", "month": "month", "hour": "hour"}
_UNITS |= {unit: unit for unit in ("pentad", "occasion")}


def _word(name: str, meaning: str, example: str) -> Input:
    def parse(given: Any) -> str:
        if not isinstance(given, str) or not 0 < len(word := cells.tidy(given)) <= 40:
            raise InputError(f"{flag(name)} needs a word, such as {example}.")
        return word

    return Input(name, f"{meaning}, such as {example} (default: from the headers)", parse, "WORD")


INPUTS = (
    _word("noun", "what was counted, in the plural", "moths"),
    _word("time_unit", "the unit of a time column that holds numbers", "week"),
)


@dataclass(frozen=True)
class Words:
    animals: str
    unit: str

    @classmethod
    def of(cls, table: Table, options: Mapping[str, Any], usual_noun: str) -> Self:
        """From the options, or else the headers of ``count`` and ``time`` and the file's name."""
        noun = options.get("noun") or _guess(_ANIMALS, table.headers["count"])
        noun = noun or _guess(_ANIMALS, PurePath(table.source).stem) or usual_noun
        unit = (options.get("time_unit") or "").removesuffix("s")
        if "date" not in table.frame:
            return cls(noun, unit or _guess(_UNITS, table.headers["time"]) or "day")
        if unit.lower() not in ("", "day"):
            raise table.error("dates are counted in days. Leave out --time-unit.", "time")
        return cls(noun, "day")

    @property
    def units(self) -> str:
        return f"{self.unit}s"

    @property
    def use(self) -> str:
        """Animals times time, as in "bird-days"."""
        one = re.sub(r"(?<![su])s$", "", re.sub(r"ies$", "y", re.sub(r"oes$", "o", self.animals)))
        return f"{one}-{self.units}"


def _guess(known: Mapping[str, str], name: str) -> str:
    """The one thing that the name's words mean, or nothing."""
    words = {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}
    words |= {word.removesuffix("s") for word in words}
    meant = [meaning for meaning, spellings in known.items() if words & set(spellings.split())]
    return meant[0] if len(meant) == 1 else ""
