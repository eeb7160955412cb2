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
from pinned import Density, bound, measured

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
    """Potentials are ignored, and a flat variable is drawn near 0."""
    proper = [v for v in graph.free_RVs if v.owner.op.name != "flat"]
    drawn = pm.draw(proper, count, random_seed=rng, mode=Mode("py", None))
    found = dict(zip((v.name for v in proper), drawn, strict=True))
    for name in (v.name for v in graph.free_RVs if v.name not in found):
        shape = [len(graph.coords[dim]) for dim in graph.named_vars_to_dims[name]]
        found[name] = rng.normal(0, 0.3, (count, *shape))
    return [{name: values[i] for name, values in found.items()} for i in range(count)]


def likely_points(graph: pm.Model) -> dict[str, list[Any]]:
    """Each is the best of some prior draws, improved by taking values from the others.

    The last is drawn to where potentials bite, as a soft wall is 0 at the likeliest points.
    """
    density, rng = Density(graph), np.random.default_rng(1)
    draws, points = prior_draws(graph, POINTS * PRIOR_DRAWS, rng), []

    def height(point: dict[str, Any]) -> float:
        with np.errstate(all="ignore"):
            found = density(point)
        biting = sum(-50 < term < -0.01 for term in found["potentials"])
        reward = BITE * biting * (len(points) == POINTS - 1)
        return float(np.nan_to_num(found["log_density"] + reward, nan=-np.inf))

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
    return {name: plain([point[name] for point in points], 6) for name in points[0]}


def write(name: str) -> None:
    path = PINS / f"{name}.json"
    model, table = case(name) if path.exists() else LAYOUTS[name]()
    stored, points = packed(table), pin(name)["points"] if path.exists() else {}
    table = unpacked(stored)
    _, graph = bound(model, table)
    if set(points) != {v.name for v in graph.free_RVs}:
        points = likely_points(graph)
    found = measured(model, table, points)
    if not np.isfinite([found["log_density"], found["sampler_density"]]).all():
        sys.exit(f"{name}: the density is not finite at every point. Delete any old pin first.")
    if measured(model, table, points)["log_density"] != found["log_density"]:
        sys.exit(f"{name}: the density differs between two builds of the model.")
    sections = {"table": stored, "points": points} | plain(found)
    lines = [f'"{key}":{json.dumps(each, separators=(",", ":"))}' for key, each in sections.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    print(f"{name}: log densities {plain(found['log_density'], 4)}", flush=True)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - LAYOUTS.keys():
        sys.exit(f"No layout {', '.join(sorted(unknown))}. They are in tests/layouts.py.")
    PINS.mkdir(exist_ok=True)
    for layout in sys.argv[1:] or [n for n in LAYOUTS if not (PINS / f"{n}.json").exists()]:
        write(layout)
