"""Reversionary annuities, contingent insurances, and reserves by who is alive."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import stmomo_py as stm
from stmomo_py.life import joint, last_survivor
from tests.pricing.direct import (
    DEATHS,
    INTEREST,
    LIVES,
    YEARS,
    V,
    alive,
    each_of,
    expected,
    on_death,
    received,
    simulation,
)
from tests.support import danish_fit, sult

P = stm.pricing
SLICING = 1e-6  # the relative error of a direct sum, where survival changes within a slice


def partner():
    return simulation().life(70.5, 2013)


@each_of(LIVES)
def test_a_reversionary_annuity_is_paid_to_the_survivor(life):
    times = np.arange(YEARS * 4) / 4
    amounts = 25 * 1.02 ** np.floor(times) * V**times
    annuity = P.ReversionaryAnnuity(benefit=100, frequency=4, escalation=0.02)
    for first, second in (life, partner()), (partner(), life):
        direct = amounts @ ((1 - alive(first, times)) * alive(second, times))
        assert_allclose(annuity.value(first, second, INTEREST), direct)


def test_closed_forms_under_constant_forces():
    x, y, delta = stm.life.ConstantForce(0.05).life(60), stm.life.ConstantForce(0.02).life(60), np.log(1.04)
    annuity = P.ReversionaryAnnuity(timing="continuous")
    value = 1 / (delta + 0.02) - 1 / (delta + 0.07)
    assert annuity.value(x, y, INTEREST) == pytest.approx(value)
    assert annuity.premium(x, y, INTEREST, frequency="continuous") == pytest.approx(value * (delta + 0.07))
    cover = P.ContingentInsurance(timing="continuous")
    assert cover.premium(x, y, INTEREST, frequency="continuous") == pytest.approx(0.05)


@each_of(LIVES)
@pytest.mark.parametrize("order", [1, 2])
def test_a_contingent_insurance_pays_on_one_order_of_deaths(life, order):
    other_alive = alive(partner(), DEATHS)
    chance = other_alive if order == 1 else 1 - other_alive
    direct = expected(life, on_death(np.ceil(DEATHS), term=15)[:, None] * chance)
    policy = P.ContingentInsurance(15, "increasing", order=order)
    assert_allclose(policy.value(life, partner(), INTEREST), direct, rtol=SLICING)


@each_of(LIVES)
def test_one_of_the_two_dies_first(life):
    cover = P.ContingentInsurance(timing="continuous")
    either = cover.value(life, partner(), INTEREST) + cover.value(partner(), life, INTEREST)
    assert_allclose(either, P.WholeLife(timing="continuous").value(joint(life, partner()), INTEREST))


def test_a_gross_premium_is_paid_while_both_live():
    x, y, times = sult().life(75), sult().life(72), np.arange(YEARS)
    px, py = alive(x, times)[:, 0], alive(y, times)[:, 0]
    outgo = V**times @ (102 * (1 - px) * py + np.where(times, 3 * py, 50))
    income = V ** times[:3] @ ((px * py)[:3] * [1, 2, 2])
    costs = P.Expenses(initial=50, renewal=3, claim=2)
    found = P.ReversionaryAnnuity(benefit=100).premium(x, y, INTEREST, paying_term=3, pattern=[1, 2, 2], expenses=costs)
    assert found == pytest.approx(outgo / income)


@pytest.mark.parametrize("contract", [P.ReversionaryAnnuity(), P.ContingentInsurance()])
def test_lives_that_cannot_be_valued_say_why(contract):
    with pytest.raises(stm.errors.TableError, match="known for 2 years"):
        contract.value(stm.life.LifeTable({60: 0.1, 61: 0.2}).life(60), sult().life(60), INTEREST)
    with pytest.raises(stm.StMoMoError, match="Life"):
        contract.value(60, sult().life(60), INTEREST)


@pytest.mark.parametrize("state", [[True, True], [True, False], [False, True]])
@pytest.mark.parametrize("refund", [False, True])
def test_a_last_survivor_reserve_is_that_of_who_is_left(state, refund):
    x, y, t = sult().life(80), partner(), 3.5
    policy, couple = P.WholeLife(1000), last_survivor(x, y)
    premium = policy.premium(couple, INTEREST, refund=refund)
    returned = on_death(np.ceil(DEATHS)) * refund
    losses = on_death(1000)[:, None] + np.outer(returned - received(range(4, YEARS), 1), premium)
    edges = np.maximum(np.append(DEATHS - DEATHS[0], YEARS), t)
    dead = [1 - alive(life, edges) / alive(life, [t]) if left else 1 for life, left in zip((x, y), state, strict=True)]
    direct = (np.diff(dead[0] * dead[1], axis=0) * losses).sum(axis=0) / V**t
    assert_allclose(policy.reserves(couple, INTEREST, duration=t, alive=state, refund=refund), direct)


def test_a_survivor_on_a_table_keeps_the_premium_of_each_of_many_paths():
    x, y = sult().life(70), stm.simulate(danish_fit("M1"), 20, paths=5000, seed=1).life(65, 2013)
    policy, options = P.Endowment(20), {"frequency": 52, "refund": True, "duration": 5}
    premium = policy.premium(last_survivor(x, y), INTEREST, frequency=52, refund=True)
    found = policy.reserves(last_survivor(x, y), INTEREST, alive=[True, False], premium=premium, **options)
    assert found[4999] == pytest.approx(policy.reserves(x, INTEREST, premium=premium[4999], **options))


def test_three_lives_in_a_nested_status():
    def status(years_later, *state):
        x, y, z = (sult().life(age + years_later) for age in (80, 75, 70))
        return joint(last_survivor(x, y) if all(state) else y, z)

    annuity = P.Annuity()
    for state in (True, True), (False, True):
        found = annuity.reserves(status(0), INTEREST, alive=[*state, True])[6]
        assert found == pytest.approx(annuity.value(status(6, *state), INTEREST))


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({}, r"alive=\[True, False\]"),
        ({"alive": [True]}, "2 in all"),
        ({"alive": [1, 0]}, "True or False"),
        ({"alive": [False, False]}, "has ended"),
        ({"alive": [True, True], "method": "retrospective"}, "retrospective"),
    ],
)
def test_a_last_survivor_reserve_asks_who_is_alive(options, reason):
    with pytest.raises(stm.StMoMoError, match=reason):
        P.WholeLife().reserves(last_survivor(sult().life(80), sult().life(75)), INTEREST, **options)
