"""Each family's time and memory: cold, warm, with no options, and on ten times the data."""

from pathlib import Path
from typing import Any

import pandas as pd
from clocks import BAYESPOP, Rows, Run, compared, seconds_of, timed, timed_warm

from bayespop.api.registry import MODELS
from bayespop.base.errors import flag

# One named model, the simulator's settings, and the column that tells ten such tables apart.
CASES: dict[str, tuple[dict[str, Any], dict[str, Any], str | None]] = {
    "migration": ({"curve": "gompertz", "flocks": 2}, {}, "season"),
    "aggregation": ({"law": "taylor"}, {}, "sample"),
    "occupancy": ({"law": "kono-sugino"}, {}, "sample"),
    "reproduction": ({"curve": "maynard-smith"}, {}, None),
    "transmission": ({}, {}, "region"),
    "population": ({"density_dependence": "yes"}, {}, "series"),
    "competition": ({"response": "none"}, {}, "series"),
    "cohorts": ({"classes": 3}, {}, None),
    "growth": ({}, {"years": 6}, None),
    "development": ({"curve": "linear"}, {}, None),
    "stages": ({"durations": "6,8,8,10"}, {}, None),
    "key-factor": ({}, {"effect": 0.1}, None),
    "experiment": ({}, {}, "block"),
    "discontinuity": ({}, {}, None),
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


def named(family: str) -> list[Any]:
    """The command that fits the family's one named model to table.csv."""
    flags = [word for name, value in CASES[family][0].items() for word in (flag(name), value)]
    return [*BAYESPOP, "fit", family, "table.csv", *flags, "--seed", 1, "--no-report"]


def rows(folder: Path, seeds: range) -> Rows:
    yield "family", "first run", "named", "no options", "ten times the data", "its ratio"
    for family in CASES:
        yield _row(family, folder, seeds)


def _row(family: str, folder: Path, seeds: range) -> tuple[str, ...]:
    def warm(command: list[Any], times: int = 1) -> list[Run]:
        runs = []
        for seed in seeds:
            table(family, 10 * seed, times).to_csv(folder / "table.csv", index=False)
            runs.append(timed_warm(command, folder, folder / family))
        return runs

    table(family, 0).to_csv(folder / "table.csv", index=False)
    cold = timed(named(family), folder, folder / family)
    usual = warm(named(family))
    default = warm([*BAYESPOP, "fit", family, "table.csv", "--seed", 1])
    large = warm(named(family), 10)
    return (
        f"{family}, {len(table(family, 10)):,} rows",
        *map(_cost, ([cold], usual, default, large)),
        compared(large, usual)[2],
    )


def _cost(runs: list[Run]) -> str:
    doubts = sum("nearly converged" in r.log or "did not converge, even" in r.log for r in runs)
    memory = f"{max(run.megabytes for run in runs):,.0f} MB"
    return f"{seconds_of(runs)}, {memory}" + f"; {doubts} not fully converged" * bool(doubts)
