"""Death claims with awkward amounts, ages and bases."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import stmomo_py as stm
from stmomo_py import risk
from stmomo_py.errors import RiskWarning
from tests.support import danish_fit, sult

LEVELS = np.array([0.005, 0.5, 0.995])
MILLION = pd.DataFrame({"age": [70], "amount": 10_099.5, "count": 1_000_000})
SELECT = stm.life.SelectTable(
    pd.DataFrame({0: [0.01, 0.02, 0.03], 1: [0.04, 0.05, 0.06]}, index=[60, 61, 62]),
    stm.life.LifeTable({62: 0.07, 63: 0.08, 64: 0.09}),
)


def test_a_million_lives_with_an_odd_sum():
    exact = 10_099.5 * stats.binom(1_000_000, sult().q[70]).ppf(LEVELS)
    assert_allclose(risk.death_claims(MILLION, sult()).quantile(LEVELS), exact, rtol=1e-12)


def test_a_step_that_biases_the_total_warns():
    with pytest.warns(RiskWarning, match="moves the mean"):
        total = risk.death_claims(MILLION, sult(), step=200)
    assert total.quantile(0.5) == 10_000 * stats.binom(1_000_000, sult().q[70]).median()


def test_sums_with_no_useful_divisor_are_rounded_without_bias():
    policies = pd.DataFrame({"age": [70, 60], "amount": [10_099.5, 20_077.13], "count": 1_000_000})
    first, second = (stats.binom(1_000_000, sult().q[age]) for age in (70, 60))
    deaths, total = np.arange(20_000), risk.death_claims(policies, sult())
    exact = [first.pmf(deaths) @ second.cdf((x - 10_099.5 * deaths) / 20_077.13) for x in total.quantile(LEVELS)]
    assert_allclose(exact, LEVELS, atol=1e-4)
    assert total.stop_loss(0) == pytest.approx(total.mean(), rel=1e-7)


def test_rounding_is_unbiased_on_simulated_paths():
    sim = stm.simulate(danish_fit("M1"), 1, paths=5, seed=1)
    policies = pd.DataFrame({"age": [70, 60], "amount": [10_099.5, 20_077.13], "count": 100_000})
    total = risk.death_claims(policies, sim)
    assert total.stop_loss(0) == pytest.approx(total.mean(), rel=1e-6)


def test_a_small_book_of_odd_sums_against_every_outcome():
    ages, amounts = [60, 80, 95, 110], np.array([12_345, 999.5, 23_456, 5])
    q, deaths = sult().q[ages].to_numpy(), np.array(list(product([0, 1], repeat=4)))
    chances, sums = np.where(deaths, q, 1 - q).prod(axis=1), deaths @ amounts
    total = risk.death_claims(pd.DataFrame({"age": ages, "amount": amounts}), sult())
    assert_allclose(total.cdf(sums), chances @ (sums[:, None] <= sums), atol=1e-10)


def test_a_small_sum_is_not_taken_for_no_claim():
    policies = pd.DataFrame({"age": [80, 90], "amount": [100.01, 10_000_000]})
    assert risk.death_claims(policies, sult()).cdf(0) == pytest.approx((1 - sult().q[[80, 90]]).prod())


def test_a_select_table_follows_each_duration():
    policies = pd.DataFrame({"age": 62, "amount": [1, 10, 100], "duration": [0, 1, 5]})
    total = risk.death_claims(policies, SELECT)
    assert total.mean() == pytest.approx(0.03 + 10 * 0.05 + 100 * 0.07)
    assert total.cdf(1) == pytest.approx(0.95 * 0.93)


def test_a_select_table_without_durations_warns_once():
    policies = pd.DataFrame({"age": [60, 61, 62], "amount": 1, "duration": [np.nan, np.nan, 1]})
    with pytest.warns(stm.StMoMoWarning, match="duration") as caught:
        assert risk.death_claims(policies, SELECT).mean() == pytest.approx(0.01 + 0.02 + 0.05)
    assert len(caught) == 1


def test_a_fractional_age():
    total = risk.death_claims(pd.DataFrame({"age": [60.5], "amount": 1}), stm.life.LifeTable({60: 0.1, 61: 0.2}))
    assert total.mean() == pytest.approx(1 - 0.9 * 0.9 / 0.95)


def test_a_sum_that_the_grid_cannot_hold_warns_where_it_matters():
    total = risk.death_claims(pd.DataFrame({"age": 90, "amount": [123_456.78, 234_567.89]}), sult())
    with pytest.warns(RiskWarning, match="wrong side"):
        total.cdf(123_456.78)
    assert total.cdf(200_000) == pytest.approx(1 - sult().q[90])
