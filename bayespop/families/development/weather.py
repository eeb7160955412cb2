"""Field temperatures, and the degree-days that they add up to."""

import os
import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted, some
from bayespop.tables.read import read_table
from bayespop.tables.table import Column

LONGEST_GAP = 3  # days; longer runs without temperatures are not bridged
_POINTS = 48  # per day; a sine's degree-days are then within 0.1% of the daily range
_WAVE = np.cos(np.pi * (np.arange(_POINTS) + 0.5) / _POINTS)
_COLUMNS = (
    Column("date", "time", ""),
    Column("temperature", "number", "", gaps=True, form="readings"),
    Column("min", "number", "", gaps=True, form="extremes"),
    Column("max", "number", "", gaps=True, form="extremes"),
)
_FLAG_ADVICE = re.compile(r"(?:(?<=[.?])|(?<=:)) [^.:?]*--[a-z][^.]*\.")
_HEADERS = "A temperature file needs the headers date and temperature, or date, min and max."


def parse_temperatures(given: Any) -> tuple[str, ...]:
    """One line a day, so that a saved fit keeps them: the date, then ``min .. max`` or readings.

    A line that starts with # is a note on how the file was read.
    """
    if isinstance(given, str | os.PathLike | pd.DataFrame):
        return _read(given)
    try:
        Weather.of(lines := tuple(given))
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"--temperatures must name a file. {_HEADERS}") from None
    return lines


def _read(source: Any) -> tuple[str, ...]:
    try:
        table = read_table(source, _COLUMNS, {"date": "date"})  # named, so that none is guessed
    except InputError as error:
        # This second file has no flags of its own, so advice to use them would mislead.
        reason = _FLAG_ADVICE.sub("", str(error))
        if reason == str(error):
            raise
        raise InputError(f"{reason} {_HEADERS} Write dates like 1991-04-22.") from None
    frame = table.frame
    if frame["date"].dtype.kind != "M":
        raise table.error("give calendar dates, such as 1991-04-22, not day numbers.", "date")
    for name in frame.columns.drop("date"):
        table.refuse(
            (frame[name] < -70) | (frame[name] > 140),
            name,
            "{} is not an air temperature. Leave a missed reading blank.",
        )
    frame = frame.assign(date=frame["date"].dt.strftime("%Y-%m-%d"))
    if "min" in frame:
        table.refuse(frame["min"] > frame["max"], "min", "{} is above the maximum. Swap them.")
        table.refuse(frame["date"].duplicated(), "date", "this day has two rows. Keep one.")
        days = frame.dropna().sort_values("date")[["date", "min", "max"]].itertuples(index=False)
        lines = [f"{date} {low:g} .. {high:g}" for date, low, high in days]
    else:
        readings = frame.dropna().groupby("date")["temperature"].agg(list)
        # Half a day's readings would pass off the night, or the noon, as the whole day.
        whole = readings[readings.map(len) >= 0.75 * readings.map(len).median()]
        lines = [" ".join([date, *(f"{v:g}" for v in values)]) for date, values in whole.items()]
    if not lines:
        raise table.error("no day has a temperature. Fill in the table first.")
    notes = [_FLAG_ADVICE.sub("", note) for note in table.notes if "times of day" not in note]
    return (*(f"# Temperatures: {note}" for note in notes), *lines)


@dataclass(frozen=True)
class Weather:
    """Each day's temperatures, all of equal weight within the day."""

    days: pd.Series
    notes: list[str]

    @classmethod
    def of(cls, lines: tuple[str, ...]) -> Self:
        days, notes = {}, [line[2:] for line in lines if line.startswith("#")]
        for date, *words in map(str.split, lines[len(notes) :]):
            if ".." in words:
                low, high = float(words[0]), float(words[2])
                days[pd.Timestamp(date)] = (high + low) / 2 + (high - low) / 2 * _WAVE
            else:
                days[pd.Timestamp(date)] = np.array(words, float)
        if not days:
            raise ValueError("no days")
        return cls(pd.Series(days, dtype=object).sort_index(), notes)

    def bridged(self, first: pd.Timestamp, last: pd.Timestamp) -> list[str]:
        """The notes, and one on missing days in this time. Raises if those cannot be bridged."""
        known = self.days.index
        if first < known[0] or last > known[-1]:
            raise InputError(
                f"The temperatures run from {known[0].date()} to {known[-1].date()}, but are "
                f"needed from {first.date()} to {last.date()}. Add the other days."
            )
        missing = pd.date_range(first, last).difference(known)
        after = known.searchsorted(missing)
        if (long := (known[after] - known[after - 1]).days > LONGEST_GAP + 1).any():
            raise InputError(
                f"The temperatures lack more than {LONGEST_GAP} days in a row, from "
                f"{missing[long][0].date()}. Fill them in, perhaps from a station nearby."
            )
        if missing.empty:
            return self.notes
        return [
            *self.notes,
            f"Degree-days were interpolated for {counted(len(missing), 'day')} with too few "
            f"temperatures or none ({some(missing.date, 3)}).",
        ]

    def degree_days(
        self, first: pd.Timestamp, last: pd.Timestamp, threshold: Any, upper: Any = np.inf
    ) -> pd.DataFrame:
        """Each day's degree-days (rows) under each pair of thresholds (columns)."""
        low, high = (np.atleast_1d(v)[:, None] for v in np.broadcast_arrays(threshold, upper))
        margin = pd.Timedelta(days=LONGEST_GAP + 1)
        days = self.days[first - margin : last + margin]
        heat = [np.maximum(np.minimum(day, high) - low, 0).mean(1) for day in days]
        daily = pd.DataFrame(heat, days.index).asfreq("D").interpolate()
        return daily[first:last]
