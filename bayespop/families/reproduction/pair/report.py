"""A fit to two species in words, a table and plots."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.base.messages import estimate, estimates, percent
from bayespop.core import style
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure, Plot
from bayespop.core.draws import Draws
from bayespop.families.reproduction.pair.data import Pair
from bayespop.families.reproduction.pair.posterior import of_species, rates_at
from bayespop.families.reproduction.plots import surface
from bayespop.families.reproduction.report import CURVES, NOISES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KS = np.array([0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 20, 50])


def describe(data: Pair, draws: Draws, blend: Blend) -> Description:
    rates = np.concatenate([rates_at(each, own, _KS) for each, own in blend.shares(400)])
    chance = (rates > 1).all(1).mean(0)
    table = {
        "k of both": [f"{k:g}" for k in _KS],
        **{f"{name} when rare": estimates(rates[:, i]) for i, name in enumerate(data.species)},
        "Chance of coexisting": list(map(percent, chance)),
    }
    return Description(
        answer=_answer(data, blend.draws, chance),
        assumptions=[_assumed(data)],
        glance=_glance(data, blend.draws),
        methods=_methods(data),
        plots={
            "coexistence": Plot(
                "Each species' growth when rare, with 95% bands, as the other becomes less "
                "clumped; and the chance that both rates are above 1.",
                partial(_coexistence, data, rates),
            ),
            "fit": Plot(
                "Each species' offspring and its fitted surface, cut along either density, with "
                "95% bands. Each dot has the colour of the nearest cut.",
                partial(_fit, data, draws),
            ),
        },
        tables={"Coexistence as clumping weakens": pd.DataFrame(table)},
        subject=" and ".join(own.subject for own in data.each),
        axis=("Own density", data.frame["density"].to_numpy()),
    )


def _glance(data: Pair, draws: Draws) -> Glance:
    uniform, clumped = draws["p_coexist"].T
    lead = (
        f"The chance that {' and '.join(data.species)} coexist is {percent(clumped.mean())} if "
        f"they are aggregated, and {percent(uniform.mean())} if evenly spread. They coexist if "
        "each multiplies by more than 1 when rare."
    )
    return Glance(
        lead,
        [
            KeyFigure.of(f"{name} when rare, {spread}", draws["invasion_rate"][:, i, j])
            for j, spread in ((1, "aggregated"), (0, "evenly spread"))
            for i, name in enumerate(data.species)
        ],
    )


def _answer(data: Pair, draws: Draws, chance: np.ndarray) -> list[str]:
    (first, second), (uniform, clumped) = data.species, draws["p_coexist"].mean(0)
    spreads = [str(own.dispersion) for own in data.each]
    spread = spreads[0] if len(set(spreads)) == 1 else f"{spreads[0]} and {spreads[1]}"
    sentences = [
        f"The chance that {first} and {second} coexist is {percent(clumped)} if they are "
        f"aggregated under {spread}, and {percent(uniform)} if all patches hold the same.",
        _by_clumping(chance),
    ]
    for i, name in enumerate(data.species):
        rate, level = draws["invasion_rate"][:, i], draws["equilibrium"][:, 1 - i]
        sentences.append(
            f"Alone and aggregated, {data.species[1 - i]} settles at {estimate(level[:, 1])} a "
            f"patch, and a rare {name} then multiplies by {estimate(rate[:, 1])} a generation; if "
            f"uniform, by {estimate(rate[:, 0])}. Above 1, it invades."
        )
    return sentences


def _assumed(data: Pair) -> str:
    renewal = " and ".join(dict.fromkeys(f"{own.multiplier:g}" for own in data.each))
    spread = " and ".join(dict.fromkeys(str(own.dispersion) for own in data.each))
    return (
        f"This takes each one that is left to give {renewal} in the next generation "
        f"(--multiplier), and the two species to choose their patches independently, under {spread}"
        ". If both prefer the same patches, coexistence is less likely."
    )


def _by_clumping(chance: np.ndarray) -> str:
    likely = _KS[chance > 0.5]
    if len(likely) in (0, len(_KS)):
        return (
            f"Coexistence is {'likely at every' if len(likely) else 'unlikely at any'} shared k "
            f"from {_KS[0]:g} to {_KS[-1]:g}, where small means clumped."
        )
    return (
        f"If both have the same k, where small means clumped, coexistence is more likely than not "
        f"from {likely[0]:g} to {likely[-1]:g}, of those tried from {_KS[0]:g} to {_KS[-1]:g}."
    )


def _methods(data: Pair) -> str:
    return (
        f"We modelled each species' reproduction per head at density x by "
        f"{CURVES[data.options['curve']]}, times a factor of the same form for the other species. "
        f"{NOISES[data.each[0].noise]}. Following Yamamura, we took them to coexist if each, when "
        "rare, had a total reproductive rate above 1 at the other's equilibrium, with the two "
        "spread independently over negative binomial patches."
    )


def _fit(data: Pair, draws: Draws, figure: "Figure") -> None:
    for i, half in enumerate(figure.subfigures(2, squeeze=False).flat):
        surface(data.each[i], of_species(data, draws, i), half)
    figure.set_size_inches(9, 7.5)


def _coexistence(data: Pair, rates: np.ndarray, figure: "Figure") -> None:
    figure.set_size_inches(9, 3.8)
    left, right = figure.subplots(1, 2)
    for i, name in enumerate(data.species):
        style.curve(left, _KS, rates[:, i], style.SERIES[i], name)
    left.axhline(1, color=style.INK, linestyle=":", linewidth=1)
    left.set(xlabel="k of the other species (small is clumped)", ylabel="Growth when rare")
    style.log_axis(left, "xy")
    right.plot(_KS, (rates > 1).all(1).mean(0), "o-", color=style.INK, markersize=4)
    right.set(xlabel="k of both species", ylabel="Chance of coexisting", ylim=(-0.03, 1.03))
    style.log_axis(right, "x")
    style.legend_above(figure, left.lines[:2], data.species)
