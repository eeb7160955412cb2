"""Hints for sampling a route."""

from typing import Any

import numpy as np
import pymc as pm
from pytensor.graph.traversal import get_var_by_name

from bayespop.backend import serial
from bayespop.backend.kernel import Kernel
from bayespop.core.sampling import Sampling
from bayespop.families.migration.route.data import Route
from bayespop.families.migration.sampling import serial_arguments


def sampling(data: Route, model: pm.Model) -> Sampling:
    if not data.serial:
        return Sampling(modes="several")
    [mean] = get_var_by_name([model["count"]], "expected")
    surveys = model["count_observed"], model["time"], model["site_index"]
    fused = _SERIAL.value(mean, *serial_arguments(data, model), *surveys)
    return Sampling(modes="several", fused={"count": fused})


def _serial(mean: Any, noise: Any, limit: Any, count: Any, time: Any, site: Any) -> Any:
    total, by_mean, by_noise = serial.log_likelihood(mean, noise, count, time, site, limit.item())
    return np.array(total), by_mean, by_noise


_SERIAL = Kernel(_serial, varying=2, ndim=0)
