"""A user's script, as it ran on release 1 (commit 63b9252). Never edit it to suit a later one."""

import json
import subprocess
import sys
from pathlib import Path

import arviz as az
import pandas as pd
import pymc as pm

import bayespop as bp

model = bp.Migration(curve="gompertz", flocks=[1, 2], priors={"k": (3, 60)})
counts = bp.Migration().simulate(peak_time=[117, 133], seed=1).rename(columns={"count": "knot"})
counts.to_csv("knot.csv", index=False)
assert len(model.check("knot.csv", count="knot")) == len(counts)
fit = model.fit("knot.csv", count="knot", seed=1, progress=False)
assert fit.model.flocks == 2
assert fit.comparison.index[0] == "gompertz 2 flocks"
assert abs(fit.summary(prob=0.8).loc["peak_time[2]", "median"] - 133) < 3
assert fit.diagnose().status in ("ok", "warning")
assert fit.loo().elpd < 0
assert isinstance(fit.pymc_model, pm.Model)
assert len(az.summary(fit.idata, var_names=["peak_time"])) == 2
fit.plot("residuals").savefig("residuals.png")
fit.report("report.html")
fit.save("knot.nc")
assert bp.load("knot.nc").predict(time=[115, 120])["median"].min() > 0
assert bp.compare({"saved": bp.load("knot.nc"), "fresh": fit})["elpd_diff"].abs().max() < 1e-6

harvest = bp.Competition().harvest(r=[1, 1.2], capacity=[1 / 1.2, 1.2], alpha=[0.9, 0.7])
assert harvest.safe.round(3).to_numpy().tolist() == [[0.089, 0.617]]

for command in (
    "simulate aggregation --law taylor --a 3 --b 1.5 --seed 1 --out mites.csv",
    "fit aggregation mites.csv --law taylor --seed 1 --no-report --out mites",
    "plan mites/fit.nc --threshold 2",
):
    subprocess.run([sys.executable, "-m", "bayespop", *command.split()], check=True)
b = pd.read_csv("mites/summary.csv", index_col="quantity").loc["b"]
assert abs(b["mean"] - 1.5) < 4 * b["sd"]
assert json.loads(Path("mites/result.json").read_text())["options"]["law"] == "taylor"
assert list(pd.read_csv("mites/plan_decision.csv")) == ["units", "leave", "treat"]
