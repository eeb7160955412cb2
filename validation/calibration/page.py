"""The studies' tables in Markdown, and what in them counts as a fault."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import stats

from validation.calibration import figure, ranks
from validation.calibration.cases import CHOICES, COVERED, RANKED, STUDIES
from validation.results import Result, markdown, read, write_between

MUST_CONVERGE = 0.97
ByCase = dict[str, list[Result]]


def text(folder: Path) -> str:
    return "\n\n".join(_TABLES[study](by_case) for study, by_case in _all(folder).items())


def write(folder: Path, page: Path) -> None:
    """Rewrite each study's table, and redraw the figure."""
    studies = _all(folder)
    for study, by_case in studies.items():
        write_between(page, study, _TABLES[study](by_case))
    if "ranks" in studies:
        figure.draw(studies["ranks"], page.with_name("ranks.png"))


def faults(folder: Path) -> list[str]:
    said = []
    for study, by_case in _all(folder).items():
        for name, results in by_case.items():
            if errors := sum(result["state"] == "error" for result in results):
                said.append(f"{study}, {name}: {errors} fits raised an error")
            if name in COVERED and _converged(results) < MUST_CONVERGE * len(results):
                said.append(f"{study}, {name}: {_converged(results)} of {len(results)} converged")
            if ranked := ranks.by_quantity(results):
                quantity, p = ranks.worst(ranked)
                if name == "planted" and p >= ranks.ALPHA:
                    said.append("the planted error was missed")
                elif name != "planted" and p < ranks.ALPHA:
                    said.append(f"{name}: the ranks of {quantity} are not uniform")
    return said


def _all(folder: Path) -> dict[str, ByCase]:
    studies = {
        study: {name: results for name in plan.cases if (results := read(folder, study, name))}
        for study, plan in STUDIES.items()
    }
    return {study: by_case for study, by_case in studies.items() if by_case}


def _converged(results: Sequence[Result]) -> int:
    return sum(result["state"] == "converged" for result in results)


def _states(results: Sequence[Result]) -> str:
    states = Counter(result["state"] for result in results)
    others = ", ".join(f"{states[s]} {s}" for s in ("nearly", "failed", "error") if states[s])
    return f"{states['converged']} of {len(results)}" + (f" ({others})" if others else "")


def _ranks(by_case: ByCase) -> str:
    rows = []
    for name, results in by_case.items():
        ranked = ranks.by_quantity(results)
        quantity, p = ranks.worst(ranked) if ranked else ("", np.nan)
        shown = (
            "**under 0.001**" if p < 0.001 else f"**{p:.3f}**" if p < ranks.ALPHA else f"{p:.2f}"
        )
        refused = sum(result.get("refused", 0) for result in results)
        design = RANKED[name].design
        rows.append((name, design, _states(results), refused, len(ranked), f"`{quantity}`", shown))
    header = "family", "design", "converged", "refused", "quantities", "least uniform", "p"
    return markdown(header, rows)


def _coverage(by_case: ByCase) -> str:
    rows = []
    for name, results in by_case.items():
        truths, n = COVERED[name].truths, len(results)
        # A fit that gave no interval counts as a miss.
        held = np.zeros((len(truths), 2), int)
        for result in results:
            for i, (quantity, truth) in enumerate(truths.items()):
                ends = result["quantiles"][quantity] if "quantiles" in result else [np.nan] * 5
                held[i] += ends[1] <= truth <= ends[3], ends[0] <= truth <= ends[4]
        each = []
        for quantity, counts in zip(truths, held, strict=True):
            low = stats.binom.cdf(counts, n, [0.5, 0.95]) < 0.005
            pair = [f"{100 * count / n:.0f}" for count in counts]
            pair = [f"**{p}**" if bold else p for p, bold in zip(pair, low, strict=True)]
            each.append(f"`{quantity}` {'/'.join(pair)}")
        average = (f"{share:.0%}" for share in held.mean(0) / n)
        rows.append((name, _states(results), *average, ", ".join(each), _alarmed(results)))
    return markdown(("model", "converged", "50%", "95%", "by quantity", "false alarms"), rows)


def _alarmed(results: Sequence[Result]) -> int:
    return sum(bool(result.get("alarms")) for result in results)


def _wrong(by_case: ByCase) -> str:
    rows = []
    for name, results in by_case.items():
        alarms = Counter(check for result in results for check in result.get("alarms", ()))
        by = alarms.most_common(1)[0][0] if alarms else ""
        rows.append((name, _states(results), _alarmed(results), by))
    return markdown(("the wrong model", "converged", "caught", "most often by"), rows)


def _choice(by_case: ByCase) -> str:
    rows = []
    for name, results in by_case.items():
        standing = Counter(result.get("standing") for result in results)
        others = Counter(str(r.get("chosen")) for r in results if r.get("standing") != "best")
        instead = ", ".join(f"{chosen} ({n})" for chosen, n in others.most_common())
        rest = len(results) - standing["best"] - standing["tie"]
        design = CHOICES[name][1].design
        rows.append(
            (name, design, _states(results), standing["best"], standing["tie"], rest, instead)
        )
    header = (
        "truth",
        "design",
        "winner converged",
        "first",
        "tied",
        "worse, or not tried",
        "first instead",
    )
    return markdown(header, rows)


_TABLES = {
    "ranks": _ranks,
    "coverage": _coverage,
    "layouts": _coverage,
    "wrong": _wrong,
    "choice": _choice,
}
