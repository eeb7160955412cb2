"""A plan in words."""

import numpy as np
import pandas as pd

from bayespop.base.messages import percent, rounded
from bayespop.planning.decision import TESTING
from bayespop.planning.fields import CountedFields, Fields
from bayespop.planning.precision import harder_when_denser
from bayespop.planning.request import Request, Tables


def risks(request: Request, curves: pd.DataFrame) -> tuple[float, float]:
    """The simulated rates of false alarms and of misses."""
    low, high = np.interp(request.ends, curves["density"], curves["p_leave"])
    return float(1 - low), float(high)


def interval(row: pd.Series, fields: Fields) -> str:
    low, middle, high = (fields.words.number(row[name]) for name in ("lower", "density", "upper"))
    if row["lower"] == fields.most:
        return "too high to tell"
    if row["upper"] == fields.most:
        return f"over {low}"
    return f"under {high}" if row["lower"] == 0 else f"{middle} ({low} to {high})"


def brief(fields: Fields, density: float) -> str:
    """Without "per unit"."""
    return fields.words.at(density).removesuffix(" per unit")


def decision_sentence(request: Request, plan: Tables) -> str:
    curves, fields = plan.performance, request.fields
    assert curves is not None
    assert request.threshold is not None
    (low, high), (false_alarm, miss) = request.ends, risks(request, curves)
    effort = np.interp(request.threshold, curves["density"], curves["mean_units"])
    return (
        f"The treat-or-not plan treats {percent(false_alarm)} of fields at {fields.words.at(low)} "
        f"and leaves {percent(miss)} of those at {brief(fields, high)}. At the threshold of "
        f"{brief(fields, request.threshold)} it takes {effort:.0f} units on average."
    )


def answer(request: Request, plan: Tables) -> list[str]:
    sizes, fields = plan.sample_size, request.fields
    aim = f"a standard error of {100 * request.precision:g}% of the mean"
    per = " per unit" * (fields.most > 1)
    reached = sizes[np.isfinite(sizes["units"])]
    within = reached[~reached["extrapolated"]]
    shown = within if len(within) else reached
    if shown.empty:
        sentences = [f"No number of units gives {aim} from presence alone."]
    else:
        rows = shown.iloc[sorted({0, len(shown) // 2, len(shown) - 1})].itertuples()
        needs = ", ".join(f"{row.units:,.0f} at {brief(fields, row.density)}" for row in rows)
        sentences = [f"For {aim}, inspect this many {request.unit}: {needs}{per}."]
    if (k := request.infested) is not None:
        row = plan.density.iloc[k]
        sentences.append(
            f"With {k} of {len(plan.density) - 1} units infested, the "
            f"{fields.words.measure}{per} is {interval(row, fields)}."
            + (" That lies outside the fitted densities." if row["extrapolated"] else "")
        )
    return sentences + ([] if plan.decision is None else [decision_sentence(request, plan)])


def cautions(request: Request, curves: pd.DataFrame | None) -> list[str]:
    texts, (least, most) = [], request.fields.seen
    if curves is not None:
        # The allowance is for the simulation's own error.
        wanted = np.array([request.false_alarm, request.miss])
        reached = np.array(risks(request, curves))
        if (reached > wanted + 3 * np.sqrt(wanted / TESTING)).any():
            false_alarm, miss = map(percent, reached)
            texts.append(
                f"The risks you asked for cannot be kept, even with many units: this plan's are "
                f"{false_alarm} of a false alarm and {miss} of a miss. Widen --margin"
                + ("." if request.counted else ", or count individuals and fit aggregation.")
            )
        if request.fields.outside(request.threshold or 0):
            span = rounded(least) if least == most else f"{rounded(least)} to {rounded(most)}"
            texts.append(
                f"The threshold lies outside the densities behind the fit ({span}), so the plan "
                "assumes that the law still holds there."
            )
    fields = request.fields
    if isinstance(fields, CountedFields) and harder_when_denser(
        fields, request.precision, request.assurance
    ):
        texts.append(
            f"The stop line holds up to {rounded(most)} per unit, the densest sample behind the "
            "fit. Clumping may grow so fast that a much denser field needs more units."
        )
    warnings = [m.text for m in request.result.record.messages if m.level == "warning"]
    return texts + [f"The fit warned: {text}" for text in warnings]
