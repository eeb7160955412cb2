"""Two species' rates when rare, against direct sums and beetles that are followed egg by egg."""

import numpy as np
import pytest
from conftest import assert_recovers, converged
from internals import prepared
from scipy import optimize, stats

import bayespop as bp
from bayespop.families.aggregation.dispersion import Dispersion
from bayespop.families.reproduction.pair.posterior import invasions
from validation import individuals

NAMES = "c", "a", "b", "a_competitor", "b_competitor"
# The first is the paper's eq. 6.4.
CURVES = (47.76, 0.0836, 1.124, 0.0753, 0.611), (29.36, 0.0421, 1.17, 0.06, 1.2)
BEETLES = individuals.beetles(np.random.default_rng(1), CURVES, [0, 4, 16, 64, 256])
MODEL = {"curve": "maynard-smith", "multiplier": 0.2}
COUNTS = np.arange(20_000.0)


def direct(ks):
    """Each species' equilibrium, and its rate when rare."""

    def average(f, mean, k):
        return f(COUNTS) @ stats.nbinom.pmf(COUNTS, k, k / (k + mean))

    def level(c, a, b, k):
        def surplus(m):
            return 0.2 * average(lambda x: c * x / (1 + (a * x) ** b), m, k) - m

        return optimize.brentq(surplus, 1, 300)

    def rate(c, a, b, a2, b2, mean, k):
        return 0.2 * c / (1 + a**b) * average(lambda y: 1 / (1 + (a2 * y) ** b2), mean, k)

    levels = [level(*curve[:3], k) for curve, k in zip(CURVES, ks, strict=True)]
    return levels, [rate(*CURVES[i], levels[1 - i], ks[1 - i]) for i in (0, 1)]


@pytest.mark.parametrize("ks", [(0.5, 0.5), (0.3, 20), (20, 0.3)])
def test_rates_when_rare_equal_the_direct_sums(ks):
    draws = dict(zip(NAMES, np.transpose(CURVES)[:, None], strict=True))
    draws |= dict.fromkeys(("cv", "phi"), np.ones((1, 2)))
    data = prepared(bp.Reproduction(**MODEL), BEETLES)
    found, (levels, rates) = invasions(data, draws, [Dispersion.of(k) for k in ks]), direct(ks)
    assert found["equilibrium"][0] == pytest.approx(levels, rel=1e-4)
    assert found["invasion_rate"][0] == pytest.approx(rates, rel=1e-4)


@pytest.mark.slow
def test_beetles_followed_egg_by_egg_coexist_only_when_clumped():
    model = bp.Reproduction(aggregation=0.5, competitor_aggregation=2, **MODEL)
    fit = model.fit(BEETLES, competitor_offspring="competitor_offspring", seed=1, progress=False)
    truth = {}
    for species, curve, rate in zip(
        ("density", "competitor"), CURVES, direct((0.5, 2))[1], strict=True
    ):
        truth |= {f"{name}[{species}]": x for name, x in zip(NAMES, curve, strict=True)}
        truth[f"invasion_rate[{species},aggregated]"] = rate
    assert converged(fit)
    assert_recovers(fit.summary(), truth)
    for k, coexist in ((0.3, True), (50, False)):
        rates, found = direct((k, k))[1], fit.predict(k=k, prob=0.999)
        assert (min(rates) > 1) == coexist == (found["p_coexist"][0] > 0.5)
        assert ((found["lower"] < rates) & (rates < found["upper"])).all()


@pytest.mark.parametrize(
    ("options", "table", "words"),
    [
        ({}, BEETLES.drop(columns="competitor"), "second species' parents too"),
        ({}, BEETLES.query("competitor in (0, 4)"), "densit"),
        ({"at": [5]}, BEETLES, "--at is for one species"),
        ({"multiplier": None, "noise": "lognormal"}, BEETLES, "needs the next generation"),
    ],
)
def test_a_table_that_cannot_show_coexistence_is_refused(options, table, words):
    with pytest.raises(bp.InputError, match=words):
        prepared(bp.Reproduction(**MODEL | options), table)
