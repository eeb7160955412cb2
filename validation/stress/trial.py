"""One sheet, fitted with the defaults. Only public names are used, so any release can be run."""

import warnings
import zlib
from typing import Any

import numpy as np

from validation.stress.worlds import WORLDS


def run(name: str, number: int) -> dict[str, Any]:
    import bayespop as bp  # once the worker knows which release

    world = WORLDS[name]
    sheet = world.make(np.random.default_rng([zlib.crc32(name.encode()), number]))
    model = getattr(bp, world.family.title().replace("-", ""))(**sheet.inputs)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Do not use these numbers")  # it is in the status
            fit = model.fit(sheet.table, seed=number, progress=False, **sheet.columns)
    except bp.InputError as error:
        return {"number": number, "status": "refused", "said": str(error)}
    verdict, truths = fit.diagnose(), dict(sheet.truths)
    if all(getattr(fit.model, option) == value for option, value in sheet.given.items()):
        truths |= sheet.truths_given
    failed = verdict.status == "failed"
    summary = fit.summary().dropna(subset="median")
    rests_on_prior = verdict.sensitivity.query("informed_by == 'prior'").index
    return {
        "number": number,
        "status": verdict.status,
        "said": verdict.messages[0][:60] if verdict.status != "ok" else "",
        "model": fit.comparison.index[0],
        # The truth, then the lower end, the median and the upper end.
        "estimates": {
            label: [truth, *summary.loc[label, ["lower", "median", "upper"]]]
            for label, truth in truths.items()
            if label in summary.index
        }
        | dict({} if failed else sheet.estimates(bp, fit)),
        "unknown": [label for label in truths if label in rests_on_prior],
        "risks": {} if failed else sheet.risks(bp, fit),
    }
