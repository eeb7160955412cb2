"""A small case of every model structure and table layout, each with exactly one candidate.

`LAYOUTS[name]()` simulates a case afresh. `case(name)` gives it with the table stored in its pin,
which no change to a simulator or a random stream can move.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from stored_fits import load

import bayespop as bp
from bayespop.api.model import Model

PINS = Path(__file__).parent / "pins"
LAYOUTS: dict[str, Callable[[], tuple[Model, pd.DataFrame]]] = {}
earlier = cache(load)


@dataclass(frozen=True)
class Layout:
    model: Callable[[], Model]
    table: Callable[[Model], pd.DataFrame]

    def __call__(self):
        model = self.model()
        table = self.table(model).reset_index(drop=True)
        floats = table.select_dtypes(float).map(lambda value: float(f"{value:.6g}"))
        return model, table.assign(**floats)


def pin(name):
    return json.loads((PINS / f"{name}.json").read_text(encoding="utf-8"))


def case(name):
    """The layout's model, and the table stored in its pin."""
    return LAYOUTS[name].model(), unpacked(pin(name)["table"])


def packed(table):
    """The table as plain data."""
    dates = list(table.select_dtypes("datetime"))
    cells = table.astype(dict.fromkeys(dates, str)).astype(object).where(table.notna(), None)
    return {"dates": dates, "columns": cells.to_dict("list")}


def unpacked(stored):
    table = pd.DataFrame(stored["columns"])
    return table.assign(**{name: pd.to_datetime(table[name]) for name in stored["dates"]})


def add(name, model, table):
    """`model` is wrapped in a function if it opens an earlier fit. `table` takes the model.

    An option that came after release 1 keeps its former value unless the model sets it.
    """
    assert name not in LAYOUTS

    def built():
        each = model() if callable(model) else model
        unset = [o for o in each._family.options if o.former and getattr(each, o.name) is None]
        fixed = {option.name: option.former for option in unset}
        if isinstance(each, bp.Competition):  # left out, it would add a second candidate
            fixed["process_noise"] = each.process_noise or "no"
        return replace(each, **fixed)

    LAYOUTS[name] = Layout(built, table)


def simulated(*edits, by=None, **settings):
    """A table from the simulator of the model, or of `by`, passed through each edit in turn."""

    def table(model):
        found = (by or model).simulate(seed=1, **settings)
        for edit in edits:
            found = edit(found)
        return found

    return table


def cells(column, rows, value=np.nan):
    """An edit that overwrites some cells, by default with blanks."""
    return lambda table: table.assign(**{column: table[column].mask(table.index.isin(rows), value)})


def without(*columns):
    return lambda table: table.drop(columns=list(columns))


def skipping(*rows):
    return lambda table: table.drop(index=list(rows))


def setting(**columns):
    return lambda table: table.assign(**columns)


def dated(year, shift=0):
    """An edit that turns times into days of this year."""
    start = pd.Timestamp(year - 1, 12, 31)
    return setting(time=lambda table: start + pd.to_timedelta(table["time"] + shift, unit="D"))


def tallied(table):
    return table.value_counts(dropna=False).sort_index().reset_index(name="frequency")


# Migration

DAYS = range(104, 146, 3)


def seasons(*labels, dates=False):
    def table(model):
        parts = [model.simulate(seed=i, time=DAYS) for i in range(len(labels))]
        each = zip(labels, parts, strict=True)
        return pd.concat(dated(s)(part) if dates else part.assign(season=s) for s, part in each)

    return table


add("migration-gompertz", bp.Migration(curve="gompertz", flocks=1), simulated(time=DAYS))
add(
    "migration-normal-poisson-coverage-dated",
    bp.Migration(curve="normal", flocks=2, noise="poisson"),
    simulated(cells("count", [3]), dated(1991), time=DAYS, coverage=[1, 0.5] * 7),
)
add(
    "migration-exponential-normal-noise",
    bp.Migration(curve="exponential", flocks=1, noise="normal"),
    simulated(cells("count", [0], 0), time=[*DAYS, 143]),
)
add(
    "migration-exponential-transit-lognormal-zeros",
    bp.Migration(curve="exponential", flocks=2, transit=3, noise="lognormal"),
    simulated(cells("count", [0, 13], 0), time=DAYS),
)
add(
    "migration-three-flocks-transit-mixed-priors",
    bp.Migration(
        curve="gompertz",
        flocks=3,
        transit=2,
        priors={
            "peak_time[2]": "uniform(125, 140)",
            "mean_stay[1]": "gamma(8, 2)",
            "peak_count[3]": "normal(500, 300)",
            "background": "exponential(0.5)",
            "k": "halfnormal(30)",
        },
    ),
    simulated(time=range(104, 164, 3)),
)
add("migration-pooled-two-flocks", bp.Migration(curve="gompertz", flocks=2), seasons("wet", "dry"))
add(
    "migration-pooled-trend-dated",
    bp.Migration(curve="normal", flocks=1, transit=2),
    seasons(1990, 1991, 1993, dates=True),
)
add(
    "migration-pooled-trend-own-prior",
    bp.Migration(curve="gompertz", flocks=2, priors={"peak_time[1]": (110, 125)}),
    seasons(1990, 1991, 1992),
)
SERIAL = {"serial_noise": "yes", "onset": "sharp"}
add(
    "migration-serial-uneven",
    bp.Migration(curve="gompertz", flocks=2, **SERIAL),
    simulated(skipping(4, 5), time=sorted([*DAYS, 119, 120]), serial_share=0.6),
)
add(
    "migration-serial-lognormal-zeros",
    bp.Migration(curve="normal", flocks=1, noise="lognormal", **SERIAL),
    simulated(cells("count", [0, 13], 0), time=DAYS, serial_share=0.6),
)
add(
    "migration-serial-pooled",
    bp.Migration(curve="exponential", flocks=1, **SERIAL),
    seasons(1990, 1991, 1992),
)
add(
    "migration-power-pooled-transit",
    bp.Migration(curve="power", flocks=2, transit=2, **SERIAL),
    seasons("wet", "dry"),
)
add("migration-power", bp.Migration(curve="power", flocks=1), simulated(time=DAYS, power=5))
add(
    "migration-clumped",
    bp.Migration(curve="normal", flocks=2, clumped="yes", onset="sharp"),
    simulated(time=DAYS, clumping=3),
)
add(
    "migration-serial-clumped-pooled",
    bp.Migration(curve="gompertz", flocks=1, clumped="yes", **SERIAL),
    seasons(1990, 1991),
)
PASSING = {"counted": "passing", "onset": "sharp", "clumped": "yes"}
add(
    "migration-passing-span-effort",
    bp.Migration(curve="normal", flocks=2, **PASSING),
    simulated(skipping(4), time=DAYS, span=[3, 2] * 7, effort=[1, 1, 0.5, 0.5] * 3 + [1, 1]),
)


def watched(model):
    """Four years of two watches a day, of which the last year is unfinished."""
    rng, years = np.random.default_rng(1), []
    for year, spring in enumerate([7.5, 9, 6, 8]):
        time = np.repeat(DAYS[: 6 if year == 3 else 12], 2)
        table = model.simulate(seed=year, time=time, effort=rng.integers(1, 5, len(time)) / 8)
        columns = {"covariates[wind]": rng.choice(["N", "S", "W"], len(time))}
        columns |= {"covariates[tide]": rng.normal(size=len(time))}
        years.append(
            table.assign(season=2001 + year, **columns, **{"timing_covariates[t]": spring})
        )
    return pd.concat(years)


add(
    "migration-passing-covariates-forecast",
    bp.Migration(curve="power", flocks=1, serial_noise="yes", abundance_trend="yes", **PASSING),
    watched,
)


def transects(*years):
    """Four sites, of which the first is given up after a season."""

    def table(model):
        visits = [(year, site) for year in years for site in range(year > years[0], 4)]
        each = {"effort": [1, 0.5] * 7, "covariates[sun]": ["full"] * 9 + ["none"] * 5}
        return pd.concat(
            model.simulate(seed=i, time=DAYS).assign(
                season=year, site=site, **each, **{"timing_covariates[north]": site}
            )
            for i, (year, site) in enumerate(visits)
        )

    return table


add("migration-sites-one-season", bp.Migration(curve="normal", flocks=1), transects(2001))
add("migration-sites", bp.Migration(curve="normal", flocks=2), transects(2001, 2002, 2004))

ROUTE = {"route": "north,?,south", "curve": "normal", "transit": 2}
add("migration-route", bp.Migration(flocks=2, **ROUTE), simulated(dated(1991), time=DAYS))
add(
    "migration-route-serial-clumped",
    bp.Migration(
        route="A,B,C", curve="gompertz", flocks=1, transit=1, serial_noise="yes", clumped="yes"
    ),
    simulated(time=DAYS),
)

# Population

HERD = {"time": range(2001, 2011), "removed": [10, 10, 90, 120, 100, 80, 20, 20, 20, 30]}
add("population-census", bp.Population(density_dependence="yes"), simulated(**HERD))
add(
    "population-exponential-index-dated-repeats-zero",
    bp.Population(density_dependence="no", counted="index", removal_timing="before"),
    simulated(
        cells("count", [7], 0),
        setting(time=pd.to_datetime([f"{2001 + i}-03-{10 + i}" for i in range(10)])),
        lambda table: pd.concat([table, table[2:3].assign(count=50)]),
        **HERD,
    ),
)
add(
    "population-index-series-covariates-from-capacity",
    bp.Population(density_dependence="yes", counted="index", start="capacity"),
    lambda model: pd.concat(
        model.simulate(seed=i, **HERD)
        .assign(series=name, se=6, **{"covariates[rain]": [3.0, 1, 4, 1, 5, 9, 2, 6, 5, 3]})
        .pipe(cells("count", [0, 4]))
        .drop(index=6)
        for i, name in enumerate("ab")
    ),
)
add(
    "competition-removed-standard-errors",
    bp.Competition(response="quota", noise="lognormal"),
    simulated(
        cells("harvest", [2, 3], 20),
        lambda table: table.rename(columns={"harvest": "removed"}),
        setting(**{"se[x]": 12, "se[y]": [9, 30, np.nan, 25, 14, 40, 8, 22]}),
        time=[0, 1, 2, 4, 5, 7, 8, 10],
        harvest=30,
    ),
)

# Aggregation and occupancy

QUADRATS = {"mean": [0.4, 1, 2.5, 6, 12], "units": 14}
TAYLOR = bp.Aggregation(law="taylor")


def summarised(counts):
    groups = counts.groupby(list(counts.columns.drop("count")))["count"]
    return groups.agg(mean="mean", variance="var", units="size").reset_index()


def species(*names, edit=lambda table: table, **settings):
    def table(model):
        parts = (TAYLOR.simulate(seed=i, **settings).assign(species=n) for i, n in enumerate(names))
        return edit(pd.concat(parts))

    return table


add("aggregation-poisson", bp.Aggregation(law="poisson"), simulated(**QUADRATS))
add(
    "aggregation-common-k-one-sample",
    bp.Aggregation(law="common-k"),
    simulated(without("sample"), mean=3, units=40),
)
add("aggregation-taylor", TAYLOR, simulated(mean=[1, 2, 4, 8, 16], units=14))
add("aggregation-iwao-frequencies", bp.Aggregation(law="iwao"), simulated(tallied, **QUADRATS))
add("aggregation-scatter", bp.Aggregation(law="taylor", scatter="yes"), simulated(**QUADRATS))
add(
    "aggregation-scatter-colony-species",
    bp.Aggregation(law="colony", scatter="yes"),
    species("ant", "bee", mean=[1, 3, 9], units=10),
)
add("aggregation-iwao-colony", bp.Aggregation(law="iwao-colony"), simulated(**QUADRATS))
add(
    "aggregation-iwao-colony-scatter-species",
    bp.Aggregation(law="iwao-colony", scatter="yes"),
    species("ant", "bee", mean=[1, 3, 9], units=10),
)
add("aggregation-nelder", bp.Aggregation(law="nelder"), simulated(**QUADRATS))
add(
    "aggregation-iwao-free-zeros",
    bp.Aggregation(law="iwao", scatter="yes", free_zeros="yes"),
    simulated(by=TAYLOR, **QUADRATS),
)
add("aggregation-colony", bp.Aggregation(law="colony"), simulated(by=TAYLOR, **QUADRATS))
add(
    "aggregation-taylor-unpivoted",
    bp.Aggregation(law="taylor", priors={"a": "gamma(3, 1)", "b": "uniform(1, 2)"}),
    simulated(tallied, **QUADRATS),
)
add(
    "aggregation-iwao-summaries-unpivoted",
    bp.Aggregation(law="iwao", priors={"d": "halfnormal(1)"}),
    simulated(summarised, without("sample"), **QUADRATS),
)
add(
    "aggregation-taylor-plain-summaries-gaps",
    bp.Aggregation(law="taylor-plain"),
    simulated(summarised, cells("variance", [3]), cells("variance", [5], 0), by=TAYLOR),
)
add("aggregation-poisson-summaries", bp.Aggregation(law="poisson"), simulated(summarised))
add("aggregation-taylor-species", TAYLOR, species("ant", "bee", "fly", mean=[1, 3, 9], units=10))
add(
    "aggregation-colony-species",
    bp.Aggregation(law="colony"),
    species("ant", "bee", edit=tallied, mean=[0.5, 2, 6], units=12),
)
add(
    "aggregation-common-k-species-one-sample-each",
    bp.Aggregation(law="common-k"),
    species("ant", "bee", "fly", mean=3, units=20),
)
add(
    "aggregation-iwao-species-summaries",
    bp.Aggregation(law="iwao"),
    species("ant", "bee", edit=summarised, **QUADRATS),
)

AFFECTED = {"incidence": [0.05, 0.15, 0.3, 0.6], "units": 12}
add("aggregation-binomial", bp.Aggregation(law="binomial"), simulated(**AFFECTED))
add(
    "aggregation-beta-binomial-one-sample-uneven",
    bp.Aggregation(law="beta-binomial"),
    simulated(without("sample"), cells("out_of", [1, 5], 14), incidence=0.3, units=30),
)
add(
    "aggregation-binary-power-scatter-frequencies",
    bp.Aggregation(law="binary-power", scatter="yes"),
    simulated(tallied, **AFFECTED),
)

MEANS = np.geomspace(0.2, 20, 10).round(2)

add(
    "occupancy-kono-sugino-empty-sample",
    bp.Occupancy(law="kono-sugino"),
    simulated(cells("mean", [0], 0), cells("occupied", [0], 0), mean=MEANS, units=[30, 50] * 5),
)
add("occupancy-iwao-colony", bp.Occupancy(law="iwao-colony"), simulated(mean=MEANS))
add(
    "occupancy-iwao-negbin-counts",
    bp.Occupancy(law="iwao-negbin"),
    simulated(by=TAYLOR, **QUADRATS),
)
add(
    "occupancy-wilson-room-frequencies",
    bp.Occupancy(law="wilson-room"),
    simulated(tallied, by=TAYLOR, **QUADRATS),
)

# Cohorts and growth

FIVES = bp.Cohorts(classes=3, bin_width=5)


def years(*labels, **settings):
    return lambda model: pd.concat(
        model.simulate(seed=i, **settings).assign(year=year) for i, year in enumerate(labels)
    )


def open_ended(bins):
    return cells("length", bins.index[-1:], np.inf)(bins)


def aged_by_column(fish):
    ages = pd.crosstab(fish["length"], fish["age"]).rename(columns="aged[age{:.0f}]".format)
    return tallied(fish[["length"]]).join(ages, on="length")


add("cohorts-one-class", bp.Cohorts(classes=1), simulated(fish=40))
add("cohorts-raw-common-spread", bp.Cohorts(classes=2, spread="common"), simulated(fish=70))
add(
    "cohorts-binned-lower-free-spread",
    bp.Cohorts(classes=3, spread="free", bins="lower", bin_width=5),
    simulated(tallied, fish=80),
)
add(
    "cohorts-open-ended-von-bertalanffy",
    bp.Cohorts(classes=3, means="von-bertalanffy"),
    simulated(tallied, open_ended, by=FIVES, fish=80),
)
add(
    "cohorts-both-edges-mixed-priors",
    bp.Cohorts(
        classes=3,
        priors={"mean_length[2]": "uniform(70, 95)", "share_of_rest[1]": "normal(0.5, 0.2)"},
    ),
    simulated(tallied, setting(upper=lambda bins: bins["length"] + 4), by=FIVES, fish=80),
)
add(
    "cohorts-unequal-bins",
    bp.Cohorts(classes=2),
    lambda model: pd.DataFrame(
        {"length": [40, 45, 50, 57, 65, 75, 85, 100], "frequency": [3, 12, 15, 4, 0, 11, 14, 2]}
    ),
)
add("cohorts-fine-lengths-merged", bp.Cohorts(classes=2, bin_width=0.1), simulated(fish=50))
add("cohorts-aged-plus-group", bp.Cohorts(classes=2), simulated(by=FIVES, fish=80, aged=0.4))
add("cohorts-aged-columns", FIVES, simulated(aged_by_column, fish=80, aged=0.4))
add("cohorts-years-aged", FIVES, years(2001, 2002, fish=50, aged=0.2))
add(
    "cohorts-years-free-spread-von-bertalanffy",
    bp.Cohorts(classes=3, spread="free", means="von-bertalanffy", bin_width=5),
    years(2001, 2002, fish=50),
)

FISH = {"first_numbers": 40, "mean_length": [55, 85]}


def hatched(table):
    return pd.concat([pd.DataFrame({"age": [0], "count": [9000], "fecundity": [0]}), table])


add("growth-ages", bp.Growth(), simulated(survival=[0.004, 0.5, 0.4]))
add(
    "growth-ages-few-eggs",
    bp.Growth(),
    simulated(by=bp.Growth(fecundities=[2, 4]), first_numbers=30),
)
add(
    "growth-ages-hatched-mixed-priors",
    bp.Growth(female_share=0.4, hatching=0.8, horizon=7, priors={"survival[2]": "uniform(0, 0.8)"}),
    simulated(hatched, survival=[0.004, 0.5, 0.4]),
)
add(
    "growth-ages-years-gap",
    bp.Growth(horizon=5, quantile=0.2, threshold=0.5),
    simulated(skipping(4, 6, 7, 8), survival=[0.002, 0.5, 0.4], years=6),
)
add(
    "growth-ages-years-age-one-uncounted",
    bp.Growth(horizon=5),
    simulated(
        cells("fecundity", [0, 3, 6], 0),
        cells("age", [0, 3, 6], 0),
        survival=[0.002, 0.5, 0.4],
        years=3,
    ),
)


def landed(model):
    """Five ages, of which the first is half caught and the last is a plus group."""
    table = bp.Growth(fecundities=[0, 100, 400, 900, 900]).simulate(seed=1, years=5)
    effort = 1 + table["year"] % 3 / 2
    count = table["count"] * effort * np.where(table["age"] == 1, 0.3, 1)
    age = table["age"].astype(str).replace("5", "5+")
    return table.assign(count=count.round(), effort=effort, age=age)


add("growth-selective-plus-effort", bp.Growth(horizon=5, catch_error="yes"), landed)
add(
    "growth-raised-no-fecundity",
    bp.Growth(catch_error="yes"),
    lambda model: (
        landed(model)
        .drop(columns="fecundity")
        .assign(count=lambda table: table["count"].mask(table.index == 9, 0) / 8)
    ),
)
add(
    "growth-one-sample-stated-selectivity-plus",
    bp.Growth(horizon=5, selectivity=0.3),
    lambda model: landed(model).query("year == 1").drop(columns=["year", "effort"]),
)
add("growth-stable", bp.Growth(horizon=5, structure="stable"), simulated(survival=[0.006, 0.5]))
add(
    "growth-stable-selective-plus",
    bp.Growth(horizon=5, selectivity=0.3, structure="stable"),
    LAYOUTS["growth-one-sample-stated-selectivity-plus"].table,
)
add(
    "cohorts-through-time",
    bp.Cohorts(means="moving", seasonal="yes", bin_width=8),
    simulated(tallied, time=2021 + np.arange(5) / 3, fish=80, growth_k=1, mortality=2),
)
add("growth-catch-error", bp.Growth(horizon=5, catch_error="yes"), simulated(years=5))
add(
    "growth-catch-error-lengths",
    bp.Growth(fecundities=[400, 900], bin_width=5, horizon=5, catch_error="yes"),
    simulated(years=3, **FISH),
)
add("growth-lengths", bp.Growth(fecundities=[400, 900]), simulated(**FISH))
add(
    "growth-lengths-years-binned",
    bp.Growth(fecundities=[400, 900], bin_width=5, horizon=5),
    simulated(tallied, years=3, first_numbers=25, mean_length=[55, 85]),
)
add(
    "growth-lengths-aged",
    bp.Growth(fecundities=[400, 900], bin_width=2),
    simulated(
        setting(age=lambda fish: (1 + (fish["length"] > 70)).where(fish.index % 4 == 0)), **FISH
    ),
)
add(
    "growth-split-years-aged",
    bp.Growth(fecundities=[400, 900], split=70, horizon=5),
    simulated(
        setting(age=np.nan),
        cells("age", [0, 1], 2),
        years=3,
        first_numbers=25,
        mean_length=[55, 85],
    ),
)

# Reproduction

add(
    "reproduction-maynard-smith-aggregation-fit",
    lambda: bp.Reproduction(curve="maynard-smith", aggregation=earlier("aggregation"), at=[5, 20]),
    simulated(replicates=3),
)
add(
    "reproduction-ricker-competitor-plain-k",
    bp.Reproduction(curve="ricker", noise="negbin", aggregation=0.5),
    simulated(replicates=1, density=[2, 5, 10, 20, 40], competitor=[0, 10, 30]),
)
add(
    "reproduction-beverton-holt-yields-zeros",
    bp.Reproduction(curve="beverton-holt"),
    simulated(
        cells("offspring", [1], 0),
        by=bp.Reproduction(curve="beverton-holt", noise="lognormal"),
        replicates=2,
    ),
)
add(
    "reproduction-survivors-competitor-multiplier",
    bp.Reproduction(curve="maynard-smith", multiplier=6),
    simulated(replicates=2, rho=0.05, density=[5, 10, 20, 40], competitor=[0, 20]),
)


def both_species(**settings):
    def table(model):
        left = "survivors" if "rho" in settings else "offspring"
        first = model.simulate(seed=1, density=[2, 9, 40], competitor=[2, 9, 40], **settings)
        second = model.simulate(seed=2, density=[2, 9, 40], competitor=[2, 9, 40], **settings)
        second = second.sort_values(["density", "competitor"])
        return first.assign(competitor_offspring=second[left].to_numpy())

    return table


add("reproduction-pair", bp.Reproduction(curve="maynard-smith"), both_species(replicates=1))
add(
    "reproduction-pair-survivors-aggregation-fit",
    lambda: bp.Reproduction(
        curve="ricker", multiplier=5, aggregation=2, competitor_aggregation=("taylor", TAYLORS, 0.3)
    ),
    both_species(replicates=1, rho=0.05),
)
TAYLORS = (("a", 1.5, 2, 2.7), ("b", 1.3, 1.4, 1.5))

# Transmission

REGIONS = {"density": [0.86, 0.33], "years": 5}

add("transmission-regions", bp.Transmission(), simulated(**REGIONS))
add(
    "transmission-random-one-region-infective-only",
    bp.Transmission(dispersion="random"),
    simulated(without("region", "plants", "diseased"), cells("vectors", [2], 0), density=2),
)
add(
    "transmission-units-aggregation-fit",
    lambda: bp.Transmission(aggregation=earlier("aggregation")),
    simulated(cells("vectors", [6]), by=bp.Transmission(), units=40, **REGIONS),
)
add(
    "transmission-gaps-plain-k-mixed-priors",
    bp.Transmission(aggregation=0.4, priors={"initial_infective[region 2]": "uniform(0, 0.4)"}),
    simulated(
        cells("vectors", [1]),
        cells("infective", [3]),
        cells("diseased", [5]),
        skipping(7),
        **REGIONS,
    ),
)

# Competition

HARVESTS = {"time": range(0, 12, 2), "harvest": [0, 0.3, 0.8]}


def competing(noise="negbin", response="none", **options):
    return bp.Competition(response=response, noise=noise, **options)


add(
    "competition-unharvested-monocultures-gaps",
    competing(),
    simulated(cells("species[x]", [2]), time=range(0, 12, 2), initial=[20, 20, 20, 0, 0, 20]),
)
add(
    "competition-proportional-schedule-paper-ordering",
    competing("poisson", "proportional", ordering="paper"),
    simulated(time=range(10), schedule=[0] * 4 + [0.4] * 3 + [0.1] * 3),
)
add(
    "competition-evasion-exponent-lognormal-zeros",
    competing("lognormal", "evasion", exponent=2, half_harvest=0.5),
    simulated(cells("species[y]", [12], 0), **HARVESTS),
)
add(
    "competition-separation-normal-alpha-priors",
    competing("normal", "separation", priors={"alpha": (0.0005, 0.004)}),
    simulated(**HARVESTS),
)
add(
    "competition-dispersal-one-alpha-prior",
    competing(response="dispersal", priors={"alpha[x,y]": (0.0005, 0.004)}),
    simulated(**HARVESTS),
)
add(
    "competition-foraging-mixed-priors",
    competing(response="foraging", priors={"capacity[y]": "uniform(300, 900)"}),
    simulated(**HARVESTS),
)
add(
    "competition-quota-dated",
    competing(response="quota"),
    simulated(
        setting(time=lambda table: pd.to_datetime([f"{2000 + t:.0f}-06-01" for t in table.time])),
        time=range(7),
        harvest=[0, 15],
    ),
)
add(
    "competition-quota-evasion",
    competing(response="quota-evasion", half_harvest=20),
    simulated(time=range(0, 12, 2), harvest=[0, 10, 30]),
)
add(
    "competition-process-negbin-repeats-gaps",
    competing(response="proportional", process_noise="yes"),
    simulated(
        cells("species[x]", [4]),
        lambda table: pd.concat([table, table[2:4].assign(**{"species[y]": [150, 210]})]),
        time=range(10),
        harvest=0.2,
    ),
)
for noise in ("poisson", "normal", "lognormal"):
    add(
        f"competition-process-{noise}",
        competing(noise, process_noise="yes"),
        simulated(time=range(10)),
    )

# Development and stages

WEATHER = pd.DataFrame({"date": pd.date_range("1991-05-01", periods=40), "min": 14, "max": 24})
SURVEYS = {"by": bp.Stages(durations=[6, 8, 10], wave="logistic"), "time": range(2, 38, 4)}

add(
    "development-linear-one-stage",
    bp.Development(curve="linear"),
    simulated(without("stage"), cells("duration", [0]), degree_days=60, replicates=2),
)
add(
    "development-chambers",
    bp.Development(curve="linear", chamber_error="yes"),
    simulated(replicates=2),
)
add(
    "development-averaged-deaths-heat",
    bp.Development(curve="linear", chamber_error="yes", average="yes"),
    simulated(
        cells("duration", [0, 7]),
        lambda table: pd.concat([table, table[:3].assign(temperature=38)]),
        degree_days=[60, 80],
        replicates=3,
    ),
)
add("development-plateau-shared", bp.Development(curve="plateau"), simulated())
add(
    "development-separate-mixed-priors",
    bp.Development(
        curve="linear", thresholds="separate", priors={"threshold[2]": "uniform(4, 14)"}
    ),
    simulated(threshold=[8, 9, 11]),
)

add("stages-durations-estimated-gaps", bp.Stages(), simulated(cells("stages[2]", [3]), **SURVEYS))
add(
    "stages-gamma-clumped",
    bp.Stages(durations=[6, 8, 10], wave="gamma", clumped="yes"),
    simulated(clumping=1, time=SURVEYS["time"]),
)
add(
    "stages-gamma",
    bp.Stages(durations=[6, 8, 10], detection=[0.5, 1, 1], wave="gamma"),
    simulated(units=[2, 3, 4] * 3, **SURVEYS),
)
add(
    "stages-sites-densities",
    bp.Stages(durations=[6, 8, 10], wave="gamma", clumped="yes"),
    lambda model: pd.concat(
        (model.simulate(seed=i, time=SURVEYS["time"]) / [1, 20, 20, 20]).assign(site=site)
        for i, site in enumerate("abc")
    ),
)
add(
    "stages-durations-given-hidden-first-stage",
    bp.Stages(durations=[6, 8], detection=[0, 0.7, 1]),
    simulated(units=[2, 3, 4] * 3, **SURVEYS),
)
add(
    "stages-temperatures-threshold",
    bp.Stages(durations=[60, 80, 100], temperatures=WEATHER, threshold=9),
    simulated(dated(1991, 120), **SURVEYS),
)
add(
    "stages-temperatures-development-fit",
    lambda: bp.Stages(durations=earlier("development"), temperatures=WEATHER),
    simulated(dated(1991, 120), **SURVEYS),
)
add(
    "stages-degree-days-development-fit",
    lambda: bp.Stages(durations=earlier("development")),
    simulated(setting(time=lambda table: 10 * table["time"]), **SURVEYS),
)

# Key factor

add("key-factor-no-factors", bp.KeyFactor(), simulated(replicates=8))
add(
    "key-factor-blocks-treatment",
    bp.KeyFactor(),
    simulated(effect=[0.05, 0.2, 0], block_sd=0.1, replicates=4),
)
add(
    "key-factor-covariate-unbalanced-constant-stage",
    bp.KeyFactor(),
    simulated(
        setting(**{"covariates[rain]": [3, 8, 1, 9, 4, 4, 7, 12, 2, 6]}),
        setting(**{"stages[2]": 500}),
        cells("stages[3]", [4]),
        effect=[0, 0.2, 0.1],
        replicates=5,
    ),
)
add(
    "key-factor-lags-gap",
    bp.KeyFactor(lags=[0, 1, 1]),
    simulated(setting(year=range(1990, 2002)), skipping(5), mortality=[0.5, 0.3], replicates=12),
)
add(
    "key-factor-mixed-priors",
    bp.KeyFactor(priors={"residual_sd[1]": "halfnormal(0.2)"}),
    simulated(mortality=[0.5, 0.2], effect=[0, 0.2], replicates=4),
)

# Experiment

MEASURED = bp.Experiment(noise="lognormal")


def watched(table):
    """Add watches of egg layers, with the laying of the last treatment unchecked."""
    rng = np.random.default_rng(1)
    females = rng.integers(2, 6, len(table))
    bends = rng.poisson(4 * females)
    laid = np.where(table["treatment"] == "T2", np.nan, rng.binomial(bends, 0.6))
    found = table.assign(females=females, bends=bends, laid=laid)
    return cells("females", [0])(cells("bends", [0])(cells("laid", [0])(found)))


def latin_square(table):
    row, column = table["block"], (table["block"] + table.index) % 3
    return table.drop(columns="block").assign(**{"block[row]": row, "block[col]": column})


add("experiment-counts-pooled-blocks", bp.Experiment(), simulated())
add(
    "experiment-measured-zeros-no-blocks",
    bp.Experiment(reference="T1"),
    simulated(without("block"), cells("response", [1], 0), by=MEASURED, blocks=4),
)
add(
    "experiment-latin-square-mixed-priors",
    bp.Experiment(noise="lognormal", priors={"effect[T1]": "uniform(0.1, 2)"}),
    simulated(latin_square, blocks=3),
)
add("experiment-seasons", bp.Experiment(noise="negbin"), simulated(blocks=2, seasons=3))
add(
    "experiment-revisited-effort-before",
    bp.Experiment(revisited="yes", before=1),
    simulated(setting(effort=lambda table: 3 + table.index % 4), blocks=3, seasons=3),
)
add(
    "experiment-factors",
    bp.Experiment(),
    simulated(
        setting(**{"factors[a]": ["no", "yes"] * 6, "factors[b]": ["no", "no", "yes", "yes"] * 3}),
        without("treatment"),
        ratio=[0.5, 0.8, 0.4],
        blocks=3,
    ),
)
add(
    "experiment-sampled-counts",
    bp.Experiment(),
    simulated(baseline=2, ratio=0.5, blocks=5, samples=6),
)
add(
    "experiment-sampled-trials",
    bp.Experiment(),
    simulated(trials=5, ratio=0.5, blocks=3, samples=6),
)
add(
    "experiment-sampled-measured-named-plots-seasons",
    MEASURED,
    simulated(
        setting(plot=lambda table: table["treatment"] + table["block"].astype(str)),
        setting(response=lambda table: table["response"].round()),
        cells("response", [2, 3], 0),
        without("block"),
        baseline=6,
        ratio=0.5,
        blocks=3,
        seasons=2,
        samples=4,
    ),
)
add(
    "experiment-planted-curved",
    bp.Experiment(),
    simulated(ratio=0.5, blocks=3, density=[1, 2, 4]),
)
add(
    "experiment-planted-per-area-no-treatment",
    bp.Experiment(density_is="planted", per="area"),
    simulated(without("treatment", "block"), ratio=1, blocks=1, density=range(1, 11)),
)
add(
    "experiment-trials-density",
    bp.Experiment(),
    simulated(trials=30, baseline=0.3, ratio=0.5, blocks=3, density=[1, 4]),
)
add("experiment-counted-density", bp.Experiment(density_is="counted"), simulated())
add(
    "experiment-counted-density-measured",
    MEASURED,
    simulated(by=bp.Experiment(noise="lognormal", density_is="counted"), ratio=0.5, seasons=2),
)
add("experiment-eggs", bp.Experiment(), simulated(watched, blocks=4))
add(
    "experiment-eggs-density-as-treatment",
    bp.Experiment(),
    simulated(watched, setting(density=[1, 2, 4] * 4), blocks=4),
)

add("discontinuity", bp.Discontinuity(), simulated(plots=4))
add(
    "discontinuity-blocks-zeros-mixed-priors",
    bp.Discontinuity(reference="spacing 2", priors={"sharing[spacing 1]": "uniform(0.5, 1)"}),
    simulated(cells("resource", [3], 0), setting(block=lambda table: table["plot"] % 2), plots=4),
)

# Allometry and canopy

GROUPS = {"slope": [0.7, 0.9], "individuals": [8, 12]}
PLANTS = {"width": np.geomspace(15, 32, 6)}

add("allometry-sma-gaps", bp.Allometry(), simulated(cells("y", [2]), individuals=15))
add("allometry-sma-groups", bp.Allometry(), simulated(**GROUPS))
add(
    "allometry-ols-groups-mixed-priors",
    bp.Allometry(line="ols", priors={"ols_slope[group 1]": "uniform(0, 2)"}),
    simulated(**GROUPS),
)

add("canopy-cylinder", bp.Canopy(), simulated(cells("cover", [3]), **PLANTS))
add("canopy-vigour", bp.Canopy(vigour="yes"), simulated(**PLANTS))
add(
    "canopy-cone-mass-no-cover",
    bp.Canopy(shape="cone", mass=20),
    simulated(without("cover"), **PLANTS),
)
add(
    "canopy-leaves-only-small-plant",
    bp.Canopy(),
    simulated(without("cover", "leaf_mass", "root_mass", "stem_mass"), width=[8, *PLANTS["width"]]),
)
