"""Migration commands as whole processes, against a plain PyMC script."""

import json
import sys
from pathlib import Path

import pandas as pd
from clocks import BAYESPOP, Rows, Run, compared, timed

import bayespop as bp

# As the plain script, JAGS and Stan have it.
MODEL = bp.Migration(curve="gompertz", flocks=2, serial_noise="no", clumped="no", onset="rounded")


def season(seed: int) -> pd.DataFrame:
    truth = {"peak_time": [115, 135], "peak_count": [500, 300], "mean_stay": [5, 3], "k": 20}
    return MODEL.simulate(seed=seed, time=range(100, 143 + 3 * seed, 3), **truth)


def priors_of(model: bp.Migration | bp.Aggregation, table: pd.DataFrame) -> dict[str, list]:
    """The arguments of the default priors, by parameter, with one pair per element."""
    [data], _ = model._specification.candidates(model._read(table, {}))
    arguments: dict[str, list] = {}
    for key, prior in data.priors.items():
        arguments.setdefault(key.partition("[")[0], []).append(prior.args)
    return arguments


def rows(folder: Path, seeds: range) -> Rows:
    fit = [*BAYESPOP, "fit", "migration", "counts.csv"]
    named = [*fit, "--curve", "gompertz", "--flocks", 2, "--no-report"]
    script = [sys.executable, Path(__file__).with_name("plain_pymc.py")]
    commands = {
        "One season, no options, with the report": [*fit, "--seed", 1],
        "One named model, no report": [*named, "--seed", 1],
        "`bayespop check migration`": [*BAYESPOP, "check", "migration", "counts.csv"],
        "`bayespop --help`": [*BAYESPOP, "--help"],
    }
    runs: dict[str, list[Run]] = {work: [] for work in commands}
    plain = []
    for seed in (0, *seeds):  # the first run warms both sides' caches
        season(seed).to_csv(folder / "counts.csv", index=False)
        (folder / "priors.json").write_text(json.dumps(priors_of(MODEL, season(seed))))
        for work, command in commands.items():
            runs[work].append(timed(command, folder))
        plain.append(timed([*script, "counts.csv", "priors.json", seed], folder))
    yield "work", "bayespop", "the plain script", "ratio"
    for work, each in runs.items():
        yield work, *compared(each[1:], plain[1:])
