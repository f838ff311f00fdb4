"""Contracts on lives between birthdays, against plain sums and integrals of a survival function written here."""

import numpy as np
import pytest
from scipy.integrate import quad

import stmomo_py as stm

P = stm.pricing
Q = {60: 0.05, 61: 0.2, 62: 0.1, 63: 0.3, 64: 0.25, 65: 0.4, 66: 1.0}
V = 1 / 1.05
WITHIN_YEAR = {
    "udd": lambda q, s: 1 - s * q,
    "constant_force": lambda q, s: (1 - q) ** s,
    "balducci": lambda q, s: (1 - q) / (1 - (1 - s) * q) if s else 1.0,
}

pytestmark = [pytest.mark.parametrize("age", [60.3, 60.999]), pytest.mark.parametrize("fractional", WITHIN_YEAR)]


def life_and_survival(age, fractional):
    def lx(x):
        whole = np.prod([1 - q for each, q in Q.items() if each < int(x)])
        return whole * WITHIN_YEAR[fractional](Q.get(int(x), 0), x % 1)

    return stm.life.LifeTable(Q).life(age, fractional=fractional), lambda t: lx(age + t) / lx(age)


def test_values_and_premiums(age, fractional):
    life, alive = life_and_survival(age, fractional)
    months = np.arange(48) / 12
    annuity = sum(V**t * alive(t) for t in months) / 12
    cover = sum(V ** (t + 1 / 12) * (alive(t) - alive(t + 1 / 12)) for t in months)
    stream = quad(lambda t: V**t * alive(t), 0, 4, points=np.arange(61, 65) - age)[0]
    assert P.Annuity(4, frequency=12).value(life, 0.05) == pytest.approx(annuity, rel=1e-10)
    assert P.TermInsurance(4, frequency=12).premium(life, 0.05, frequency=12) == pytest.approx(cover / annuity)
    assert P.Annuity(4, timing="continuous").value(life, 0.05) == pytest.approx(stream, rel=1e-9)
    assert P.Endowment(4, timing="continuous").value(life, 0.05) == pytest.approx(1 + np.log(V) * stream, rel=1e-9)
    assert P.Annuity(timing="arrears").value(life, 0.05) == pytest.approx(sum(V**t * alive(t) for t in range(1, 9)))
    rising = sum((t + 1) * V ** (t + 1) * (alive(t) - alive(t + 1)) for t in range(9))
    assert P.WholeLife("increasing").value(life, 0.05) == pytest.approx(rising)


def test_reserves_and_profit_follow_the_recursion(age, fractional):
    life, alive = life_and_survival(age, fractional)
    policy = P.WholeLife(1000)
    premium, reserves = policy.premium(life, 0.05), policy.reserves(life, 0.05)
    assert reserves.index.tolist() == [t for t in range(9) if alive(t)]
    for t in reserves.index:
        p = alive(t + 1) / alive(t)
        assert (reserves[t] + premium) * 1.05 == pytest.approx((1 - p) * 1000 + p * reserves.get(t + 1, 0))
    strain = policy.mortality_profit(life, 0.05, duration=2, policies=1, deaths=0)
    assert strain.expected == pytest.approx((1 - alive(3) / alive(2)) * (1000 - reserves[3]))


def test_unit_linked(age, fractional):
    life, alive = life_and_survival(age, fractional)
    market = stm.finance.BlackScholes(100, 0.03, 0.2)
    puts = sum((alive(t - 1) - alive(t)) * market.put(110, t - 1) for t in (2, 3, 4)) / alive(1)
    assert P.UnitLinkedTermInsurance(4, 110).split(life, market, duration=1).guarantee == pytest.approx(puts)
