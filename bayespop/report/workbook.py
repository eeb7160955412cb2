"""The sheets of ``results.xlsx``."""

import textwrap

import numpy as np
import pandas as pd

from bayespop.core.draws import in_chunks, thinned
from bayespop.core.prediction import Intervals
from bayespop.core.result import Result
from bayespop.tables.rows import address

_MOST_ROWS = 100_000  # more would take minutes to write
_DRAWS = 1000
_CELL = 30_000  # letters, a little under Excel's limit
_EXPECTED = {"mean": "expected", "lower": "expected_lower", "upper": "expected_upper"}
_FITTED = (
    "What the best model expects, with its 95% interval. 95% of observations should fall between "
    "predicted_lower and predicted_upper."
)


def sheets(
    result: Result, summary: pd.DataFrame, comparison: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    reword = result.description.reword
    meanings = [reword(result.family.quantity(name).meaning) for name in summary["quantity"]]
    return {
        "answer": _answer(result),
        "summary": summary.assign(meaning=meanings),
        "comparison": comparison,
        "fitted values": fitted_values(result),
        "table as read": _addressed(result.data.table.frame[:_MOST_ROWS]),
    } | ({"left out": _left_out(result)} if result.record.left_out else {})


def fitted_values(result: Result) -> pd.DataFrame:
    """Each observation beside what the best model expects of it."""
    data, draws = result.data, thinned(result.draws, _DRAWS)
    seen = data.observations
    intervals = Intervals(0.95, np.random.default_rng(result.record.seed))
    needed, places = np.unique(seen.tallied_as[:_MOST_ROWS], return_inverse=True)
    distinct = seen.tally.iloc[needed].drop(columns=list(seen.links))
    parts = (distinct.iloc[chunk] for chunk in in_chunks(len(distinct), _DRAWS))
    fitted = pd.concat(
        intervals.around(rows[[]], result.family.likelihood(data, rows, draws)) for rows in parts
    )
    fitted = fitted.drop(columns="median").rename(columns=_EXPECTED).iloc[places]
    rows = seen.rows[:_MOST_ROWS]
    observed = {f"observed {seen.name}": rows[seen.name].to_numpy()}
    if "weight" in rows:
        observed["times observed"] = rows["weight"].to_numpy()
    columns = _naming(result, rows) | observed | {name: v.to_numpy() for name, v in fitted.items()}
    return _addressed(pd.DataFrame(columns, rows.index))


def _naming(result: Result, rows: pd.DataFrame) -> dict[str, np.ndarray]:
    """What tells the observations apart, in the user's labels and not the model's codes."""
    data = result.data
    one_each = len(rows) == len(data.table.frame)
    measures = [c.name for c in result.family.columns if (c.response or c.many) and not c.is_key]
    source = data.table.frame[~data.table.frame.index.duplicated()].reindex(rows.index)
    columns = {
        name: values.to_numpy()
        for name, values in source.items()
        if name.partition("[")[0] not in (*measures * (not one_each), data.observed, "frequency")
    }
    # One row of the table may hold several observations, such as one for each stage.
    for name, values in rows.items():
        labels = data.coords.get(name)
        if name != data.observed and values.groupby(rows.index).nunique().max() > 1:
            if values.dtype.kind == "O" or name in columns:
                columns[name] = values.to_numpy()
            elif labels:
                columns[name] = np.asarray(labels, object)[values.to_numpy(int)]
    return columns


def _addressed(frame: pd.DataFrame) -> pd.DataFrame:
    """With each row's place in the user's file in front."""
    places = [int(a) if (a := address(row)).isdigit() else a for row in frame.index.tolist()]
    return frame.set_axis(pd.Index(places, name="row")).reset_index()


def _answer(result: Result) -> pd.DataFrame:
    record, table = result.record, result.data.table
    renamed = [f"{name} is {own!r}" for name, own in table.headers.items() if own not in name]
    longest = max(len(table.frame), len(result.data.observations.rows))
    cut = f"The sheets stop at {_MOST_ROWS:,} rows. `bayespop check` prints the whole table."
    answer = result.answer and [*result.answer, "Ranges in brackets are 95% intervals."]
    items: dict[str, list[str]] = {
        "title": [record.title],
        "description": [record.description],
        "answer": answer or ["There is no answer, because the fit failed."],
        "verdict": [record.status],
        "warning": [m.text for m in record.messages if m.level != "note"],
        "note": [m.text for m in record.messages if m.level == "note"]
        + [cut] * (longest > _MOST_ROWS),
        "model": [result.label],
        "data": [f"{len(table.frame):,} rows of {record.source}"],
        "columns": ["; ".join(renamed)],
        "fitted values": [_FITTED],
        "seed": [str(record.seed)],
    }
    rows = [(item, text) for item, texts in items.items() for text in texts if text]
    return pd.DataFrame(rows, columns=["item", "text"])


def _left_out(result: Result) -> pd.DataFrame:
    rows = [
        (each["reason"], None if i else each["count"], each["unit"], part)
        for each in result.record.left_out
        for i, part in enumerate(textwrap.wrap(each["rows"], _CELL))
    ]
    return pd.DataFrame(rows, columns=["reason", "count", "unit", "where"])
