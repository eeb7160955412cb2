"""Tallying observations, and getting them back one by one."""

import numpy as np
import pandas as pd

from bayespop.core.observations import MOST_CHECKED, Observations

ROWS = pd.DataFrame({"plot": [2, 1, 2, 1, 2], "count": [5, 0, 5, 3, 0]}, [7, 8, 9, 10, 11])


def test_alike_rows_are_tallied_in_order_under_the_first_ones_number():
    counts = Observations(ROWS, "count", alike=("plot", "count"))
    assert counts.tally.reset_index().values.tolist() == [
        [8, 1, 0, 1],
        [10, 1, 3, 1],
        [11, 2, 0, 1],
        [7, 2, 5, 2],
    ]
    assert counts.singles.equals(ROWS)
    assert counts.places.tolist() == [3, 0, 3, 1, 2]


def test_a_frequency_table_gives_a_row_for_each_unit():
    counts = Observations(ROWS.assign(weight=[2, 1, 3, 1, 1]), "count", alike=("plot", "count"))
    assert counts.weights.tolist() == [1, 1, 1, 5]
    assert list(counts.singles.index) == [7, 7, 8, 9, 9, 9, 10, 11]
    assert list(counts.tally["count"].iloc[counts.places]) == list(counts.singles["count"])


def test_checks_take_a_fair_sample_of_a_large_tally():
    counts = Observations(ROWS.assign(weight=[1, 60_000, 1, 20_000, 20_000]), "count")
    assert len(counts.checked) == MOST_CHECKED
    share = (counts.checked.index == 8).mean()
    assert abs(share - 0.6) < 4 * np.sqrt(0.6 * 0.4 / MOST_CHECKED)
