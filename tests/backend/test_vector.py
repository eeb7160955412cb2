"""The hand-made functions against NumPy's."""

import numpy as np
import pytest

from bayespop.backend import vector

WIDE = np.geomspace(1e-300, 1e300, 2001)
NEAR = np.geomspace(1e-18, 0.9, 500)


@pytest.mark.parametrize(
    ("ours", "theirs", "points", "error"),
    [
        (vector.log, np.log, np.r_[WIDE, 1 + NEAR, 1 - NEAR], 5e-16),
        (vector.log1p, np.log1p, np.r_[0, WIDE, NEAR, -NEAR], 1e-15),
        (vector.cube_root, np.cbrt, np.geomspace(1e-9, 1e9, 500), 1e-12),
    ],
)
def test_a_function_is_as_exact_as_it_says(ours, theirs, points, error):
    np.testing.assert_allclose([ours(x) for x in points], theirs(points), error)


def test_a_log_is_not_finite_where_it_should_not_be():
    logs = [vector.log(x) for x in (0.0, -0.0, np.inf, -1.0, -np.inf, np.nan)]
    np.testing.assert_array_equal(logs, [-np.inf, -np.inf, np.inf, np.nan, np.nan, np.nan])
