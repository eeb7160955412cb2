"""One migration fit as a whole process, against a plain PyMC script."""

import json
import sys
from pathlib import Path
from statistics import median

import pandas as pd
from clocks import BAYESPOP, Rows, timed

import bayespop as bp

MODEL = bp.Migration(curve="gompertz", flocks=2)
SEEDS = range(1, 6)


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


def rows(folder: Path) -> Rows:
    ours, plain = [], []
    for seed in (0, *SEEDS):  # the first run warms both sides' caches
        season(seed).to_csv(folder / "counts.csv", index=False)
        (folder / "priors.json").write_text(json.dumps(priors_of(MODEL, season(seed))))
        flags = f"migration counts.csv --curve gompertz --flocks 2 --no-report --seed {seed}"
        ours.append(timed([*BAYESPOP, "fit", *flags.split()], folder).seconds)
        script = Path(__file__).with_name("plain_pymc.py")
        plain.append(
            timed([sys.executable, script, "counts.csv", "priors.json", seed], folder).seconds
        )
    ratios = [a / b for a, b in zip(ours[1:], plain[1:], strict=True)]
    yield (
        "One migration fit, against a plain PyMC script",
        f"{median(ours[1:]):.1f} s against {median(plain[1:]):.1f} s: **{median(ratios):.2f}** of "
        f"the time ({min(ratios):.2f} to {max(ratios):.2f})",
    )
    for words in ("--help", "check migration counts.csv"):
        yield f"`bayespop {words}`", f"{timed([*BAYESPOP, *words.split()], folder).seconds:.1f} s"
