"""The checks and warnings of an aggregation fit."""

from dataclasses import replace
from functools import partial

import numpy as np

from bayespop.base.errors import some
from bayespop.base.messages import Message, percent, rounded
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.core.likelihoods import Likelihood, NegativeBinomial
from bayespop.families.aggregation import equations, posterior, quadrats
from bayespop.families.aggregation.data import Data

COMPANY = checks.Check(
    "Occupied units with several",
    lambda y, likelihood: (y > 1).sum(-1) / np.maximum((y > 0).sum(-1), 1),
    "Lone individuals are rarer than the model expects, as where they live in colonies, so the "
    "variance may be overstated. Try --free-zeros yes.",
    "Lone individuals are commoner than the model expects, so the share of units occupied may be "
    "understated. Check whether a 1 stands for 'present', or try --free-zeros yes.",
)


def review(data: Data, draws: Draws) -> Review:
    if data.observed == "count":
        asked = [
            *checks.USUAL,
            # Free zeros and colonies undo the tie by which lone individuals bias the variance.
            *([] if data.free_zeros or data.law == "iwao-colony" else [COMPANY]),
            *(_across_samples(data) if data.samples["usable"].sum() > 2 else ()),
        ]
    else:
        log_means = np.log(data.frame["mean"].to_numpy())
        asked = [checks.SCATTER, *([checks.bend(log_means)] if len(log_means) > 3 else ())]
    return Review(checks=asked, advice="Try another --law.", findings=_findings(data, draws))


def _across_samples(data: Data) -> list[checks.Check]:
    _, first, sizes = np.unique(data.checked["group"], return_index=True, return_counts=True)

    def spread(y: np.ndarray, likelihood: Likelihood) -> np.ndarray:
        ratios = (
            np.add.reduceat((y - likelihood.mean) ** 2 / likelihood.variance(), first, -1) / sizes
        )
        return np.asarray(np.average(np.log(0.1 + 0.9 * ratios) ** 2, -1, sizes))

    def tilt(y: np.ndarray, likelihood: Likelihood) -> np.ndarray:
        """The slope, on log mean, of each sample's log variance over the law's at that mean."""
        mean, square = (np.add.reduceat(y**p, first, -1) / sizes for p in (1.0, 2.0))
        variance = (square - mean**2) * sizes / np.maximum(sizes - 1, 1)
        per_square = ((likelihood.variance() - likelihood.mean) / likelihood.mean**2)[:, first]
        least, weights = 0.5 / sizes, (sizes - 0.99) / (sizes - 0.99).sum()
        ratio = np.log((variance + least) / (mean + per_square.clip(0) * mean**2 + least))
        x = np.log(mean + least)
        x -= (x @ weights)[:, None]
        return np.asarray((x * ratio) @ weights / (x**2 @ weights + 1e-9))

    against = partial(_of_new_samples, data) if data.off_law else None
    remedy = "" if data.off_law else ", or give --scatter yes"
    text = (
        "The variance rises {} steeply with the mean than this law allows, so it misjudges "
        "sparse and dense samples. {{advice}}"
    )
    return [
        checks.Check(
            "Samples off the law",
            spread,
            "Samples of the same density differ in clumping more than one law allows, so the "
            "law's intervals are too narrow. Fit unlike samples apart with --species or "
            f"--where{remedy}.",
            "Samples follow the law more closely than chance allows. Check for copied rows.",
        ),
        checks.Check("Slope off the law", tilt, text.format("more"), text.format("less"), against),
    ]


def _of_new_samples(data: Data, draws: Draws) -> Likelihood:
    """The law alone, with replicates that scatter round it afresh."""
    scatter = draws["scatter"][:, None] * np.ones(len(data.samples))

    def given(factors: np.ndarray) -> Likelihood:
        return posterior.likelihood(data, data.checked, {**draws, "off_law_by_sample_id": factors})

    def afresh(rng: np.random.Generator) -> np.ndarray:
        return np.asarray(given(equations.off_law(scatter, rng)).draw(rng))

    return replace(given(np.ones_like(scatter)), afresh=afresh)


def _findings(data: Data, draws: Draws) -> list[Message]:
    messages, samples = [], data.samples
    if quadrats.looks_tallied(data.table.frame):
        messages.append(Message("warning", quadrats.UNTALLIED))
    if data.observed == "count" and (top := _ceiling(data)):
        text = (
            f"The counts seem to stop at {top}. If each is the number affected out of so many "
            "examined, they are more clumped than this says: name that number's column with "
            "--out-of."
        )
        messages.append(Message("warning", text))
    means = samples["mean"][samples["usable"]]
    if len(equations.PARAMETERS[data.law]) > 1 and means.max() < 3 * means.min():
        text = (
            f"The sample means only run from {rounded(means.min())} to {rounded(means.max())}, "
            "too narrow a range to show how clumping changes with density. Do not use the law "
            "outside it."
        )
        messages.append(Message("warning", text))
    if "b" in draws and not data.species:
        values = {"a": draws["a"][:, None], "b": draws["b"][:, None]}
        above = equations.excess("taylor-plain", values, means.to_numpy()) > 0
        if data.law != "taylor-plain" and (share := (above.sum(1) < 2).mean()) > 0.1:
            text = (
                f"With probability {percent(share)}, at most one sample is above the density where "
                "clumping starts. Random counts say nothing about a and b: add denser samples."
            )
            messages.append(Message("warning", text))
    if data.species and len(alone := _unseen(data)):
        text = f"No sample of {some(alone)} can show clumping, so its law comes from the others."
        messages.append(Message("note", text))
    return messages


def _ceiling(data: Data) -> int | None:
    """The highest count, if many units have it and several should by chance have had more."""
    top, samples = data.values.max(), data.samples[data.samples["usable"]]
    mean, variance = samples[["mean", "variance"]].to_numpy().T
    counts = NegativeBinomial(mean, equations.shape(mean, variance / mean - 1))
    above, at = samples["units"] @ (1 - counts.cdf(top)), data.weights[data.values == top].sum()
    return int(top) if top > 1 and at >= 4 and above + at / 10 > 4 and above > 1 else None


def _unseen(data: Data) -> list[str]:
    seen = data.samples.groupby("species", sort=False)["usable"].any()
    return list(seen.index[~seen])
