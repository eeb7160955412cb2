"""A transmission fit in words: the answer, the regions' tables and the methods."""

import numpy as np
import pandas as pd

from bayespop.base.errors import counted, some
from bayespop.base.messages import estimate, estimates, percent, rounded, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.transmission.data import Data
from bayespop.families.transmission.plots import plots
from bayespop.families.transmission.posterior import persists_through_swings

_MOST_TOLD = 4  # regions; more are left to the tables


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend.draws),
        assumptions=[
            "The vectors' densities were taken to go on as in the surveyed years, and regions not "
            "to exchange vectors."
        ],
        glance=_glance(data, blend.draws),
        methods=_methods(data),
        plots=plots(data, draws),
        tables=_tables(data, blend.draws),
        subject=" and ".join(data.table.headers[name] for name in data.measures),
        unit="count",
        about_priors=(
            "Priors on transmission and aggregation described rice stripe virus, and the rest were "
            "weakly informative"
        ),
        axis=(data.table.headers["year"], data.frame["year"].to_numpy()),
        write=lambda label, value: rounded(round(value, 6)),
    )


def _resistant_needed(draws: Draws) -> np.ndarray:
    """Each region's share of resistant fields that ends the virus with 90% probability."""
    # Rounding up keeps the promise.
    return np.asarray(np.ceil(100 * np.quantile(draws["resistant_share"], 0.9, axis=0)) / 100)


def _glance(data: Data, draws: Draws) -> Glance:
    persists, named = draws["p_persist"].mean(0), len(data.regions) > 1
    worst = int(np.median(draws["mean_density"], axis=0).argmax())
    place = f" in {data.regions[worst]}" * named
    lead = f"The chance that the virus persists is {percent(persists[0])}."
    if named:
        lead = (
            f"The virus probably persists in {(persists > 0.5).sum()} of {len(persists)} regions."
        )
    if needed := _resistant_needed(draws)[worst]:
        lead += (
            f" Resistant cultivars on {needed:.0%} of fields would end it{place}, with 90% "
            "probability."
        )
    return Glance(
        lead,
        [
            KeyFigure.of("Vectors per unit below which it dies out", draws["threshold_density"]),
            KeyFigure.of(f"Vectors per unit{place}", draws["mean_density"][:, worst]),
            KeyFigure.chance(f"it persists{place}", draws["p_persist"][:, worst]),
            KeyFigure.of(
                f"Plants diseased next year{place}", draws["next_diseased"][:, worst], share
            ),
        ],
    )


def _answer(data: Data, draws: Draws) -> list[str]:
    threshold = draws["threshold_density"]
    text = f"The virus dies out below a density of {estimate(threshold)} vectors per survey unit."
    if np.median(threshold) == 0:
        text = (
            "The vectors are so aggregated that the virus probably persists at any density: the "
            f"threshold is {estimate(threshold)} vectors per survey unit."
        )
    if not data.variance_law.random:
        text += (
            " If the vectors were spread at random, the threshold would be "
            f"{estimate(draws['threshold_density_random'])}."
        )
    persists, needed = draws["p_persist"].mean(0), _resistant_needed(draws)
    if len(data.regions) > _MOST_TOLD:
        likely = np.array(data.regions)[persists > 0.5]
        summary = (
            f"It more likely than not persists in {len(likely)} of {len(persists)} regions"
            + (f": {some(likely)}. " if len(likely) else ". ")
            + f"Resistant cultivars on {needed.max():.0%} of the fields would end it with 90% "
            "probability even in the worst. The report gives each region's needs and forecast."
        )
        return [text, summary]
    sentences = [text]
    for i, (region, year) in enumerate(data.last_years.itertuples(index=False)):
        place = f"In {region}, at" if "region" in data.table.headers else "At"
        control = (
            f"Resistant cultivars on {needed[i]:.0%} of fields would end it with 90% probability."
            if needed[i]
            else "No resistant cultivars are needed to end it with 90% probability."
        )
        sentences.append(
            f"{place} a mean density of {estimate(draws['mean_density'][:, i])}, the chance that "
            f"the virus persists is {percent(persists[i])}. {control} In "
            f"{'year ' if year < 1000 else ''}{year + 1}, expect "
            f"{estimate(draws['next_infective'][:, i], share)} of vectors to be infective and "
            f"{estimate(draws['next_diseased'][:, i], share)} of plants diseased."
        )
    return sentences


def _tables(data: Data, draws: Draws) -> dict[str, pd.DataFrame]:
    persistence = {
        "Region": data.regions,
        "Mean density": estimates(draws["mean_density"]),
        "Persists": list(map(percent, draws["p_persist"].mean(0))),
        "With yearly swings": list(map(percent, persists_through_swings(data, draws))),
    }
    rate = {
        "Region": data.regions,
        "Mother to young": estimate(draws["alpha"]),
        "Vector density": estimates(draws["invasion_from_density"]),
    }
    if not data.variance_law.random:
        persistence["With random vectors"] = list(map(percent, draws["p_persist_random"].mean(0)))
        rate["Aggregation"] = estimates(draws["invasion_from_aggregation"])
    persistence["Resistant fields to be 90% sure"] = [f"{n:.0%}" for n in _resistant_needed(draws)]
    forecast = {
        "Region": data.regions,
        "Year": (data.last_years["year"] + 1).astype(str),
        "Vectors infective": estimates(draws["next_infective"], share),
        "Plants diseased": estimates(draws["next_diseased"], share),
    }
    return {
        "Will the virus persist?": pd.DataFrame(persistence),
        "What sustains it: the invasion rate and its parts": pd.DataFrame(
            rate | {"Sum (persists above 1)": estimates(draws["invasion_rate"])}
        ),
        "Next year": pd.DataFrame(forecast),
    }


def _methods(data: Data) -> str:
    if data.variance_law.random:
        spread = "Poisson"
    elif data.variance_law.given:
        spread = f"negative binomial, following {data.variance_law.given}"
    else:
        spread = "negative binomial with variance g m + h m\u00b2"
    disease = ", and diseased plants beta-binomial" if "diseased" in data.measures else ""
    error = "estimated from the counts" if "units" in data.cells else "taken as exact"
    return (
        "We fitted Yamamura's model of a virus that insects pass to their young and acquire from "
        f"plants, as a state-space model of {counted(len(data.regions), 'region')} with shared "
        f"parameters. Vectors per patch were {spread}. The logit of the infective share had normal "
        f"process noise. Infective vectors were binomial{disease}. Vector densities varied "
        f"lognormally between years, and surveyed ones were {error}. Persistence was judged at "
        "each region's mean density."
    )
