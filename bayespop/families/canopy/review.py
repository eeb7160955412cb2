"""The checks and warnings of a canopy fit."""

import numpy as np
import pandas as pd

from bayespop.base.messages import Message
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.canopy.data import Data
from bayespop.families.canopy.survey import ORGANS


def review(data: Data, draws: Draws) -> Review:
    rows = data.frame[["value", "measure", "plant"]].itertuples(index=False)
    return Review(
        checks=_checks(data),
        advice="The plants may not grow by one power law: check the smallest and the largest.",
        findings=_findings(data, draws),
        # A plant's spatial variance is computed from its quadrats, and stands in no cell.
        quoted=[
            f"the leaf spread of plant {plant}" if measure == "variance" else f"{value:,.10g}"
            for value, measure, plant in rows
        ],
    )


def _checks(data: Data) -> list[checks.Check]:
    measure = data.frame["measure"]
    third = np.ceil(3 * data.frame.groupby("measure")["leaves"].rank(pct=True).to_numpy())
    classes = 3 * pd.factorize(measure)[0] + third
    asked = [checks.SCATTER]
    for name, rows in {
        "Taylor's law": ("variance",),
        "Masses": ORGANS,
        "Cover": ("cover",),
    }.items():
        if (within := measure.isin(rows).to_numpy()).any():
            text = f"{name}: the fit runs above the data at some sizes and below at others."
            asked.append(checks.bias(np.where(within, classes, -1), name, f"{text} {{advice}}"))
    return asked


def unmeasured(data: Data) -> str:
    return ", ".join(name if name == "cover" else f"{name} mass" for name in data.borrowed)


def _findings(data: Data, draws: Draws) -> list[Message]:
    messages = []
    if data.borrowed:
        text = (
            f"The table has no {unmeasured(data)}, so Yamamura's values for purslane stand in. "
            "The observed p does not depend on them, but the best p does: for another species, "
            "measure them too."
        )
        messages.append(Message("warning" if "stem" in data.borrowed else "note", text))
    if np.isnan(draws["optimal_spread"]).mean() > 0.025:
        text = (
            "The forms are compared at a mass that a plant may have before it is 10 cm wide, when "
            "they do not differ yet. Give a larger --mass."
        )
        messages.append(Message("warning", text))
    if not 0.55 < np.median(draws["b"]) < 1.85:
        text = (
            "Taylor's b is at the edge of what this model of growth can give. Check that the "
            "quadrats are 10 cm wide, and that the plants differ in width."
        )
        messages.append(Message("warning", text))
    if np.ptp(np.log10(data.plants["leaves"])) < 1:
        text = (
            "The largest plant has under ten times the leaves of the smallest. Differences in "
            "vigour then pass for growth, and inflate p. Add smaller or larger plants."
        )
        messages.append(Message("warning", text))
    return messages
