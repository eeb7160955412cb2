"""The saved fit of each family, and what a fit holds, as plain data."""

import gzip
import json
import tempfile
from pathlib import Path

import pandas as pd

import bayespop as bp
from bayespop.api.fit import result_of

FOLDER = Path(__file__).parent / "format_1"


def folder_of(family):
    """That of the format with which the family was first released."""
    return FOLDER if (FOLDER / f"{family}.json").exists() else FOLDER.with_name("format_2")


def load(family):
    # HDF5's headers alone are some 200 kB a file, and pack well.
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "fit.nc")
        path.write_bytes(gzip.decompress((folder_of(family) / f"{family}.nc.gz").read_bytes()))
        return bp.load(path)


def columns(frame: pd.DataFrame):
    """Each column as a list, with dates as text and None for NaN."""
    frame = frame.rename_axis(frame.index.name or "row").reset_index()
    frame = frame.astype(dict.fromkeys(frame.select_dtypes("datetime"), str))
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


def contents(fit):
    verdict, record = fit.diagnose(), result_of(fit).record
    numbers = ("status", "messages", "max_r_hat", "min_ess_bulk", "min_ess_tail", "divergences")
    found = {
        "about": {name: getattr(record, name) for name in ("title", "description", "seed")},
        "options": vars(fit.model) | {"priors": dict(fit.model.priors)},
        "priors": {name: str(prior) for name, prior in result_of(fit).data.priors.items()},
        "data": columns(result_of(fit).data.table.frame),
        "summary": columns(fit.summary()),
        "verdict": {name: getattr(verdict, name) for name in numbers},
        "checks": columns(verdict.checks),
        "sensitivity": columns(verdict.sensitivity),
        "comparison": columns(fit.comparison),
        "loo": {"elpd": float(fit.loo().elpd), "se": float(fit.loo().se)},
        "groups": {name: sorted(group.data_vars) for name, group in fit.idata.children.items()},
        "prediction": {"mean": fit.predict()["mean"].tolist()},
    }
    return json.loads(json.dumps(found))
