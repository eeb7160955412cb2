"""Insects followed one by one through their stages."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from validation.stress.worlds.parts import Rng, Sheet, World, each, luck, slips, weather

_STAGES = ["egg", "small", "large", "pupa"]
_DURATIONS = np.array([6.0, 7.0, 8.0, 10.0])


def _reared(rng: Rng, chamber_sd: float, sick: float) -> Sheet:
    """Fifteen insects a chamber, checked twice a day. A chamber is not quite at its setting."""
    setting = np.repeat([14, 17, 20, 23, 26], 15)
    actual, tables = setting + np.repeat(rng.normal(0, chamber_sd, 5), 15), []
    for stage, needed in {"egg": 60, "larva": 220}.items():
        pace = luck(rng, 0.1, 75) * slips(rng, sick, 0.5, 75)
        days = np.round(2 * needed / (pace * (actual - 9))) / 2
        tables.append(pd.DataFrame({"stage": stage, "temperature": setting, "duration": days}))
    truths = {"threshold": 9, "degree_days[egg]": 60, "degree_days[larva]": 220}
    return Sheet(pd.concat(tables), truths)


def generation(
    rng: Rng,
    survival: list[float],
    pace_sd: float,
    days_sd: float,
    at_moult: float = 0,
    counted: float = 0.02,
    laid: Callable[[Rng, int], np.ndarray] = lambda rng, eggs: rng.gamma(6, 2, eggs),
) -> Sheet:
    """A share of the field is `counted`. The share `at_moult` of deaths come as a stage ends."""
    eggs, days = 20_000, np.arange(1, 65, 3)
    clock, alive, pace = laid(rng, eggs), np.ones(eggs, bool), luck(rng, pace_sd, eggs)
    found, counts, entering = counted * weather(rng, days, days_sd, 0.6), {}, []
    for stage, duration, share in zip(_STAGES, _DURATIONS, survival, strict=True):
        stay = duration * pace * luck(rng, pace_sd, eggs)
        death = rng.exponential(-duration / np.log(share) / (1 - at_moult), eggs)
        gone = (clock + np.minimum(stay, death))[alive, None]
        counts[stage] = rng.poisson(found * ((clock[alive, None] <= days) & (days < gone)).sum(0))
        entering.append(counted * alive.sum())
        clock, alive = clock + stay, alive & (death > stay) & (rng.random(eggs) < share**at_moult)
    survived = np.divide(entering[1:], entering[:-1])
    return Sheet(
        pd.DataFrame({"time": days, **counts}),
        each("entering", _STAGES, entering) | each("survival", _STAGES[:-1], survived),
        columns={"stages": _STAGES},
        inputs={"durations": _DURATIONS.tolist()},
    )


def _life_tables(rng: Rng, outbreaks: float, counting_sd: float) -> Sheet:
    """Mulch kills small larvae; rain, and now and then a disease, kill at the other stages."""

    def entering(tables: int) -> np.ndarray:
        rain, numbers = rng.normal(size=tables), [np.full(tables, 3000)]
        deaths = [
            0.5 * np.exp(0.3 * rain) * luck(rng, 0.3, tables),
            (0.5 + 0.5 * (np.arange(tables) % 2)) * luck(rng, 0.15, tables),
            0.5 * luck(rng, 0.3, tables) * slips(rng, outbreaks, 3, tables),
        ]
        for each_stage in deaths:
            numbers.append(rng.binomial(numbers[-1], np.exp(-each_stage)))
        return np.maximum(np.transpose(numbers), 1)

    k = -np.diff(np.log10(entering(100_000)))
    total = k.sum(1)
    shares = np.cov(k.T).sum(1) / total.var(ddof=1)
    mulch = (total[1::2].mean() - total[::2].mean()) ** 2 / 4 / total.var()
    counted = np.round(entering(20) * luck(rng, counting_sd, (20, 4)))
    return Sheet(
        pd.DataFrame(counted, columns=_STAGES).assign(mulch=["no", "yes"] * 10),
        each("stage_share", _STAGES[:-1], shares) | {"factor_share[mulch]": mulch},
        columns={"stages": _STAGES, "factors": "mulch"},
    )


_EARLY_LOSS, _LATE_LOSS = [0.4, 0.75, 0.55, 0.8], [0.5, 0.8, 0.7, 0.95]

WORLDS = [
    World("development", "calm", partial(_reared, chamber_sd=0, sick=0), calm=True),
    World("development", "chambers off their setting", partial(_reared, chamber_sd=0.4, sick=0)),
    World("development", "sick insects", partial(_reared, chamber_sd=0.1, sick=0.08)),
    World(
        "stages",
        "calm",
        partial(generation, survival=_EARLY_LOSS, pace_sd=0.07, days_sd=0.1),
        calm=True,
    ),
    World(
        "stages",
        "uneven development",
        partial(generation, survival=_LATE_LOSS, pace_sd=0.18, days_sd=0.1),
    ),
    World(
        "stages",
        "deaths at the moult, and weather",
        partial(generation, survival=_EARLY_LOSS, pace_sd=0.1, days_sd=0.3, at_moult=0.5),
    ),
    World(
        "stages",
        "large counts, and laying that starts at once",
        partial(
            generation,
            survival=_LATE_LOSS,
            pace_sd=0.1,
            days_sd=0.05,
            counted=0.3,
            laid=lambda rng, eggs: 3 + 30 * rng.beta(2, 4, eggs),
        ),
    ),
    World(
        "key-factor", "outbreaks of disease", partial(_life_tables, outbreaks=0.15, counting_sd=0)
    ),
    World("key-factor", "counting errors", partial(_life_tables, outbreaks=0, counting_sd=0.08)),
]
