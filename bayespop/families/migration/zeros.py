"""Zeros that stand for days on which nobody counted.

Spreadsheets often fill the days before a weir is in, or those still to come, with 0. One such jump
would bend the curve and inflate the noise of every season.
"""

import numpy as np
import pandas as pd

from bayespop.tables.table import Table

_FEWEST_SEASONS = 4
_LEAST_JUMP = 100  # animals


def without_fillers(table: Table) -> Table:
    """Leave out the zeros that open or close a season with a jump like no other in the table."""
    frame = table.frame
    seasons = frame.groupby("season", sort=False)
    if "effort" in frame or seasons.ngroups < _FEWEST_SEASONS:
        return table
    count, season = frame["count"].to_numpy(), seasons.ngroup().to_numpy()
    time = frame["time"].to_numpy()
    runs = []  # the positions of zeros at a season's end, and the count beside them
    for rows in seasons.indices.values():
        for inwards in (rows, rows[::-1]):
            zeros = np.argmax(count[inwards] > 0)
            steps, jump = np.abs(np.diff(time[inwards[: zeros + 1]])), count[inwards[zeros]]
            is_large = jump >= max(_LEAST_JUMP, count[rows].max() / 5)
            if zeros >= 3 and is_large and steps[-1] <= np.median(steps):
                runs.append((inwards[:zeros], jump))
    suspect = np.isin(np.arange(len(frame)), [i for zeros, _ in runs for i in zeros])
    beside_zero = (season[1:] == season[:-1]) & (np.minimum(count[1:], count[:-1]) == 0)
    beside_zero &= ~(suspect[1:] | suspect[:-1])
    usual = np.maximum(count[1:], count[:-1])[beside_zero].max(initial=0)
    for zeros, jump in runs:
        then = (time >= time[zeros].min()) & (time <= time[zeros].max())
        others = pd.Series(count[then]).groupby(season[then]).max().drop(season[zeros[0]])
        if jump > 5 * usual and len(runs) < seasons.ngroups / 2 and (others > 0).mean() > 0.5:
            table = table.skipping(
                table.frame.index.to_series().isin(frame.index[zeros]),
                f": these zeros lie beside a count of {jump:,.10g}, on days when other seasons had "
                "animals, so nobody seems to have been counting. If the zeros are real, say so "
                "with a column of --effort.",
            )
    return table
