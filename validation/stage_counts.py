"""Coverage on simulated insects, then the Colorado grasshoppers and the Helicoverpa rearing."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import bayespop as bp

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from insects import DURATIONS, STAGES, generation

DATA = Path(os.environ["BAYESPOP_FIELD_DATA"]) / "stages"
GENERATIONS = 20
SERIES = [
    ("C1", "Camnula pellucida", 2006),
    ("B1", "Melanoplus dawsoni", 2014),
    ("C1", "Melanoplus boulderensis", 2014),
    ("A1", "Melanoplus sanguinipes", 2010),
    ("CHA", "Aeropedellus clavatus", 1960),
]


def coverage() -> None:
    rows = []
    for seed in range(GENERATIONS):
        table, truth = generation(np.random.default_rng(seed), every=3)
        fit = bp.Stages(durations=DURATIONS).fit(table, stages=STAGES, seed=seed, progress=False)
        estimates = fit.summary().loc[list(truth)].assign(truth=pd.Series(truth))
        rows.append(estimates.assign(ok=fit.diagnose().status == "ok"))
    estimates = pd.concat(rows).eval("covered = lower < truth < upper\nratio = median / truth")
    print(estimates.groupby("quantity")[["covered", "ratio", "ok"]].mean().round(2))


def grasshoppers() -> None:
    for series in SERIES:
        fit = bp.Stages().fit(
            DATA / "colorado_grasshoppers.csv",
            time="ordinal",
            stages=[f"in{i}" for i in range(1, 7)],
            where=dict(zip(("site", "species", "year"), series, strict=True)),
            seed=1,
            progress=False,
        )
        print(series, fit, flush=True)


def helicoverpa() -> None:
    table = pd.read_csv(DATA / "helicoverpa_development_time.csv")
    table = table.query("study == 'Noor-ul-Ane 2018'")
    for model, rows in (
        (bp.Development(curve="linear", thresholds="separate"), table.query("temp_C <= 35")),
        (bp.Development(), table),
    ):
        print(model.fit(rows, temperature="temp_C", seed=1, progress=False), flush=True)


if __name__ == "__main__":
    helicoverpa()
    grasshoppers()
    coverage()
