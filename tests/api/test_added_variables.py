"""A fit to whose draws the user has added still opens."""

import pytest
from stored_fits import load

import bayespop as bp


@pytest.mark.parametrize("added", [lambda x: x.mean(), lambda x: x.transpose()])
def test_a_variable_of_any_shape_is_saved_and_loaded(added, tmp_path):
    fit = load("allometry")
    posterior = fit.idata["posterior"]
    posterior["mine"] = added(posterior["slope"])
    fit.save(tmp_path / "fit.nc")
    assert bp.load(tmp_path / "fit.nc").idata["posterior"]["mine"].equals(posterior["mine"])
