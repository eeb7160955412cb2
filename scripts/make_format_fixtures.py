"""Write the saved fits in tests/format_*/ that are missing, or only those named.

    python scripts/make_format_fixtures.py [NAME ...]

A released fixture stands for users' files, so this never replaces one. Each is a real fit to
simulated data, thinned to a few draws. A family has one of its richest layout, and one for each
further model.
"""

import gzip
import json
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import bayespop as bp
from bayespop.api.fit import result_of
from bayespop.api.model import Model

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from stored_fits import contents, folder_of, load

Case = tuple[Model, pd.DataFrame]
DATA = Path(__file__).parents[1] / "data"
# Columns that are read only if named.
NAMED = {
    "migration-route": {"time": "date", "count": "dunlin"},
    "reproduction-pair": {"density": "Cathartus", "offspring": "Cathartus_young"}
    | {"competitor": "Cryptolestes", "competitor_offspring": "Cryptolestes_young"},
    "discontinuity": {"treatment": "spacing", "load": "eggs", "resource": "leaf_g"},
    "migration-passing": {"time": "date", "count": "salmon", "effort": "hours"},
    "migration-sites": {"time": "date", "count": "butterflies", "site": "transect"}
    | {"timing_covariates": "latitude"},
    "growth-catches": {"effort": "days_fished"},
    "cohorts-series": {"time": "date", "length": "length_cm", "frequency": "fish"},
    "aggregation-incidence": {"sample": "field", "count": "diseased", "out_of": "plants"},
    "experiment-factors": {"response": "aphids", "season": "day", "factors": "spray,mulch"}
    | {"effort": "sweeps"},
    "key-factor-lags": {"stages": "parr,smolts,adults"},
    "stages-sites": {"time": "day", "stages": "egg..pupa", "site": "field"},
    "development-insects": {"duration": "egg,larva,pupa", "across": "stage"},
}
KEPT = 10  # draws a chain


def dated(days: pd.Series, year: int) -> pd.Series:
    return pd.Timestamp(year - 1, 12, 31) + pd.to_timedelta(days, unit="D")


def simulated(model: Model, **settings: object) -> Case:
    return model, model.simulate(seed=1, **settings)


def migration() -> Case:
    model = bp.Migration(curve="gompertz", flocks=1, priors={"peak_time[1]": (105, 130)})
    seasons = []
    for year in (1990, 1991, 1992):
        table = model.simulate(seed=year, time=range(106, 136, 3), peak_time=year - 1874, k=20)
        seasons.append(table.assign(time=dated(table["time"], year)))
    return model, pd.concat(seasons, ignore_index=True)


def aggregation() -> Case:
    model = bp.Aggregation(law=["taylor", "iwao"])
    table = bp.Aggregation().simulate(seed=1, mean=np.geomspace(0.5, 20, 6), units=30)
    return model, table.value_counts().sort_index().reset_index(name="frequency")


def occupancy() -> Case:
    model = bp.Occupancy(law="kono-sugino", priors={"g": "gamma(8, 10)"})
    return simulated(model, mean=np.geomspace(0.3, 20, 12).round(1))


def cohorts() -> Case:
    model = bp.Cohorts(classes=2, bin_width=5)
    years = [model.simulate(seed=year, fish=80, aged=0.2).assign(year=year) for year in (1, 2)]
    return model, pd.concat(years, ignore_index=True)


def growth() -> Case:
    return bp.Growth(horizon=5), bp.Growth().simulate(seed=1, years=5)


def reproduction() -> Case:
    model = bp.Reproduction(curve="maynard-smith", aggregation=load("aggregation"), at=[5, 20])
    return simulated(model, replicates=3)


def transmission() -> Case:
    return simulated(bp.Transmission(), density=[0.86, 0.33], years=5)


def competition() -> Case:
    model = bp.Competition(response="proportional")
    table = model.simulate(seed=1, time=range(0, 16, 2), harvest=[0, 0.4], initial=[20, 20])
    return model, table.rename(columns={"species[x]": "species[カモシカ]"})


def population() -> Case:
    model, rng = bp.Population(counted="index"), np.random.default_rng(1)
    removed = np.repeat([10, 130, 20], 5)
    areas = [
        model.simulate(seed=i, time=range(2001, 2016), removed=removed + i).assign(series=name)
        for i, name in enumerate("ab")
    ]
    table = pd.concat(areas, ignore_index=True).assign(**{"covariates[rain]": rng.gamma(4, 1, 30)})
    return model, table.assign(se=0.08 * table["count"], count=table["count"].drop([3, 20]))


def development() -> Case:
    return simulated(bp.Development(curve="linear"), degree_days=[60, 80, 100])


def stages() -> Case:
    # At 10 degrees above the threshold, the stages of the development fit last 6, 8 and 10 days.
    table = bp.Stages(durations=[6, 8, 10]).simulate(seed=1, time=range(2, 38, 3), units=2)
    weather = pd.DataFrame({"date": pd.date_range("1991-05-01", periods=40), "min": 14, "max": 24})
    model = bp.Stages(durations=load("development"), temperatures=weather)
    return model, table.assign(time=dated(table["time"] + 120, 1991))


def key_factor() -> Case:
    return simulated(bp.KeyFactor(), effect=[0.05, 0.2, 0], replicates=5)


def experiment() -> Case:
    return simulated(bp.Experiment(reference="control"), ratio=0.5, blocks=3, density=[1, 2, 4])


def allometry() -> Case:
    return simulated(bp.Allometry(), slope=[0.7, 0.8], individuals=12)


def canopy() -> Case:
    return simulated(bp.Canopy(mass=20), width=np.geomspace(15, 35, 8))


def migration_passing() -> Case:
    model = bp.Migration(counted="passing", curve="power", flocks=1, serial_noise="yes")
    return model, pd.read_csv(DATA / "weir_simulated.csv").iloc[::4]


def migration_sites() -> Case:
    table = pd.read_csv(DATA / "scheme_simulated.csv")
    return bp.Migration(), table[table["transect"].isin(table["transect"].unique()[:6])]


def growth_catches() -> Case:
    return bp.Growth(), pd.read_csv(DATA / "cod_catches_simulated.csv").head(6)


def cohorts_series() -> Case:
    return bp.Cohorts(), pd.read_csv(DATA / "sardine_lengths_simulated.csv")


def aggregation_incidence() -> Case:
    return bp.Aggregation(), pd.read_csv(DATA / "blight_simulated.csv").iloc[:120:2]


def experiment_factors() -> Case:
    table = pd.read_csv(DATA / "spray_mulch_simulated.csv")
    return bp.Experiment(before=-1), table.assign(sweeps=10 + table["block"])


def key_factor_lags() -> Case:
    return bp.KeyFactor(lags=[0, 1, 2]), pd.read_csv(DATA / "salmon_years_simulated.csv")


def stages_sites() -> Case:
    table = pd.read_csv(DATA / "five_fields_simulated.csv").query("field < 2")
    return bp.Stages(durations=[6, 7, 8, 10]), table


def development_insects() -> Case:
    return bp.Development(), pd.read_csv(DATA / "single_moths_simulated.csv").iloc[::2]


def migration_route() -> Case:
    model = bp.Migration(route="Estuary,?,Lagoon", curve="gompertz", transit=1)
    return model, pd.read_csv(DATA / "dunlin_route_simulated.csv")


def aggregation_colonies() -> Case:
    model = bp.Aggregation(law="iwao-colony")
    return model, model.simulate(mean=[0.5, 1, 2, 4, 8], seed=1)


def growth_stable() -> Case:
    table = pd.DataFrame({"age": [1, 2], "count": [70, 57], "fecundity": [520, 1044]})
    return bp.Growth(structure="stable"), table


def reproduction_pair() -> Case:
    model = bp.Reproduction(curve="maynard-smith", multiplier=0.2, competitor_aggregation=0.5)
    return model, pd.read_csv(DATA / "grain_beetles_simulated.csv")


def discontinuity() -> Case:
    return bp.Discontinuity(), pd.read_csv(DATA / "cabbage_gaps_simulated.csv").query("plot < 9")


# Reproduction and stages come after the fits that they take as input.
CASES: dict[str, Callable[[], Case]] = {
    case.__name__.replace("_", "-"): case
    for case in (
        *(migration, aggregation, occupancy, cohorts, growth, reproduction, transmission),
        *(competition, development, stages, key_factor, experiment, allometry, canopy),
        *(population, migration_passing, migration_sites, growth_catches, cohorts_series),
        *(aggregation_incidence, experiment_factors, key_factor_lags, stages_sites),
        *(development_insects, migration_route, aggregation_colonies, growth_stable),
        *(reproduction_pair, discontinuity),
    )
}


def thinned(fit: bp.Fit) -> bp.Fit:
    idata = fit.idata.copy()
    for name, group in fit.idata.children.items():
        sampled = "sample" if name == "predictive_checks" else "draw"
        kept = {sampled: slice(KEPT)} if sampled in group.dims else {}
        idata[name] = group.to_dataset().isel(kept)
    return bp.Fit(replace(result_of(fit), idata=idata))


def write(family: str) -> None:
    model, table = CASES[family]()
    about = {"title": f"Simulated {family}", "description": "架空の調査"}
    fit = thinned(model.fit(table, seed=1, progress=False, **about, **NAMED.get(family, {})))
    sections = [
        f'"{name}": {json.dumps(section, ensure_ascii=False)}'
        for name, section in contents(fit).items()
    ]
    text = "{\n" + ",\n".join(sections) + "\n}\n"
    (folder_of(family) / f"{family}.json").write_text(text, encoding="utf-8")
    with tempfile.TemporaryDirectory() as scratch:
        fit.save(path := Path(scratch, "fit.nc"))
        (folder_of(family) / f"{family}.nc.gz").write_bytes(
            gzip.compress(path.read_bytes(), mtime=0)
        )
    print(f"{family}: {fit.diagnose().status}", flush=True)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - CASES.keys():
        sys.exit(f"No case for {', '.join(sorted(unknown))}. Choose from {', '.join(CASES)}.")
    for family in sys.argv[1:] or CASES:
        if (folder_of(family) / f"{family}.nc.gz").exists():
            print(f"{family}: kept. Delete it first, if it was never released.")
        else:
            write(family)
