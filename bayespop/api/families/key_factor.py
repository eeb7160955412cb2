"""The public class of the key-factor family."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayespop.api.model import Model
from bayespop.families.key_factor import FAMILY


@dataclass(frozen=True, kw_only=True)
class KeyFactor(Model, family=FAMILY):
    """Which stage, and which factor acting on it, makes survival vary most between life tables?

    Parameters
    ----------
    lags : list of int, optional
        If a row is a calendar year: the years from the first stage to each, such as [0, 1, 2].
    priors : dict, optional
        By name, a plausible range, such as ``{"residual_sd[egg]": (0.02, 0.3)}``.

    Notes
    -----
    The table has a row for each life table. Each of these names a list of columns:

    - ``stages``: the number entering each of three or more stages, earliest first.
    - ``factors``, optional: groups, such as block or treatment.
    - ``covariates``, optional: measurements, such as rainfall.

    With `lags`, ``year`` names the column of years. By default it is found by what it holds.

    `Fit.predict` takes no keywords: it gives the k that the factors predict for each life table.

    References
    ----------
    Yamamura, Theoretical studies on the relationship between the spatial distribution of insects
    and population dynamics, chapter V.

    Examples
    --------
    >>> list(KeyFactor().simulate(seed=1, mortality=[0.5, 0.3], effect=[0, 0.2]))
    ['stages[1]', 'stages[2]', 'stages[3]', 'factors[treatment]']
    """

    lags: Sequence[int] | str | None = None
