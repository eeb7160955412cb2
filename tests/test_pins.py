"""Every model structure against its recorded densities and quantities, without compiling.

After a deliberate change to a model, rewrite its pins with scripts/make_pins.py.
"""

import re

import numpy as np
import pytest
from layouts import LAYOUTS, PINS, case, pin
from pinned import measured

# These pins hold the right values, which the model does not give.
KNOWN_WRONG = {
    "experiment-sampled-measured-named-plots-seasons": (
        "the weighted lognormal likelihood is evaluated at random copies of the free variables"
    )
}


def assert_same(found, pinned, where):
    if isinstance(pinned, dict):
        assert set(found) == set(pinned), where
        for name in pinned:
            assert_same(found[name], pinned[name], f"{where}/{name}")
    elif where.endswith("/dims"):
        assert found == pinned, where
    elif isinstance(pinned, str):
        (kind, *args), (pinned_kind, *pinned_args) = (
            re.findall(r"[^(), ]+", s) for s in (found, pinned)
        )
        assert kind == pinned_kind, where
        assert_same(args, pinned_args, where)
    else:
        found, pinned = np.array(found, float), np.array(pinned, float)
        np.testing.assert_allclose(found, pinned, 1e-8, 1e-11, err_msg=where, strict=True)


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_model_gives_its_pinned_values(name, request):
    if name in KNOWN_WRONG:
        request.applymarker(pytest.mark.xfail(reason=KNOWN_WRONG[name], strict=True))
    pinned = pin(name)
    del pinned["table"]
    points = pinned.pop("points")
    assert_same(measured(*case(name), points), pinned, name)


def test_every_pin_has_a_layout():
    assert {path.stem for path in PINS.iterdir()} == set(LAYOUTS)
