"""Does racing the candidates lose the true or the best model more often than a full search?

    BAYESPOP_FIELD_DATA=FOLDER uv run python -m validation.racing [MOST_MINUTES]

Each season is fitted both ways with one seed, so a candidate that both fit has the same draws.
Results are added to racing.csv beside this file; delete it to start again.
"""

import math
import sys
import time
from collections.abc import Iterator
from itertools import product, zip_longest
from pathlib import Path
from typing import Any
from unittest import mock

import pandas as pd

import bayespop as bp
from bayespop.inference import screening
from validation import field_counts

RESULTS = Path(__file__).with_suffix(".csv")
Season = tuple[str, str, pd.DataFrame]  # its name, its true model if known, and its counts


def simulated() -> Iterator[Season]:
    designs = product((20, 4), ("gompertz", "normal", "exponential"), (1, 2, 3))
    for seed, (k, curve, flocks) in enumerate(list(designs) * 2):
        truth = f"{curve} {flocks} flock{'s' * (flocks > 1)}"
        counts = bp.Migration(curve=curve, flocks=flocks).simulate(seed=seed, k=k)
        yield f"simulated {seed}, k {k}", truth, counts


def real() -> Iterator[Season]:
    for name, rows in field_counts.seasons():
        yield name, "", rows[["date", "count"]].rename(columns={"date": "time"})


def trial(name: str, truth: str, counts: pd.DataFrame) -> dict[str, Any]:
    raced = bp.Migration().fit(counts, seed=1, progress=False)
    with mock.patch.object(screening, "is_idle", return_value=False):
        full = bp.Migration().fit(counts, seed=1, progress=False).comparison
    screened = raced.comparison.index[raced.comparison["status"] == "screened"]
    return {
        "season": name,
        "truth": truth,
        "raced": raced.comparison.index[0],
        "full": full.index[0],
        "candidates": len(raced.comparison),
        "screened": len(screened),
        "truth_screened": truth in screened,
        "weight_lost": round(full["weight"].reindex(screened).sum(), 3),
        "converged": field_counts.has_converged(raced),
    }


def summary(results: pd.DataFrame) -> pd.DataFrame:
    counted = results.assign(
        seasons=1,
        same_winner=results["raced"] == results["full"],
        true_if_raced=results["raced"] == results["truth"],
        true_in_full=results["full"] == results["truth"],
    )
    kinds = counted.groupby(results["truth"].isna().map({True: "real", False: "simulated"}))
    totals = kinds.sum(numeric_only=True)
    return totals.assign(weight_lost=kinds["weight_lost"].max()).T


def main(minutes: float = math.inf) -> None:
    done = set(pd.read_csv(RESULTS)["season"]) if RESULTS.exists() else set()
    end = time.monotonic() + 60 * minutes
    for pair in zip_longest(real(), simulated()):
        for season in filter(None, pair):
            if season[0] not in done and time.monotonic() < end:
                row = pd.DataFrame([trial(*season)])
                row.to_csv(RESULTS, mode="a", header=not RESULTS.exists(), index=False)
    print(summary(pd.read_csv(RESULTS)))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
