"""Plants of a stated form, counted, photographed and weighed."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.settings import Settings
from bayespop.families.canopy import equations
from bayespop.families.canopy.survey import ORGANS


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    widths = settings.many("width", np.geomspace(15, 70, 30), most=300)
    spread = settings.one("spread", 0.797, zero=True, most=20)
    totals = settings.one("start_leaves", 30) * (widths / equations.QUADRAT) ** (2 + spread)
    if totals.max() > 1e9:
        raise InputError("That is over a billion leaves. Give a smaller --spread or --width.")
    exponents = settings.many("exponent", equations.EXPONENTS, len(ORGANS), "organ", most=3)
    shade = settings.one("shade", equations.SHADE, below=1)
    scatter = settings.one("scatter", 0.08, most=1)

    plants = []
    for number, (width, total) in enumerate(zip(widths, totals, strict=True), 1):
        leaves = rng.poisson(total * equations.shares(width, options["shape"]))
        leaves = leaves[leaves > 0]
        cover = equations.cover_of(leaves, shade) * 10 ** rng.normal(0, scatter, len(leaves))
        plant = pd.DataFrame(
            {"plant": f"plant {number}", "leaves": leaves, "cover": cover.clip(0, 100)}
        )
        masses = 10 ** rng.normal(equations.INTERCEPTS, scatter) * leaves.sum() ** exponents
        for organ, mass in zip(ORGANS, masses, strict=True):
            plant[f"{organ}_mass"] = np.where(plant.index == 0, mass, np.nan)
        plants.append(plant)
    return pd.concat(plants, ignore_index=True)
