"""Measure how often the migration model converges on real counts, for docs/validation.md.

    BAYESPOP_FIELD_DATA=FOLDER uv run python validation/field_counts.py defaults two-flocks

The parts are defaults, two-flocks, vultures and sidney; all run if none is named.
"""

import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import bayespop as bp

FOLDER = Path(os.environ["BAYESPOP_FIELD_DATA"]) / "migration"
SEED = int(os.environ.get("SEED", "1"))


def seasons() -> Iterator[tuple[str, pd.DataFrame]]:
    for year, rows in pd.read_csv(FOLDER / "roberts_bank_peep_totals.csv").groupby("year"):
        if len(rows) >= 10:
            yield f"Roberts Bank {year}", rows
    for year, rows in pd.read_csv(FOLDER / "sidney_island_sandpipers.csv").groupby("year"):
        if year <= 2001:
            yield f"Sidney Island {year}", rows.rename(columns={"total": "count"})


def has_converged(fitted: bp.Fit) -> bool:
    verdict = fitted.diagnose()
    ess = min(verdict.min_ess_bulk, verdict.min_ess_tail)
    return verdict.max_r_hat <= 1.01 and ess >= 400 and verdict.divergences == 0


def fit(name: str, model: bp.Migration, rows: pd.DataFrame) -> tuple[bp.Fit, bool]:
    start = time.perf_counter()
    result = model.fit(rows, time="date", seed=SEED, progress=False)
    verdict, summary = result.diagnose(), result.summary()
    ess = min(verdict.min_ess_bulk, verdict.min_ess_tail)
    peaks = summary.filter(regex=r"^peak_time\[\d\]", axis=0)["median"].round().tolist()
    print(
        f"{name}: {result.comparison.index[0]} of {len(result.comparison)}, {verdict.status}, "
        f"R-hat {verdict.max_r_hat:.3f}, ESS {ess:.0f}, {verdict.divergences} divergences, "
        f"peaks {peaks}, {time.perf_counter() - start:.0f} s",
        *(f"    {message[:200]}" for message in verdict.messages),
        sep="\n",
        flush=True,
    )
    return result, has_converged(result)


def each_season(model: bp.Migration) -> None:
    fits = (fit(name, model, rows) for name, rows in seasons())
    grades = [(converged, each.diagnose().status == "ok") for each, converged in fits]
    converged, ok = map(sum, zip(*grades, strict=True))
    print(f"{model}: of {len(grades)}, {converged} converged and {ok} are ok", flush=True)


def vultures() -> None:
    rows = pd.read_csv(FOLDER / "rocky_point_vultures.csv")
    summary = fit("Vultures", bp.Migration(), rows)[0].summary()
    published = pd.read_csv(FOLDER / "rocky_point_vultures_published.csv", index_col="year")
    ours = summary.loc[[f"passage_50[{year}]" for year in published.index], "median"]
    error = (published["p50_doy"] - ours.to_numpy()).abs()
    print(
        f"Days from the published median passage: {error.median():.1f}, at most {error.max():.1f}"
    )
    print("Trend:", summary.loc["trend", ["lower", "median", "upper"]].round(3).tolist())


def sidney() -> None:
    rows = pd.read_csv(FOLDER / "sidney_island_sandpipers.csv")
    fit("Sidney Island, all seasons", bp.Migration(), rows.rename(columns={"total": "count"}))


PARTS = {
    "defaults": lambda: each_season(bp.Migration()),
    "two-flocks": lambda: each_season(bp.Migration(flocks=2)),
    "vultures": vultures,
    "sidney": sidney,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
