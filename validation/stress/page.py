"""The stress tables in Markdown, and what in them counts as a fault."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from validation.results import Result, markdown, read, write_between
from validation.stress.worlds import WORLDS

NOW, BEFORE = "now", "release-1"
LEAST_HELD, MOST_WIDTH, STATED_RISK = 0.85, 1.25, 0.1
_COLUMNS = ["number", "quantity", "truth", "lower", "median", "upper", "ok", "unknown"]


@dataclass(frozen=True)
class Side:
    """One release's results in one world."""

    results: Sequence[Result]

    @property
    def intervals(self) -> pd.DataFrame:
        """Those that were offered as answers: a failed fit tells users not to use its numbers."""
        rows = [
            (each["number"], label, *values, each["status"] == "ok", label in each["unknown"])
            for each in self.results
            if each["status"] in ("ok", "warning")
            for label, values in each["estimates"].items()
        ]
        frame = pd.DataFrame(rows, columns=_COLUMNS).set_index(["number", "quantity"])
        frame = frame.astype(float).astype({"ok": bool, "unknown": bool})
        width = frame["upper"] - frame["lower"]
        held = frame["truth"].between(frame["lower"], frame["upper"])
        return frame.assign(held=held, width=width, bias=(frame["median"] - frame["truth"]) / width)

    def count(self, *statuses: str) -> int:
        return sum(each["status"] in statuses for each in self.results)

    def risks(self, advice: str) -> np.ndarray:
        """NaN where no advice was given."""
        return np.array([each.get("risks", {}).get(advice) for each in self.results], float)

    @property
    def advice(self) -> set[str]:
        return {advice for each in self.results for advice in each.get("risks", ())}


def _sides(folder: Path, names: Iterable[str]) -> dict[str, tuple[Side, Side]]:
    both = {n: (Side(read(folder, BEFORE, n)), Side(read(folder, NOW, n))) for n in names}
    return {name: sides for name, sides in both.items() if any(s.results for s in sides)}


def _widening(before: Side, now: Side) -> float:
    """The median ratio of widths, over the intervals that both gave."""
    ratios = (now.intervals["width"] / before.intervals["width"]).dropna()
    return float(ratios.median()) if len(ratios) else np.nan


def _intervals(by_world: dict[str, tuple[Side, Side]]) -> str:
    def held(side: Side) -> str:
        intervals = side.intervals
        return f"{intervals['held'].mean():.0%} of {len(intervals)}" if len(intervals) else ""

    def unwarned(side: Side) -> str:
        misses = side.intervals.query("not held")
        return f"{misses['ok'].sum()} of {len(misses)}" if side.results else ""

    def worst(side: Side) -> str:
        by_quantity = side.intervals.groupby("quantity").agg({"held": "mean", "bias": "mean"})
        if by_quantity.empty:
            return ""
        label = by_quantity["held"].idxmin()
        return "`{}` {:.0%}, {:+.2f}".format(label, *by_quantity.loc[label])

    def verdicts(side: Side) -> str:
        lost = side.count("failed", "refused")
        return f"{side.count('ok')} of {len(side.results)}" + f" ({lost} no answer)" * (lost > 0)

    rows = [
        (
            name,
            *(each(before) for each in (held, unwarned)),
            *(each(now) for each in (held, unwarned, worst, verdicts)),
            f"{widening:.2f}" if np.isfinite(widening := _widening(before, now)) else "",
        )
        for name, (before, now) in by_world.items()
    ]
    then = "release 1: held", "misses with `ok`"
    today = "now: held", "misses with `ok`", "least held, and its bias", "`ok`", "width"
    return markdown(("world", *then, *today), rows)


def _advice(by_world: dict[str, tuple[Side, Side]]) -> str:
    def cell(side: Side, advice: str) -> str:
        risks = side.risks(advice)
        given = risks[~np.isnan(risks)]
        counted = f"given in {len(given)} of {len(risks)}"
        return f"{given.mean():.0%}; {counted}" if len(given) else counted

    rows = [
        (name, advice, *(cell(side, advice) for side in sides))
        for name, sides in by_world.items()
        for advice in sorted(sides[0].advice | sides[1].advice)
    ]
    return markdown(("world", "advice", "release 1", "now"), rows)


_TABLES = {"stress": _intervals, "advice": _advice}


def text(folder: Path, names: Iterable[str]) -> str:
    return "\n\n".join(table(_sides(folder, names)) for table in _TABLES.values())


def write(folder: Path, page: Path) -> None:
    for marker, table in _TABLES.items():
        write_between(page, marker, table(_sides(folder, WORLDS)))


def faults(folder: Path, names: Iterable[str], sets: int) -> list[str]:
    said = []
    for name, (before, now) in _sides(folder, names).items():
        if len(now.results) < sets:
            said.append(f"{name}: {len(now.results)} of {sets} sheets are fitted")
        if (held := now.intervals.query("not unknown")["held"].mean()) < LEAST_HELD:
            said.append(f"{name}: {held:.0%} of the intervals held")
        if WORLDS[name].calm and (widening := _widening(before, now)) > MOST_WIDTH:
            said.append(f"{name}: the intervals are {widening:.2f} times as wide as in release 1")
        for advice in now.advice:
            risks = pd.Series(now.risks(advice)).dropna()
            if risks.mean() > STATED_RISK + 2 * risks.sem():
                said.append(f"{name}: the {advice} fails {risks.mean():.0%} of the time")
    return said
