"""The same flocks at several stopovers of one route (Sasaki, Hironaka & Nakata 1991, eq. 1).

Every site sees the same U, a and b, and so the same L(t) of ../model.py. A site that lies `stop`
stopovers beyond the first has the transit n + stop:

    present(t) = U L^(n + stop) exp(-L) / (n + stop)!

The lag between sites thus shows the stay, and the stay turns bird-days into birds. The parameters
peak_time, peak_count and mean_stay are those at the first site. Each site has its own residents:

    background[site] ~ LogNormal(log background, 1)
    mean = coverage (background[site] + sum over flocks of present(time))

Counts scatter around that as at one site. Serial noise carries over only within a site.
"""

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.variables import PriorOf, column
from bayespop.families.migration.equations import Flocks, present
from bayespop.families.migration.model import apart, exposure_of, observe, shape_of
from bayespop.families.migration.route.data import Route


def build(data: Route, rows: pd.DataFrame, prior: PriorOf) -> None:
    shape, flocks = shape_of(data), Flocks(*map(prior, data.names))
    pm.Potential("flocks_apart", apart(flocks, shape))
    background = pm.LogNormal("background_by_site", pt.log(prior("background")), 1, dims="site")

    time, stop = column(rows, "time"), column(rows, "stop")
    site = pm.Data("site_index", data.site_of(rows), dims="row")
    birds = present(time[:, None], flocks, shape, pt, further=stop[:, None]).sum(-1)
    mean = exposure_of(data, rows, prior) * (background[site] + birds)
    observe(data, rows, prior, mean.copy(name="expected"), time, site)
