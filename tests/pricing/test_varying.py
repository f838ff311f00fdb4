"""Benefits that vary continuously or come every few years, and the moments of a present value."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import stmomo_py as stm
from tests.pricing.direct import (
    DEATHS,
    INTEREST,
    LIVES,
    SLICES,
    YEARS,
    V,
    chances,
    each_of,
    expected,
    on_death,
    received,
)
from tests.support import sult

P = stm.pricing
SMOOTHLY = {"timing": "continuous", "varying": "continuously"}
SLICING = 1e-6  # the relative error of a direct sum, for payments that change within a slice


def wavy(t):
    """With a jump and a bend within policy years."""
    return 2 + np.sin(t) + (t > 3.3) + np.maximum(t - 5.7, 0)


def test_closed_forms_under_a_constant_force():
    mu, life = 0.04, stm.life.ConstantForce(0.04).life(50)
    force = mu + np.log(1.04)
    assert P.WholeLife("increasing", **SMOOTHLY).value(life, INTEREST) == pytest.approx(mu / force**2, rel=1e-10)
    assert P.Annuity(benefit="increasing", **SMOOTHLY).value(life, INTEREST) == pytest.approx(force**-2, rel=1e-10)
    growing = P.Annuity(escalation=0.02, **SMOOTHLY)
    assert growing.value(life, INTEREST) == pytest.approx(1 / (force - np.log(1.02)), rel=1e-10)
    falling = mu / force * (10 - (1 - np.exp(-10 * force)) / force)
    assert P.TermInsurance(10, "decreasing", **SMOOTHLY).value(life, INTEREST) == pytest.approx(falling, rel=1e-10)


@each_of(LIVES)
def test_a_sum_at_the_exact_time_of_death(life):
    sums = wavy(DEATHS - 1.5) * (DEATHS > 1.5) * (DEATHS < 11.5)
    at_once = P.TermInsurance(10, wavy, deferral=1.5, **SMOOTHLY)
    assert_allclose(at_once.value(life, INTEREST), expected(life, sums * V**DEATHS), rtol=SLICING)
    quarterly = P.TermInsurance(10, wavy, deferral=1.5, frequency=4, varying="continuously")
    assert_allclose(quarterly.value(life, INTEREST), expected(life, on_death(sums, frequency=4)), rtol=SLICING)


@each_of(LIVES)
def test_an_annuity_at_a_rate_that_varies(life):
    slices = wavy(DEATHS) * V**DEATHS * (DEATHS < 10) / SLICES
    values = np.cumsum(slices) - slices / 2
    annuity = P.Annuity(10, benefit=wavy, **SMOOTHLY)
    assert_allclose(annuity.value(life, INTEREST), expected(life, values), rtol=SLICING)
    assert_allclose(annuity.distribution(life, INTEREST).moment(2), expected(life, values**2), rtol=SLICING)
    times = np.arange(1, 121) / 12
    monthly = P.Annuity(10, frequency=12, timing="arrears", benefit=wavy, varying="continuously")
    assert_allclose(monthly.value(life, INTEREST), expected(life, received(times, wavy(times) / 12)))


def test_the_reserve_and_cash_flows_of_a_varying_endowment():
    life, policy, end = sult().life(72), P.Endowment(10, wavy, **SMOOTHLY), np.minimum(DEATHS, 10)
    direct = expected(life, wavy(end) * V**end, after=4.5)[0] / V**4.5
    assert policy.reserves(life, INTEREST, frequency="single", duration=4.5) == pytest.approx(direct, rel=SLICING)
    flows = np.bincount(np.ceil(end).astype(int), wavy(end) * chances(life)[:, 0])
    assert_allclose(policy.cash_flows(life), flows, rtol=SLICING)


def test_by_default_a_function_takes_the_number_of_the_year():
    life = sult().life(60)
    by_function = P.TermInsurance(3, lambda year: year**2, timing="continuous").value(life, INTEREST)
    assert by_function == P.TermInsurance(3, [1, 4, 9], timing="continuous").value(life, INTEREST)


@each_of(LIVES)
@pytest.mark.parametrize(
    ("terms", "times"),
    [
        ({"every": 3}, np.arange(0, YEARS, 3)),
        ({"every": 2.5, "timing": "arrears"}, np.arange(2.5, YEARS, 2.5)),
        ({"every": 4, "term": 12, "deferral": 1.5}, [1.5, 5.5, 9.5]),
        ({"every": 4, "term": 12, "timing": "arrears"}, [4, 8, 12]),
    ],
)
def test_payments_every_few_years(life, terms, times):
    assert_allclose(P.Annuity(benefit=7, **terms).value(life, INTEREST), expected(life, received(times, 7)))


def test_they_escalate_yearly_and_can_be_guaranteed():
    life = sult().life(80)
    value = P.Annuity(6, every=2, guarantee=4, escalation=0.1).value(life, 0)
    assert value == pytest.approx(1 + 1.1**2 + 1.1**4 * life.survival(4))


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: P.Annuity(5, every=2), "whole number of payments"),
        (lambda: P.Annuity(every=2, frequency=12), "only one of them"),
        (lambda: P.Annuity(every=2, timing="continuous"), "only one of them"),
        (lambda: P.Annuity(frequency=0.2), "every=5"),
        (lambda: P.Annuity(every=2, approximation="woolhouse"), "Woolhouse"),
        (lambda: P.TermInsurance(2, [1, 2], varying="continuously"), "give a function"),
        (lambda: P.TermInsurance(2, lambda t: 1 - t, **SMOOTHLY), "benefit"),
        (lambda: P.TermInsurance(9, lambda t: int(t * 1e4) % 2, **SMOOTHLY), "jumps too often"),
    ],
)
def test_impossible_terms_say_why(make, reason):
    with pytest.raises(stm.StMoMoError, match=reason):
        make().value(sult().life(60), INTEREST)


@each_of(LIVES)
def test_moments_and_stop_loss(life):
    values = received(range(YEARS), 1)
    found, centred = P.Annuity().distribution(life, INTEREST), values[:, None] - expected(life, values)
    assert_allclose(found.moment(3), expected(life, values**3))
    assert_allclose(found.moment(4, central=True), expected(life, centred**4))
    assert_allclose(found.skewness(), expected(life, centred**3) / expected(life, centred**2) ** 1.5)
    assert_allclose(found.stop_loss(11), expected(life, np.maximum(values - 11, 0)))
    mean = expected(life, values).mean()
    assert found.pooled().moment(3, central=True) == pytest.approx(expected(life, (values - mean) ** 3).mean())


def test_a_moment_of_an_insurance_is_its_value_at_a_multiple_of_the_force():
    mu, delta, retention = 0.04, np.log(1.04), 0.6
    found = P.WholeLife(timing="continuous").distribution(stm.life.ConstantForce(mu).life(50), INTEREST)
    assert found.moment(5) == pytest.approx(mu / (mu + 5 * delta), rel=1e-10)
    power = mu / delta + 1  # P(Z > z) is 1 - z ** (mu / delta)
    assert found.stop_loss(retention) == pytest.approx(1 - retention - (1 - retention**power) / power, rel=SLICING)


def test_a_moment_that_does_not_exist_says_why():
    found = P.WholeLife(escalation=0.06).distribution(stm.life.ConstantForce(0.05).life(50), INTEREST)
    with pytest.raises(stm.errors.TableError, match="infinite"):
        found.moment(3)
    with pytest.raises(stm.StMoMoError, match="certain"):
        P.Endowment(5).distribution(sult().life(60), 0).skewness()
    with pytest.raises(stm.StMoMoError, match="order"):
        found.moment(0)


MARKET = stm.finance.BlackScholes(100, 0.03, 0.2)


@each_of(LIVES)
@pytest.mark.parametrize("guarantee", [[90, 120, 100], lambda t: [90, 120, 100][t - 1]])
def test_a_unit_linked_guarantee_by_year(life, guarantee):
    by_year = np.array([100 + MARKET.put(strike, t) for t, strike in enumerate([90, 120, 100], 1)])
    direct = expected(life, by_year[np.minimum(DEATHS.astype(int), 2)])
    assert_allclose(P.UnitLinkedEndowment(3, guarantee).value(life, MARKET), direct)


def test_a_unit_linked_guarantee_at_the_moment_of_death():
    life, during = sult().life(80), DEATHS[DEATHS < 4]
    puts = np.array([MARKET.put(40 * wavy(t), t - 1) if t > 1 else 0 for t in during])
    direct = expected(life, np.pad(puts, (0, len(DEATHS) - len(during))), after=1)[0]
    policy = P.UnitLinkedTermInsurance(4, lambda t: 40 * wavy(t), timing="continuous")
    assert policy.split(life, MARKET, duration=1).guarantee == pytest.approx(direct, rel=SLICING)


def test_a_list_of_guarantees_needs_one_for_each_year():
    with pytest.raises(stm.StMoMoError, match="Give 3 of them"):
        P.UnitLinkedEndowment(3, [90, 120])
