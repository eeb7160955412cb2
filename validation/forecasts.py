"""Forecast real salmon runs from part of their season, for docs/validation.md.

    BAYESPOP_FIELD_DATA=FOLDER uv run python -m validation.forecasts --page docs/validation.md

Each of a river's last 10 seasons is cut short on three days, and fitted with the seasons before
it. The usual method divides the count so far by the earlier seasons' mean share on that day.
"""

import argparse
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import bayespop as bp
from validation import results

SEASONS, MOST_EARLIER = 10, 18
FOLDER, STUDY = Path(__file__).parent, "hindcasts"


class River(NamedTuple):
    file: str
    days: tuple[int, int, int]  # of the year, on which to forecast
    columns: dict[str, Any]


RIVERS = {
    "Kogrukluk": River(
        "as-saved/Chinook_master_KOG.csv", (191, 196, 201), {"time": "year,Date", "across": "year"}
    ),
    "Chilkoot": River("migration/chilkoot_weir.xlsx", (190, 202, 214), {}),
    "Yukon": River("as-saved/yukon_eagle_sonar.xlsx", (202, 207, 212), {}),
}


def counts_of(river: River) -> pd.DataFrame:
    path = Path(os.environ["BAYESPOP_FIELD_DATA"]) / river.file
    return bp.Migration().check(path, **river.columns).astype({"season": int})


def forecast(counts: pd.DataFrame, year: int, day: int) -> dict[str, Any]:
    kept = sorted(set(counts.query("season < @year")["season"]))[-MOST_EARLIER:]
    earlier, own = counts[counts["season"].isin(kept)], counts[counts["season"] == year]
    so_far = own[own["time"] <= day]
    by_then = earlier["count"].where(earlier["time"] <= day, 0).groupby(earlier["season"]).sum()
    share = (by_then / earlier.groupby("season")["count"].sum()).mean()
    table = pd.concat([earlier, so_far])[["date", "count"]]
    fit = bp.Migration(counted="passing").fit(table, time="date", seed=1, progress=False)
    verdict, total = fit.diagnose(), fit.summary().loc[f"total_passed[{year}]"]
    return {
        "year": year,
        "day": day,
        "counted": float(own["count"].sum()),
        "usual": float(so_far["count"].sum() / share),
        **{name: float(total[name]) for name in ("lower", "median", "upper")},
        "status": verdict.status,
        "said": verdict.messages[0][:60] if verdict.status != "ok" else "",
    }


def run(name: str, folder: Path) -> None:
    river, done = RIVERS[name], {each["number"] for each in results.read(folder, STUDY, name)}
    counts = counts_of(river)
    years = sorted(set(counts["season"]))[-SEASONS:]
    for number, (day, year) in enumerate((day, year) for day in river.days for year in years):
        if number not in done:
            results.add(folder, STUDY, name, {"number": number} | forecast(counts, year, day))


def scores(name: str, folder: Path = FOLDER) -> pd.DataFrame:
    """By day: both methods' mean errors, as shares of the final count, and the intervals."""
    each = pd.DataFrame(results.read(folder, STUDY, name))
    return (
        each.assign(
            ours=np.abs(each["median"] / each["counted"] - 1),
            usual=np.abs(each["usual"] / each["counted"] - 1),
            held=each["counted"].between(each["lower"], each["upper"]),
            width=each["upper"] / each["lower"],
            warned=each["status"] != "ok",
        )
        .groupby("day")
        .agg(
            seasons=("year", "size"),
            ours=("ours", "mean"),
            usual=("usual", "mean"),
            held=("held", "sum"),
            width=("width", "median"),
            warned=("warned", "sum"),
        )
    )


def text(folder: Path = FOLDER) -> str:
    header = ["river", "day", "mean error", "usual method", "held", "upper / lower", "warned"]
    rows = [
        [
            name,
            s.Index,
            *map("{:.0%}".format, (s.ours, s.usual)),
            f"{s.held} of {s.seasons}",
            f"{s.width:.1f}",
            s.warned,
        ]
        for name in RIVERS
        if results.read(folder, STUDY, name)
        for s in scores(name, folder).itertuples()
    ]
    return results.markdown(header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m validation.forecasts", description=__doc__)
    parser.add_argument("rivers", nargs="*", choices=list(RIVERS), help="default: all")
    parser.add_argument("--out", type=Path, default=FOLDER, help="results there are not made again")
    parser.add_argument("--page", type=Path, help="the page whose table to rewrite")
    args = parser.parse_args()
    for name in args.rivers or RIVERS:
        run(name, args.out)
    print(text(args.out))
    if args.page:
        results.write_between(args.page, STUDY, text(args.out))
