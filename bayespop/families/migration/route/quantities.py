"""What a route reports. Those without a site in their label are of the first."""

from dataclasses import replace

import numpy as np

from bayespop.core.draws import Draws, Quantities
from bayespop.families.migration import equations
from bayespop.families.migration import quantities as one_site
from bayespop.families.migration.equations import Flocks
from bayespop.families.migration.route.data import Route

_BY_SITE = ("peak_time", "peak_count", "mean_stay", "total_bird_days", *one_site.PASSAGE)


def quantities(data: Route, draws: Draws) -> Quantities:
    flocks, each = Flocks(*(draws[name] for name in data.names)), []
    for shape in map(data.shape_at, data.stops):
        there = equations.seen_at(flocks, data.shape, shape)
        each.append(one_site.of_flocks(replace(data, shape=shape), draws, there, ()))
    by_site: Quantities = {
        f"{name}_by_site": (
            ("site", *each[0][name][0]),
            np.stack([site[name][1] for site in each], axis=1),
        )
        for name in _BY_SITE
    }
    return one_site.quantities(data, draws) | by_site
