"""A grid of our choosing does not distort small totals or exact amounts, and a user's says when it does."""

import math
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from stmomo_py import risk
from stmomo_py.errors import RiskWarning

LONG_TAIL = risk.lognormal(8, 2.5)


@pytest.fixture(scope="module")
def long_tailed():
    return risk.aggregate(stats.poisson(2), LONG_TAIL)


def test_the_chance_of_no_claims_under_a_long_tail(long_tailed):
    assert long_tailed.cdf(0) == pytest.approx(math.exp(-2), abs=1e-12)
    assert long_tailed.to_frame()["probability"][0] == pytest.approx(math.exp(-2), abs=1e-12)


def test_small_totals_under_a_long_tail(long_tailed):
    rng, paths = np.random.default_rng(1), 1_000_000
    owners = np.repeat(np.arange(paths), rng.poisson(2, paths))
    totals = np.bincount(owners, rng.lognormal(8, 2.5, len(owners)), paths)
    x = np.array([510, 1510, 3010, 10_010, 399_000, 401_000])
    assert_allclose(long_tailed.cdf(x), (totals[:, None] <= x).mean(axis=0), atol=4 * 0.5 / paths**0.5)
    assert long_tailed.quantile(0.3) == pytest.approx(np.quantile(totals, 0.3), rel=0.03)
    retained = long_tailed.stop_loss(0) - long_tailed.stop_loss(1000)
    assert retained == pytest.approx(np.minimum(totals, 1000).mean(), abs=4 * 500 / paths**0.5)


def test_a_rare_claim_keeps_its_own_quantiles():
    total = risk.aggregate(stats.binom(1, 0.01), LONG_TAIL, points=2**16)
    assert total.quantile(0.995) == pytest.approx(LONG_TAIL.median(), rel=0.01)


@pytest.mark.parametrize("claims", [risk.exponential(1), risk.gamma(0.2, 1), [0, 0.001, 1000, 1000 * math.pi]])
def test_the_chance_of_a_total_of_zero(claims):
    paid = 0.75 if isinstance(claims, list) else 1
    assert risk.aggregate(stats.poisson(2), claims).cdf(0) == pytest.approx(math.exp(-2 * paid), abs=1e-9)


def test_a_step_that_rounds_many_totals_to_zero_warns():
    with pytest.warns(RiskWarning, match="0.262, not 0.135"):
        risk.aggregate(stats.poisson(2), LONG_TAIL, step=2000)


@pytest.mark.parametrize("method", ["fft", "panjer"])
@pytest.mark.parametrize("amount", [999, 1001, 10_099.5, 0.37, 1 / 3, math.pi])
def test_claims_of_one_amount(amount, method):
    total, n = risk.aggregate(stats.poisson(3), [amount], method=method), np.arange(8)
    assert_allclose(total.cdf(amount * n), stats.poisson(3).cdf(n), atol=1e-10)
    assert_allclose(total.cdf(amount * n * (1 - 1e-6))[1:], stats.poisson(3).cdf(n[:-1]), atol=1e-10)
    assert total.quantile(0.99) == pytest.approx(8 * amount, rel=1e-12)


@pytest.mark.parametrize("amounts", [(999, 1501), (99.99, 123.45), (1 / 3, 1 / 7)])
def test_claims_of_two_amounts(amounts):
    counts = np.array(list(product(range(25), repeat=2)))
    chances, sums = stats.poisson(1).pmf(counts).prod(axis=1), counts @ amounts
    x = np.array([[1, 0], [0, 1], [2, 1], [1, 3]]) @ amounts
    exact = chances @ (sums[:, None] <= x * (1 + 1e-12))
    assert_allclose(risk.aggregate(stats.poisson(2), amounts).cdf(x), exact, atol=1e-9)


def test_a_limit_among_continuous_claims():
    total = risk.aggregate(stats.binom(1, 0.5), risk.Mixture([risk.exponential(0.001), [999]]))
    assert total.cdf(999) == pytest.approx(0.75 + 0.25 * (1 - math.exp(-0.999)), abs=1e-3)


@pytest.mark.parametrize(("claims", "step", "x"), [([999], 5, 2997), ([math.e, math.pi], None, math.e)])
def test_an_amount_that_the_grid_cannot_hold_warns_where_it_matters(claims, step, x):
    total = risk.aggregate(stats.poisson(3), claims, step=step)
    with pytest.warns(RiskWarning, match="wrong side"):
        total.cdf(x)
    assert total.cdf(1.5 * claims[0]) == pytest.approx(stats.poisson(3).cdf(1))


@pytest.mark.parametrize("wait", [2 / 3, 1 / 12, 7 / 365])
def test_renewals_at_exact_times(wait):
    n = np.array([1, 3, 12])
    assert_allclose(risk.RenewalProcess([wait]).mean(n * wait), n, atol=1e-8)
