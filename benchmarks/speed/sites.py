"""All the common blue sites in one command, and what a further site costs."""

import os
import time
import warnings
from collections import Counter
from pathlib import Path

import pandas as pd
from clocks import BAYESPOP, Rows, time_in, timed

import bayespop as bp
from bayespop.inference.sampling import Sampler

FIRST = 20  # sites in the short runs


def rows(folder: Path, seeds: range) -> Rows:
    yield "work", "result"
    file = Path(os.environ["BAYESPOP_FIELD_DATA"], "migration", "common_blue.csv").absolute()
    table = pd.read_csv(file)
    names = table["site"].unique()
    model = bp.Migration(curve="normal", flocks=2)
    settings = {"time": "occasion", "workers": 1, "report": False, "seed": 1, "progress": False}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        model.fit_by(table, "site", where={"site": names[-2:]}, out=folder / "warm", **settings)
        with (
            time_in(Sampler, "posterior", time.perf_counter) as sampling,
            time_in(Sampler, "refit", time.perf_counter) as refits,
        ):
            began = time.perf_counter()
            model.fit_by(table, "site", where={"site": names[:FIRST]}, out=folder / "a", **settings)
            whole = time.perf_counter() - began
    needed = sum(sampling) + sum(refits)
    yield (
        "A further common blue site, with one worker",
        f"{whole / FIRST:.2f} s, of which sampling and refits take {needed / FIRST:.2f} s: "
        f"**{whole / needed:.2f}** times",
    )

    flags = "--time occasion --curve normal --flocks 2 --by site --no-report --seed 1"
    command = [*BAYESPOP, "fit", "migration", file, *flags.split()]
    few = timed([*command, "--where", f"site={','.join(map(str, names[:FIRST]))}"], folder)
    every, again = (timed([*command, "--out", "all"], folder) for _ in range(2))
    yield (
        f"All {len(names)} sites",
        f"{every.seconds:.0f} s, or {every.seconds / len(names):.2f} s a site, and "
        f"{again.seconds:.1f} s to find them unchanged. The largest process took "
        f"{every.megabytes:.0f} MB, against "
        f"{few.megabytes:.0f} MB for {FIRST} sites",
    )
    groups = pd.read_csv(folder / "all" / "groups.csv")
    yield (
        "Their convergence",
        ", ".join(
            f"{n} {how}" for how, n in Counter(map(outcome, groups.itertuples())).most_common()
        ),
    )
    print(groups[[outcome(g) != "converged" for g in groups.itertuples()]].to_csv())


def outcome(group: tuple) -> str:
    if group.status not in ("ok", "warning"):
        return group.status
    return "nearly converged" if "nearly converged" in str(group.messages) else "converged"
