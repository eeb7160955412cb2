"""Write the pins in tests/pins/ that are missing, or rewrite those of the layouts named.

    python scripts/make_pins.py [LAYOUT ...]

Rewrite a pin only for a deliberate change to its model. It keeps its table, and its points if the
free variables are the same, so that the diff shows what changed. Delete it to start afresh.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pymc as pm
from pytensor.compile import Mode

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from layouts import LAYOUTS, PINS, case, packed, pin, unpacked
from pinned import Densities, stacked

POINTS, PRIOR_DRAWS, SWAPS = 3, 30, 60  # the last two for each point
BITE = 200  # the log density worth giving up to make one more potential count


def plain(value: Any, digits: int = 12) -> Any:
    """As JSON, with floats rounded and None for NaN."""
    if isinstance(value, dict):
        return {name: plain(each, digits) for name, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), digits)
    if isinstance(value, list):
        return [plain(each, digits) for each in value]
    if isinstance(value, float):
        return None if np.isnan(value) else float(f"{value:.{digits}g}")
    return value


def prior_draws(graph: pm.Model, count: int, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Potentials are ignored."""
    drawn = pm.draw(graph.free_RVs, count, random_seed=rng, mode=Mode("py", None))
    values = dict(zip((v.name for v in graph.free_RVs), drawn, strict=True))
    return [{name: each[i] for name, each in values.items()} for i in range(count)]


def likely_points(densities: Densities) -> list[dict[str, Any]]:
    """Each is the best of some prior draws, improved by taking values from the others.

    The last is drawn to where potentials bite, as a soft wall is 0 at the likeliest points.
    """
    rng = np.random.default_rng(1)
    draws, points = prior_draws(densities.plain, POINTS * PRIOR_DRAWS, rng), []

    def height(point: dict[str, Any]) -> float:
        with np.errstate(all="ignore"):
            terms = densities.terms(point)
        biting = sum(-50 < term < -0.01 for term in terms["potentials"])
        reward = BITE * biting * (len(points) == POINTS - 1)
        return float(np.nan_to_num(terms["log_density"] + reward, nan=-np.inf))

    for own in (draws[i::POINTS] for i in range(POINTS)):
        best = max(own, key=height)
        top = height(best)
        for _ in range(SWAPS):
            name = rng.choice(list(best))
            taken = rng.random(best[name].shape) < max(1 / best[name].size, 0.3)
            tried = best | {name: np.where(taken, rng.choice(own)[name], best[name])}
            if (reached := height(tried)) > top:
                best, top = tried, reached
        points.append(best)
    return points


def write(name: str) -> None:
    path = PINS / f"{name}.json"
    model, table = case(name) if path.exists() else LAYOUTS[name]()
    stored = packed(table)
    densities = Densities(model, unpacked(stored))
    try:
        points = plain(stacked(densities.points(pin(name))))
    except (FileNotFoundError, KeyError):  # a new layout, or new free variables
        points = plain(stacked(likely_points(densities)), 6)
    values = densities.measured(densities.points({"points": points}))
    if not np.isfinite([values["log_density"], values["sampler_density"]]).all():
        sys.exit(f"{name}: the density is not finite at every point. Delete any old pin first.")
    sections = {"table": stored, "points": points} | plain(values)
    lines = [f'"{key}":{json.dumps(each, separators=(",", ":"))}' for key, each in sections.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    print(f"{name}: log densities {plain(values['log_density'], 4)}", flush=True)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - LAYOUTS.keys():
        sys.exit(f"No layout {', '.join(sorted(unknown))}. They are in tests/layouts.py.")
    PINS.mkdir(exist_ok=True)
    for layout in sys.argv[1:] or [n for n in LAYOUTS if not (PINS / f"{n}.json").exists()]:
        write(layout)
