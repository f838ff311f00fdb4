import math

import numpy as np
import pytest

import stmomo_py as stm

F = stm.finance


@pytest.mark.parametrize("i", [-0.02, 0.0, 0.07])
def test_conversions(i):
    rate = F.Rate(i)
    assert (1 + rate.nominal(4) / 4) ** 4 == pytest.approx((1 - rate.nominal_discount(12) / 12) ** -12)
    again = (
        F.Rate.from_nominal(rate.nominal(4), 4),
        F.Rate.from_discount(rate.discount_rate),
        F.Rate.from_force(rate.force),
    )
    assert [each.accumulation(5, start=2) for each in again] == pytest.approx([(1 + i) ** 3] * 3)
    assert F.annuity_certain(10, i, timing="arrears") == pytest.approx((1 - (1 + i) ** -10) / i if i else 10)


def test_stoodley_against_its_force():
    numeric = F.VaryingForce(lambda t: 0.05 + 0.12 / (1 + 0.5 * math.exp(0.12 * t)))
    times = [-1, 0, 0.3, 7, 40]
    np.testing.assert_allclose(F.Stoodley(0.05, 0.5, 0.12).discount(times), numeric.discount(times), rtol=1e-11)


def test_spot_curve():
    curve = F.SpotCurve({1: 0.02, 3: 0.03}, extrapolate=True)
    np.testing.assert_allclose(curve.discount([1, 3]), [1 / 1.02, 1.03**-3])
    assert (
        curve.forward_rate(1.5, 2)
        == pytest.approx(curve.forward_rate(8, 9))
        == pytest.approx((1.03**3 / 1.02) ** 0.5 - 1)
    )


def test_annuities_certain_in_closed_form():
    rate, v = F.Rate(0.05), 1.05**-10
    due = (1 - v) / rate.discount_rate
    cases = [
        (10, {}, due),
        (10, {"frequency": 12}, (1 - v) / rate.nominal_discount(12)),
        (10, {"frequency": 12, "timing": "arrears"}, (1 - v) / rate.nominal(12)),
        (10, {"timing": "continuous", "deferral": 2.5}, 1.05**-2.5 * (1 - v) / rate.force),
        (10, {"timing": "arrears", "increasing": True}, (due - 10 * v) / 0.05),
        (10, {"at": 10}, due / v),
        (None, {"timing": "arrears"}, 20),
        (None, {"timing": "arrears", "escalation": 0.01}, 25),
        (None, {"increasing": True}, rate.discount_rate**-2),
    ]
    for term, options, exact in cases:
        for interest in rate, F.SpotCurve({1: 0.05}, extrapolate=True):
            assert F.annuity_certain(term, interest, **options) == pytest.approx(exact, rel=1e-11)
    with pytest.raises(stm.StMoMoError, match="infinitely"):
        F.annuity_certain(None, 0)


def test_continuous_cash_flows():
    delta = math.log(1.05)
    stream = F.CashFlows.continuous(lambda t: 10 if t < math.pi else 20, 0, 8)
    exact = (10 + 10 * math.exp(-delta * math.pi) - 20 * math.exp(-8 * delta)) / delta
    assert stream.value(0.05, at=3) == pytest.approx(exact * 1.05**3, rel=1e-9)
    assert (stream - F.CashFlows({0: exact})).yield_rate() == pytest.approx(0.05)


def test_yields():
    assert F.CashFlows({0: -100, 2: 81}).yield_rate() == pytest.approx(-0.1)
    assert F.CashFlows({0: -100, 1: 50, 2: -20, 3: 94.6}).yield_rate() == pytest.approx(0.1)
    with pytest.raises(stm.StMoMoError, match=r"several yields: 10.0000%, 10.0100%"):
        F.CashFlows({0: 1, 1: -2.2001, 2: 1.1 * 1.1001}).yield_rate()
    for payments in {0: 1, 1: 2}, {0: 1, 1: -1, 2: 1}, {}:
        with pytest.raises(stm.StMoMoError, match="no yield"):
            F.CashFlows(payments).yield_rate()


def test_bond():
    bond = F.Bond(8, 0.06, frequency=2)
    assert bond.price(F.Rate.from_nominal(0.06, 2)) == pytest.approx(100)
    assert bond.yield_rate(bond.price(0.03)) == pytest.approx(0.03)
    assert F.Bond(8, 0.05).cash_flows.duration(0.05) == pytest.approx(F.annuity_certain(8, 0.05))


def test_loans_and_sinking_funds():
    loan = F.loan_schedule(200_000, 30, F.Rate.from_nominal(0.06, 12), frequency=12)
    assert loan["payment"].iloc[0] == pytest.approx(1000 / (1 - 1.005**-360))
    np.testing.assert_allclose(loan["interest"], 0.005 * loan["balance"].shift(fill_value=200_000))
    assert (loan["capital"].sum(), loan["balance"].iloc[-1]) == pytest.approx((200_000, 0))
    fund = F.sinking_fund(1000, 10, 0.04)
    assert (fund["deposit"].iloc[0], fund["balance"].iloc[-1]) == pytest.approx((40 / (1.04**10 - 1), 1000))
    np.testing.assert_allclose(fund["interest"], 0.04 * fund["balance"].shift(fill_value=0), atol=1e-10)
