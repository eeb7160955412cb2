"""Counts from stated flocks."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, flag
from bayespop.core import clumps, serial
from bayespop.core.effort import Effort
from bayespop.core.settings import Settings
from bayespop.families.migration import equations
from bayespop.families.migration.priors import LENGTHS, NOISES
from bayespop.families.migration.route.data import UNCOUNTED


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    """Simulate one season. Without --flocks, the lengths of the settings give their number."""
    if not (route := options["route"]):
        return _site(options, settings, rng, 0, 0)
    if options["curve"] == "power" or options["counted"] == "passing" or "span" in settings:
        raise InputError(
            "--route needs counts of the animals present, and one of the paper's curves."
        )
    sites = {site: stop for stop, site in enumerate(route) if site != UNCOUNTED}
    each = [
        _site(options, settings, rng, stop, len(route) - 1).assign(site=site)
        for site, stop in sites.items()
    ]
    return pd.concat(each, ignore_index=True)


def _site(
    options: dict[str, Any], settings: Settings, rng: np.random.Generator, stop: int, last_stop: int
) -> pd.DataFrame:
    """The counts so many stopovers beyond the site that the settings describe."""
    passing = options["counted"] == "passing"
    length = LENGTHS[options["counted"]][0]
    settings.refuse(("mean_stay" if passing else "width",), f"to --counted {options['counted']}")
    lengths = [len(settings.get(name, [])) for name in ("peak_time", "peak_count", length)]
    flocks = options["flocks"] if "flocks" in settings.chosen else max(1, *lengths)
    rounding = equations.EXACT if options["onset"] == "sharp" else equations.ROUNDING["rounded"]
    shape = equations.shape_of(options["curve"], options["transit"], rounding)
    if options["curve"] == "power":
        power, rise = (settings.one(name, 3, most=100) for name in ("power", "rise"))
        shape = shape.to_the(power, rise, lean=0.0)
    else:
        settings.refuse(("power", "rise"), f"to --curve {options['curve']}")
    law = NOISES[options["noise"]]
    for other in NOISES.values():
        if other.spread and other.spread in settings and other is not law:
            raise InputError(f"{flag(other.spread)} does not apply to --noise {options['noise']}.")

    value = settings.many
    peak_time = value("peak_time", 117 + 16 * np.arange(flocks), flocks, "flock", signed=True)
    peak_count = value("peak_count", 500, flocks, "flock")
    mean_stay = value(length, 4 * shape.stay_per_width, flocks, "flock")
    width = mean_stay / shape.stay_per_width
    first, last = (peak_time - 3 * width).min(), (peak_time + 4 * width).max()
    last += last_stop * mean_stay.max()
    time = settings.get("time", np.linspace(first, last, 10 + 8 * flocks + 2 * last_stop))
    if "time" not in settings and time[1] - time[0] >= 1:
        time = time.round()
    coverage = value("coverage", 1, len(time), "survey")
    if (coverage > 1).any():
        raise InputError("--coverage must be at most 1. Write 0.7 for 70%.")

    waves = equations.Flocks(peak_time, peak_count, mean_stay)
    given = [name for name in ("effort", "span") if name in settings]
    rows = pd.DataFrame({"time": time} | {n: value(n, 1, len(time), "survey") for n in given})
    is_flow = passing or "span" in given
    effort = Effort(is_flow=is_flow, nodes=20 if is_flow else 1)
    each = equations.present(effort.times(rows)[..., None], waves, shape, further=stop or None)
    present = each.sum(-1) @ effort.weights
    exposure = coverage * effort.exposure(rows)
    mean = exposure * (value("background", peak_count.max() / 250, 1, zero=True) + present)
    spread = value(law.spread, law.median(peak_count.max()), 1) if law.spread else None
    mean, limit = np.maximum(mean, 1e-300), 1e-6 * peak_count.max()
    if options["clumped"] == "no":
        settings.refuse(("clumping",), "without negbin noise and --clumped yes")
    clumping = settings.one("clumping", 0, zero=True)
    if share := settings.one("serial_share", 0, zero=True, below=1):
        if not serial.OPTION.applies(options) or (np.diff(time) < 0).any():
            raise InputError(
                "--serial-share needs --noise negbin or lognormal, and --time in order."
            )
        carried = share, settings.one("serial_time", 3)
        noise = serial.Serial.of(options["noise"], spread, *carried, clumping)
        [counts] = serial.simulate(noise, mean[None], serial.gaps(time, 0 * time), limit, rng)
    else:
        spread = clumps.k_of(mean, spread, clumping) if clumping else spread
        counts = law.likelihood(mean, spread, limit).draw(rng)
    frame = pd.DataFrame({"time": time, "count": np.maximum(counts, 0)}).join(rows[given])
    return frame.assign(coverage=coverage) if "coverage" in settings else frame
