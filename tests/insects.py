"""A generation followed insect by insect. It shares no code or distribution with the model."""

import numpy as np
import pandas as pd

STAGES = ["egg", "small", "large", "pupa"]
DURATIONS = np.array([6.0, 7.0, 8.0, 10.0])
SURVIVAL = np.array([0.4, 0.75, 0.55, 0.8])


def generation(rng, eggs=40_000, sampled=0.01, every=2.0, k=40):
    """Counts of a share of the field, and the true numbers entering each stage in that share."""
    clock, alive = rng.gamma(6, 2, eggs), np.ones(eggs, bool)
    pace = rng.lognormal(0, 0.07, eggs)
    times, counts, entering = np.arange(1, 65, every), {}, []
    for stage, duration, survival in zip(STAGES, DURATIONS, SURVIVAL, strict=True):
        stay = pace * rng.gamma(100, duration / 100, eggs)
        death = rng.exponential(-duration / np.log(survival), eggs)
        gone = clock + np.minimum(stay, death)
        present = np.array([(alive & (clock <= t) & (t < gone)).sum() for t in times])
        counts[stage] = rng.binomial(present, sampled * rng.gamma(k, 1 / k, len(times)))
        entering.append(alive.sum() * sampled)
        clock, alive = clock + stay, alive & (death > stay)
    truth = {f"entering[{stage}]": n for stage, n in zip(STAGES, entering, strict=True)}
    for stage, before, after in zip(STAGES, entering, entering[1:], strict=False):
        truth[f"survival[{stage}]"] = after / before
    return pd.DataFrame({"time": times, **counts}), truth
