"""Hints for sampling the development model."""

import numpy as np
import pymc as pm

from bayespop.core.reparameterisation import centring, partly_centred
from bayespop.core.sampling import Sampling
from bayespop.families.development.data import Data


def sampling(data: Data, model: pm.Model) -> Sampling:
    if not data.chambers:
        return Sampling()
    # In units of one row's own error, a chamber's is typically about a tenth.
    share = centring(0.1, 1 / np.sqrt(np.bincount(data.chamber_of(data.frame))))
    return Sampling(reparameterisations=[partly_centred("chamber_shift", share)])
