"""Each family's model, at the size of a small field study, with realistic true values."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

import bayespop as bp
from bayespop.api.model import Model
from bayespop.core.family import Family
from bayespop.core.prepared import Prepared
from bayespop.families.migration.equations import Flocks
from validation import individuals
from validation.calibration import generators


@dataclass(frozen=True)
class Case:
    model: Model
    design: str  # in words
    settings: Mapping[str, Any]  # for the family's simulator
    truths: Mapping[str, float] = field(default_factory=dict)  # what those settings imply
    generate: generators.Generator = generators.one_column
    walls: tuple[str, ...] = ()  # potentials that belong to the prior
    plant: Callable[[Prepared], Prepared] | None = None  # a deliberate error
    table: Callable[["Case", np.random.Generator], pd.DataFrame] | None = None  # for `simulate`
    columns: Mapping[str, Any] = field(default_factory=dict)  # that are read only if named
    narrowed: Mapping[str, str] = field(default_factory=dict)  # priors, in place of the pilot's

    def simulate(self, rng: np.random.Generator) -> pd.DataFrame:
        if self.table:
            return self.table(self, rng)
        return self.model.simulate(seed=int(rng.integers(2**31)), **self.settings)

    @property
    def family(self) -> Family:
        return self.model._family

    def prepared(self, frame: pd.DataFrame, priors_of: Prepared | None = None) -> Any:
        """A table with its default priors, or with those of another."""
        named = {c.name: c.name for c in self.family.columns if c.only_if_named and c.name in frame}
        table, options = (
            self.model._read(frame, {**named, **self.columns}),
            self.model._specification.single(),
        )
        stored = {name: str(p) for name, p in priors_of.priors.items()} if priors_of else None
        return self.family.bind(table, options, {}, stored and {**stored, **self.narrowed})

    @cached_property
    def pilot(self) -> Prepared:
        """One table, which fixes the design and the priors for simulation-based calibration."""
        frame = self.simulate(np.random.default_rng(0))
        return self.prepared(frame, self.prepared(frame))


def _each(name: str, labels: Any, values: Any) -> dict[str, float]:
    return {f"{name}[{label}]": float(v) for label, v in zip(labels, values, strict=True)}


def _migration() -> Case:
    time, count, stay = np.array([117, 133]), np.array([600, 350]), np.array([5, 4])
    # The paper's type C at one stopover, written out afresh: U L exp(-L), with L = exp(x) - 1.
    x = np.linspace(0, 4, 40_001)
    curve = np.expm1(x) * np.exp(-np.expm1(x))
    area, days = np.trapezoid(curve, x), np.linspace(90, 160, 70_001)
    flocks = [
        math.e * c * np.interp(math.log(2) + (days - t) * area / s, x, curve)
        for t, c, s in zip(time, count, stay, strict=True)
    ]
    present = np.sum(flocks, 0)
    passage = np.interp([0.05, 0.5, 0.95], present.cumsum() / present.sum(), days)
    truths = dict(zip(("passage_05", "passage_50", "passage_95"), passage.tolist(), strict=True))
    truths["total_bird_days"] = math.e * count @ stay
    for name, values in {
        "peak_time": time,
        "flock_size": math.e * count,
        "mean_stay": stay,
    }.items():
        truths |= _each(name, (1, 2), values)
    settings = {"peak_time": time, "peak_count": count, "mean_stay": stay, "k": 10}
    return Case(
        bp.Migration(curve="gompertz", flocks=2),
        "two flocks, 15 surveys",
        settings | {"time": np.arange(104, 147, 3)},
        truths,
        walls=("flocks_apart",),
    )


def _aggregation() -> Case:
    mean, a, b = np.geomspace(0.3, 10, 8), 2.5, 1.4
    crowding = mean + a * mean ** (b - 1) - 1
    truths = {"a": a, "b": b} | _each("mean", (1, 8), mean[[0, -1]])
    return Case(
        bp.Aggregation(law="taylor"),
        "Taylor's law, 8 samples of 20 units",
        {"mean": mean, "units": 20, "a": a, "b": b},
        truths | _each("mean_crowding", (4, 8), crowding[[3, -1]]),
        generators.quadrats,
    )


def _reproduction() -> Case:
    a, b, c = 0.05, 2.0, 10.0
    return Case(
        bp.Reproduction(curve="maynard-smith"),
        "Maynard Smith's curve, 7 densities, 3 replicates",
        {"a": a, "b": b, "c": c, "density": 2 ** np.arange(1, 8), "replicates": 3},
        {"a": a, "b": b, "c": c, "x_max": (b - 1) ** (-1 / b) / a}
        | {"equilibrium[uniform]": (c - 1) ** (1 / b) / a},
    )


def _transmission() -> Case:
    values = {"alpha": 0.8, "beta": 0.085, "w": 2.7, "process_sd": 0.2}
    return Case(
        bp.Transmission(),
        "2 regions, 6 years",
        values | {"density": [0.86, 0.33], "years": 6},
        values | {"threshold_density": _invasion_threshold(0.8, 0.085) / 2.7},
        generators.epidemic,
    )


def _invasion_threshold(alpha: float, beta: float) -> float:
    from bayespop.families.transmission import equations, vectors

    spread = vectors.VarianceLaw.of(bp.Transmission()._specification.single())
    law = {"g": np.array(1.11), "h": np.array(3.07)}
    return optimize.brentq(
        lambda m: equations.invasion_rate(m, spread.excess(law, m), alpha, beta).item() - 1,
        1e-6,
        100,
    )


def _competition() -> Case:
    r, capacity, alpha = np.array([1, 1.2]), np.array([420, 600]), np.array([0.0009, 0.0014])
    settled = np.linalg.solve([[r[0] / capacity[0], alpha[0]], [alpha[1], r[1] / capacity[1]]], r)
    truths = _each("r", "xy", r) | _each("capacity", "xy", capacity)
    return Case(
        bp.Competition(response="none"),
        "each species alone and both together, 8 surveys each",
        {"r": r, "capacity": capacity, "alpha": alpha, "k": 30}
        | {"time": np.arange(8) * 1.5, "initial": [20, 0, 0, 20, 20, 20]},
        truths | _each("alpha", ("x,y", "y,x"), alpha) | _each("equilibrium", "xy", settled),
        generators.two_species,
    )


def _cohorts() -> Case:
    mean, share = np.array([48, 82, 105]), np.array([0.5, 0.3, 0.2])
    truths = _each("mean_length", (1, 2, 3), mean) | _each("share", (1, 2, 3), share)
    return Case(
        bp.Cohorts(classes=3, bin_width=4),
        "3 classes, 150 fish",
        {"mean_length": mean, "sd_length": 0.08 * mean, "share": share, "fish": 150},
        truths | {"cv": 0.08},
        generators.lengths,
        walls=("classes_apart",),
    )


def _growth() -> Case:
    survival, eggs = np.array([0.004, 0.5, 0.4]), 400 + 500 * np.arange(3)  # the simulator's
    net, age = survival.cumprod() * eggs / 4, np.arange(1, 4)
    truths = {"r": optimize.brentq(lambda r: net @ np.exp(-r * age) - 1, -2, 2), "r0": net.sum()}
    return Case(
        bp.Growth(selectivity=1),
        "3 fully caught ages, 6 years",
        {"survival": survival, "years": 6},
        truths | {"generation_time": net @ age / net.sum()} | _each("survival", "012", survival),
        generators.years,
    )


def _stages() -> Case:
    survival = np.array([0.5, 0.7, 0.6])
    entering = 300 * np.r_[1, survival[:-1]].cumprod()
    return Case(
        bp.Stages(durations=[6, 8, 10]),
        "3 stages of known duration, 12 surveys",
        {"survival": survival, "entering": 300, "time": np.arange(2, 38, 3)},
        _each("entering", "123", entering) | _each("survival", "12", survival[:-1]),
        generators.stage_counts,
    )


def _key_factor() -> Case:
    effect, sd, tables = np.array([0.05, 0.2, 0]), np.array([0.1, 0.05, 0.07]), 12
    treated = effect * effect.sum() / 4 * tables / (tables - 1)
    variance = treated.sum() + sd @ sd
    return Case(
        bp.KeyFactor(),
        "3 stages, 2 treatments, 12 life tables",
        {"effect": effect, "residual_sd": sd, "replicates": tables // 2},
        _each("stage_share", "123", (treated + sd**2) / variance)
        | {"factor_share[treatment]": treated.sum() / variance, "variance": variance},
        generators.life_tables,
    )


CASES = {
    "migration": _migration(),
    "aggregation": _aggregation(),
    "occupancy": Case(
        bp.Occupancy(law="kono-sugino"),
        "Kono and Sugino's law, 15 samples of 50 units",
        {
            "mean": np.geomspace(0.3, 20, 15).round(1),
            "units": 50,
            "f": 0.33,
            "g": 0.63,
            "rho": 0.02,
        },
        {"f": 0.33, "g": 0.63, "rho": 0.02},
    ),
    "reproduction": _reproduction(),
    "transmission": _transmission(),
    "population": Case(
        bp.Population(density_dependence="yes"),
        "a census of 20 years, with removals",
        {"time": np.arange(2001, 2021), "removed": np.repeat([10, 80, 20], [8, 5, 7])},
        {"r": 0.3, "capacity": 1000, "sustainable_removal": 1000 * math.tanh(0.3 / 4)},
        generators.herd,
    ),
    "competition": _competition(),
    "cohorts": _cohorts(),
    "growth": _growth(),
    "development": Case(
        bp.Development(curve="linear"),
        "2 stages, 6 temperatures",
        {"threshold": 9, "degree_days": [45, 190]},
        {"threshold": 9, "degree_days[1]": 45, "degree_days[2]": 190},
        generators.durations,
    ),
    "stages": _stages(),
    "key-factor": _key_factor(),
    "experiment": Case(
        bp.Experiment(),
        "counts under 3 treatments in 4 blocks",
        {"ratio": [0.5, 0.8], "blocks": 4},
        {"ratio[T1]": 0.5, "ratio[T2]": 0.8},
    ),
    "allometry": Case(
        bp.Allometry(),
        "15 individuals",
        {"slope": 0.75, "intercept": 0, "r_squared": 0.8, "individuals": 15},
        {"slope": 0.75, "intercept": 0, "r_squared": 0.8},
        generators.individuals,
    ),
    "canopy": Case(
        bp.Canopy(),
        "10 plants",
        {"spread": 0.8, "start_leaves": 30, "shade": 0.01, "width": np.geomspace(15, 45, 10)},
        {"spread": 0.8, "start_leaves": 30, "shade": 0.01},
        generators.measurements,
    ),
    "discontinuity": Case(
        bp.Discontinuity(),
        "2 spacings, 8 plots of 4 plants each",
        {"sharing": [0.8, 0.2], "plots": 8, "a": 0.05, "b": 4},
        {"a": 0.05, "b": 4, "x_threshold": 20 * 0.6**0.25}
        | _each("sharing", ("spacing 1", "spacing 2"), (0.8, 0.2)),
        generators.eaten,
    ),
}


def _seasons(case: Case, rng: np.random.Generator) -> pd.DataFrame:
    truth, tables = case.truths, []
    time, count, stay = (np.array(case.settings[name]) for name in Flocks._fields)
    for year in range(8):
        # Half of the variance in timing is shared by a season's flocks.
        shift = (rng.normal() + rng.normal(size=len(time))) * truth["timing_sd"] / np.sqrt(2)
        flocks = {
            "peak_time": time + truth["trend"] * (year - 3.5) + shift,
            "peak_count": count * rng.lognormal(0, truth["size_sd"], len(time)),
            "mean_stay": stay * rng.lognormal(0, 0.2, len(time)),
        }
        table = case.model.simulate(seed=int(rng.integers(2**31)), **{**case.settings, **flocks})
        tables.append(table.assign(season=2001 + year))
    return pd.concat(tables, ignore_index=True)


def _pooled(flocks: int, timing_sd: float) -> Case:
    typical = dict(zip(Flocks._fields, ([120, 145], [500, 350], [5, 5]), strict=True))
    typical = {name: values[:flocks] for name, values in typical.items()}
    return Case(
        bp.Migration(curve="gompertz", flocks=flocks),
        "",
        typical | {"time": np.arange(96, 120 + 25 * flocks, 4), "k": 10, "background": 2},
        {"trend": 0.5, "timing_sd": timing_sd, "size_sd": 0.5}
        | {f"{name}[1]": values[0] for name, values in typical.items()},
        table=_seasons,
    )


def _rivals(model: Model, truths: Mapping[str, float], **settings: Any) -> Case:
    plain = CASES["competition"]
    rates = {n: value for n, value in plain.truths.items() if not n.startswith("equilibrium")}
    return Case(model, "", {**plain.settings, **settings}, rates | dict(truths))


def _route(onset: float = 105, **sites: int) -> Case:
    """Birds that stop at the numbered sites, which are taken for the first three."""
    days, b = np.arange(102, 150, 3), 0.06
    x = np.linspace(0, 4, 40_001)
    stay = np.trapezoid(np.expm1(x) * np.exp(-np.expm1(x)), x) / b
    return Case(
        bp.Migration(route="A,B,C", curve="gompertz", flocks=1, transit=1, serial_noise="no"),
        "one flock at 3 stopovers, 16 surveys each",
        {},
        {"flock_size[1]": 1400, "rate[1]": b, "mean_stay[1]": stay},
        generators.named_columns,
        table=lambda case, rng: individuals.route(rng, 1400, onset, b, days, sites),
    )


def _leaking(case: Case, rng: np.random.Generator) -> pd.DataFrame:
    table = _ROUTE.simulate(rng)
    return table.assign(count=rng.binomial(table["count"], np.where(table["site"] == "B", 0.5, 1)))


_ROUTE = _route(A=1, B=2, C=3)
_COLONIES = Case(
    bp.Aggregation(law="iwao-colony", scatter="no"),
    "6 samples of 40 units",
    {},
    {"k_col": 2, "mu_ind": 4},
    generators.quadrats,
    table=lambda case, rng: individuals.colonies(rng, np.geomspace(0.5, 10, 6), 40, 2, 4),
)
_CURVES = {"density": (48, 0.08, 1.1, 0.075, 0.6), "competitor": (30, 0.04, 1.2, 0.06, 1.2)}
_BEETLES = Case(
    bp.Reproduction(curve="maynard-smith", multiplier=0.2, aggregation=0.5),
    "2 jars of each of 15 mixtures",
    {},
    {
        f"{name}[{species}]": value
        for species, curve in _CURVES.items()
        for name, value in zip(("c", "a", "b", "a_competitor", "b_competitor"), curve, strict=True)
    },
    generators.pairs,
    table=lambda case, rng: individuals.beetles(rng, list(_CURVES.values()), [0, 4, 25, 150]),
)

# Coverage is also measured for the layouts that add most to a default model.
LAYOUTS = {
    "8 seasons, timing sd 2 days": _pooled(1, 2),
    "8 seasons, timing sd 6 days": _pooled(1, 6),
    "8 seasons of two flocks, timing sd 6 days": _pooled(2, 6),
    "competition, 3 harvests": _rivals(
        bp.Competition(response="evasion"), {"g1": 1}, harvest=[0, 0.3, 1], initial=[20, 20]
    ),
    "competition, process noise": _rivals(
        bp.Competition(response="none", process_noise="yes"),
        _each("process_sd", "xy", (0.1, 0.1)),
        process_sd=0.1,
        time=np.arange(12),
    ),
    "a route, bird by bird": _ROUTE,
    "the same, starting between surveys": _route(106, A=1, B=2, C=3),
    "colonies, one by one": _COLONIES,
    "two species, egg by egg": _BEETLES,
    "gaps, larva by larva": Case(
        bp.Discontinuity(),
        "",
        {},
        {"sharing[dense]": 0.8, "sharing[sparse]": 0.2, "a": 1 / 60, "b": 4},
        table=lambda case, rng: individuals.cabbages(rng, {"dense": 0.8, "sparse": 0.2}),
    ),
}
COVERED = CASES | LAYOUTS


def _counted_twice(data: Prepared) -> Prepared:
    rows = data.observations.rows.assign(weight=2)
    return replace(data, observations=replace(data.observations, rows=rows))


PLANTED = replace(
    CASES["occupancy"], design="the likelihood counts each sample twice", plant=_counted_twice
)


def _catches(case: Case, rng: np.random.Generator) -> pd.DataFrame:
    table = case.model.simulate(seed=int(rng.integers(2**31)), **case.settings)
    wind, warmth = rng.choice(["N", "S", "W"], len(table)), rng.normal(15, 3, len(table))
    return table.assign(wind=wind, warmth=warmth)


def _springs(case: Case, rng: np.random.Generator) -> pd.DataFrame:
    seasons = (_catches(case, rng).assign(season=year) for year in range(2001, 2006))
    return pd.concat(seasons, ignore_index=True)


def _transects(case: Case, rng: np.random.Generator) -> pd.DataFrame:
    """Of every three sites, one misses the last season."""
    tables = []
    for site, season in product(range(9), (2001, 2002, 2003)):
        table = case.model.simulate(seed=int(rng.integers(2**31)), **case.settings)
        tables += [table.assign(site=site, season=season, north=site)] * bool(
            site % 3 or season < 2003
        )
    return pd.concat(tables, ignore_index=True)


def _landings(case: Case, rng: np.random.Generator) -> pd.DataFrame:
    table = bp.Growth().simulate(seed=int(rng.integers(2**31)), **case.settings)
    effort = 1 + table["year"] % 3 / 2
    count = table["count"] * effort * np.where(table["age"] == 1, 0.3, 1)
    age = table["age"].astype(str).replace("4", "4+")
    return table[["year"]].assign(age=age, count=count.round(), effort=effort)


def _visits(case: Case, rng: np.random.Generator) -> pd.DataFrame:
    table = case.model.simulate(seed=int(rng.integers(2**31)), **case.settings)
    return table.assign(effort=3 + table.index % 4)


def _fields(case: Case, rng: np.random.Generator) -> pd.DataFrame:
    each = (case.model.simulate(seed=int(rng.integers(2**31)), **case.settings) for _ in range(3))
    return pd.concat((table.assign(site=i) for i, table in enumerate(each)), ignore_index=True)


_PASSING = bp.Migration(curve="normal", flocks=1, counted="passing", serial_noise="no")
_NIGHTS = np.resize([2, 3, 5], 15)

# Ranks are also drawn for the parts that the search adds to a default model.
RANKED = CASES | {
    "power curve, serial noise": Case(
        bp.Migration(curve="power", flocks=1, serial_noise="yes"),
        "one flock, 20 surveys",
        {"time": np.arange(100, 140, 2), "serial_share": 0.6},
    ),
    "a trap": Case(
        _PASSING,
        "15 catches with spans, effort, a category and a number",
        {"time": 100 + _NIGHTS.cumsum(), "span": _NIGHTS, "effort": np.resize([1, 0.5], 15)}
        | {"peak_time": 125, "width": 8, "peak_count": 50},
        generate=generators.named_columns,
        table=_catches,
        columns={"covariates": ["wind", "warmth"]},
    ),
    "passing seasons": Case(
        _PASSING,
        "5 seasons of 10 counts, with both trends and a timing covariate",
        {"time": np.arange(105, 155, 5), "effort": np.resize([1, 0.5], 10)}
        | {"peak_time": 125, "width": 8, "peak_count": 50},
        generate=generators.named_columns,
        table=_springs,
        columns={"timing_covariates": "warmth"},
    ),
    "many sites": Case(
        bp.Migration(curve="normal", flocks=1, serial_noise="no"),
        "one brood at 9 sites in 3 seasons of 13 visits, with a site covariate",
        {"time": np.arange(100, 165, 5), "peak_time": 130, "peak_count": 20}
        | {"mean_stay": 8, "k": 3},
        generate=generators.sites,
        table=_transects,
        columns={"timing_covariates": "north"},
    ),
    "catch at age": Case(
        bp.Growth(catch_error="yes", selectivity=2),
        "4 ages in 6 years, with effort, a plus group and selection, but no fecundities",
        {"survival": [0.004, 0.5, 0.5, 0.5], "years": 6},
        generate=generators.landings,
        table=_landings,
    ),
    "length series": Case(
        bp.Cohorts(means="moving", broods=1, bin_width=5),
        "5 samples of 150 fish in a year, with priors narrowed to curves that show modes",
        {"time": 2021 + np.arange(5) / 4, "fish": 150}
        | {"growth_k": 0.7, "l_infinity": 100, "mortality": 1.4},
        generate=generators.length_series,
        narrowed={"growth_k": "lognormal(-0.36, 0.3)", "l_infinity": "lognormal(4.6, 0.1)"}
        | {"mortality": "lognormal(0.34, 0.3)", "usual_sd": "lognormal(1.5, 0.2)"}
        | {"half_caught": "normal(15, 4)", "birth": "normal(0.75, 0.1)"},
    ),
    "incidence": Case(
        bp.Aggregation(law="binary-power"),
        "the binary power law, 6 samples of 20 units of 10",
        {"incidence": np.geomspace(0.05, 0.6, 6), "units": 20},
        generate=generators.affected,
    ),
    "revisited plots": Case(
        bp.Experiment(before=1),
        "3 treatments in 4 blocks, with effort, counted once before and twice after",
        {"ratio": [0.5, 0.8], "blocks": 4, "seasons": 3},
        generate=generators.responses,
        table=_visits,
    ),
    "stages at sites": replace(
        CASES["stages"],
        design="3 stages of known duration, 9 surveys at each of 3 sites",
        settings={**CASES["stages"].settings, "time": np.arange(2, 38, 4)},
        table=_fields,
    ),
    "averaged insects": Case(
        bp.Development(curve="linear", average="yes"),
        "2 stages, 6 temperatures, 12 insects at each",
        {**CASES["development"].settings, "replicates": 12},
        generate=generators.mean_rates,
    ),
    "free zeros": replace(
        CASES["aggregation"], model=bp.Aggregation(law="taylor", free_zeros="yes")
    ),
    "chamber error": replace(
        CASES["development"], model=bp.Development(curve="linear", chamber_error="yes")
    ),
    "process noise": replace(
        CASES["competition"],
        model=bp.Competition(response="none", process_noise="yes"),
        design="two competitors together, 12 surveys",
        settings={**CASES["competition"].settings, "time": np.arange(12), "initial": [20, 20]},
    ),
    "a route": _ROUTE,
    "compound colonies": _COLONIES,
    "two species": _BEETLES,
    "stable ages": Case(
        bp.Growth(structure="stable"),
        "3 ages in one sample",
        {"survival": [0.004, 0.5, 0.4]},
        walls=("no_more_fish_than_eggs", "no_decline"),
    ),
    "planted": PLANTED,
}

# The model that is fitted, and the different one that made the data.
WRONG = {
    "one flock, for two": (bp.Migration(curve="gompertz", flocks=1), CASES["migration"]),
    "Poisson counts, for k = 10": (
        bp.Migration(curve="gompertz", flocks=2, noise="poisson"),
        CASES["migration"],
    ),
    "one flock, of which half skip a site": (_ROUTE.model, replace(_ROUTE, table=_leaking)),
    "three stopovers in a row, for the 1st, 2nd and 4th": (_ROUTE.model, _route(A=1, B=2, C=4)),
    "random insects, for Taylor's law": (bp.Aggregation(law="poisson"), CASES["aggregation"]),
    "a common k, for Taylor's law": (bp.Aggregation(law="common-k"), CASES["aggregation"]),
    "the same, in 24 samples of 100 units": (
        bp.Aggregation(law="common-k"),
        Case(
            bp.Aggregation(law="taylor"),
            "",
            {"mean": np.geomspace(0.3, 10, 24), "units": 100, "a": 2.5, "b": 1.4},
        ),
    ),
    "a contest, for a scramble": (bp.Reproduction(curve="beverton-holt"), CASES["reproduction"]),
    "two classes, for three": (bp.Cohorts(classes=2, bin_width=4), CASES["cohorts"]),
    "a line, for a plateau from 25 degrees": (
        bp.Development(curve="linear"),
        Case(
            bp.Development(curve="plateau"), "", {"degree_days": [45, 190], "upper_threshold": 25}
        ),
    ),
}


def _flocks(n: int) -> Case:
    flocks = {"peak_time": [117, 133, 149][:n], "peak_count": [600, 350, 450][:n], "k": 10}
    time = np.arange(104, 115 + 16 * n, 3)
    model = bp.Migration(curve="gompertz", flocks=n)
    return Case(model, f"{len(time)} surveys", flocks | {"mean_stay": [5, 4, 4][:n], "time": time})


def _law(law: str) -> Case:
    design = {"mean": np.geomspace(0.3, 30, 12), "units": 30}
    return Case(bp.Aggregation(law=law), "12 samples of 30 units", design)


def _classes(n: int) -> Case:
    return Case(bp.Cohorts(classes=n, bin_width=4), "300 fish", {"fish": 300})


# The option that is left to the search, and the data.
CHOICES = {
    **{f"flocks {n}": ("flocks", _flocks(n)) for n in (1, 2, 3)},
    **{f"law {law}": ("law", _law(law)) for law in ("poisson", "common-k", "taylor", "iwao")},
    **{f"classes {n}": ("classes", _classes(n)) for n in (2, 3, 4)},
}


@dataclass(frozen=True)
class Study:
    cases: tuple[str, ...]
    sets: int


STUDIES = {
    "ranks": Study(tuple(RANKED), 200),
    "coverage": Study(tuple(CASES), 100),
    "layouts": Study(tuple(LAYOUTS), 50),
    "wrong": Study(tuple(WRONG), 40),
    "choice": Study(tuple(CHOICES), 20),
}
