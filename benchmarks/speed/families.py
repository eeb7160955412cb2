"""Each family's time and memory: cold, warm, its report, and on ten times the data."""

import time
from pathlib import Path
from typing import Any

import pandas as pd
from clocks import BAYESPOP, Rows, timed

import bayespop as bp
from bayespop.api.registry import MODELS

# One named model, the simulator's settings, and the column that tells ten such tables apart.
CASES: dict[str, tuple[dict[str, Any], dict[str, Any], str | None]] = {
    "migration": ({"curve": "gompertz", "flocks": 2}, {}, "season"),
    "aggregation": ({"law": "taylor"}, {}, "sample"),
    "occupancy": ({"law": "kono-sugino"}, {}, "sample"),
    "reproduction": ({"curve": "maynard-smith"}, {}, None),
    "transmission": ({}, {}, "region"),
    "competition": ({"response": "none"}, {}, "series"),
    "cohorts": ({"classes": 3}, {}, None),
    "growth": ({}, {"years": 6}, None),
    "development": ({"curve": "linear"}, {}, None),
    "stages": ({"durations": "6,8,8,10"}, {}, None),
    "key-factor": ({}, {"effect": 0.1}, None),
    "experiment": ({}, {}, "block"),
    "allometry": ({}, {}, None),
    "canopy": ({}, {}, "plant"),
}


def table(family: str, seed: int, times: int = 1) -> pd.DataFrame:
    options, settings, label = CASES[family]
    model = MODELS[family](**options)
    if "years" in settings:
        return model.simulate(seed=seed, years=times * settings["years"])
    parts = [model.simulate(seed=seed + i, **settings) for i in range(times)]
    if label and times > 1:
        parts = [
            part.assign(**{label: f"t{i} " + part[label].astype(str) if label in part else f"t{i}"})
            for i, part in enumerate(parts)
        ]
    return pd.concat(parts)


def rows(folder: Path) -> Rows:
    for family, (options, _, _) in CASES.items():
        flags = [word for name, value in options.items() for word in (f"--{name}", value)]
        command = [*BAYESPOP, "fit", family, "table.csv", *flags, "--seed", 1, "--no-report"]
        runs, sizes = [], []
        for seed, times in ((1, 1), (2, 1), (3, 10)):
            (data := table(family, seed, times)).to_csv(folder / "table.csv", index=False)
            runs.append(timed([*command, "--out", f"out{seed}"], folder, folder / family))
            sizes.append(len(data))
        cold, warm, large = runs
        if "compiling" in warm.log:
            raise RuntimeError(f"{family} compiled again on new data")
        fit = bp.load(folder / "out2" / "fit.nc")
        began = time.perf_counter()
        fit.report(folder / "report.html")
        report = time.perf_counter() - began
        doubts = "".join(
            f" ({name} did not fully converge)"
            for name, run in zip(("cold", "warm", "large"), runs, strict=True)
            if "nearly converged" in run.log or "did not converge, even" in run.log
        )
        yield (
            f"{family}, {sizes[1]:,} rows",
            f"cold {cold.seconds:.0f} s, {cold.megabytes:.0f} MB; warm **{warm.seconds:.1f} s**, "
            f"{warm.megabytes:.0f} MB; report {report:.1f} s; ten times the data "
            f"{large.seconds:.0f} s{' with a compile' * ('compiling' in large.log)}, "
            f"{large.megabytes:,.0f} MB{doubts}",
        )
