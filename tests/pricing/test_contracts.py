import math

import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm
from tests.support import danish_fit, sult

P = stm.pricing
COSTS = P.Expenses(initial=30, initial_share=0.4, renewal=4, renewal_share=0.05, claim=10)


@pytest.fixture(params=range(12))
def case(request):
    """A short random table, so that its last year matters, and a rate that may be negative."""
    rng = np.random.default_rng(request.param)
    q = np.append(rng.uniform(0, 0.4, rng.integers(8, 20)), 1)
    table = stm.life.LifeTable(pd.Series(q, index=50 + np.arange(len(q))))
    fractional = ["udd", "constant_force", "balducci"][request.param % 3]
    return table.life(50, fractional=fractional), q, rng.uniform(-0.03, 0.12)


def test_insurance_is_one_less_d_times_the_annuity(case):
    life, _, i = case
    rate = stm.finance.Rate(i)
    for options, d in (
        ({}, rate.discount_rate),
        ({"frequency": 12}, rate.nominal_discount(12)),
        ({"timing": "continuous"}, rate.force),
    ):
        for insurance, annuity in (
            (P.WholeLife(**options), P.Annuity(**options)),
            (P.Endowment(6, **options), P.Annuity(6, **options)),
        ):
            assert insurance.value(life, i) == pytest.approx(1 - d * annuity.value(life, i), rel=1e-10)
            assert insurance.variance(life, i) == pytest.approx(d**2 * annuity.variance(life, i), rel=1e-8)
        assert P.WholeLife(**options).value(life, 0) == pytest.approx(1, rel=1e-12)


def test_parts_add_up(case):
    life, _, i = case

    def value(*contracts):
        return sum(contract.value(life, i) for contract in contracts)

    assert value(P.Endowment(5.5)) == pytest.approx(value(P.TermInsurance(5.5), P.PureEndowment(5.5)))
    assert value(P.WholeLife()) == pytest.approx(value(P.TermInsurance(4), P.WholeLife(deferral=4)))
    assert value(P.WholeLife()) == pytest.approx(value(P.Endowment(40)))
    assert value(P.TermInsurance(3, [5, 0, 2])) == pytest.approx(
        value(P.TermInsurance(1, 5), P.TermInsurance(1, 2, deferral=2))
    )
    assert value(P.WholeLife(lambda year: year)) == pytest.approx(value(*(P.WholeLife(deferral=n) for n in range(25))))
    assert value(P.Annuity(escalation=0.03)) == pytest.approx(P.Annuity().value(life, (1 + i) / 1.03 - 1))
    for options in {"frequency": 4}, {"frequency": 4, "timing": "arrears"}, {"timing": "continuous"}:
        certain = stm.finance.annuity_certain(5, i, deferral=2, **options) * life.survival(2)
        guaranteed = P.Annuity(deferral=2, guarantee=5, **options)
        assert value(guaranteed) == pytest.approx(certain + value(P.Annuity(deferral=7, **options)))


def test_gross_reserves_follow_the_recursion(case):
    life, q, i = case
    policy, terms = P.Endowment(7, 1000), {"paying_term": 5, "expenses": COSTS}
    premium, reserves = policy.premium(life, i, **terms), policy.reserves(life, i, **terms)
    assert reserves.index.tolist() == list(range(8))
    assert reserves[[0, 7]].tolist() == pytest.approx([0, 1010])
    for t in range(7):
        income = premium * (t < 5) * (0.95 if t else 0.6) - (4 if t else 30)
        assert (reserves[t] + income) * (1 + i) == pytest.approx(q[t] * 1010 + (1 - q[t]) * reserves[t + 1])


def test_retrospective_reserves_accumulate_the_past(case):
    life, q, i = case
    policy = P.WholeLife(1000)
    fair = policy.premium(life, i)
    for premium in fair, 1.2 * fair:
        fund = [0.0]
        for rate in q[:-1]:
            fund.append(((fund[-1] + premium) * (1 + i) - rate * 1000) / (1 - rate))
        np.testing.assert_allclose(policy.reserves(life, i, premium=premium, method="retrospective"), fund, atol=1e-7)
        assert np.allclose(policy.reserves(life, i), fund, atol=1e-7) == (premium == fair)


def test_annuity_reserves_are_the_annuity_at_the_later_age():
    table = sult()
    for options in {"frequency": 12}, {"timing": "arrears"}, {"timing": "continuous"}:
        reserves = P.Annuity(deferral=5, **options).reserves(table.life(60), 0.05)
        assert reserves[[5, 60]].tolist() == pytest.approx(
            [P.Annuity(**options).value(table.life(age), 0.05) for age in (65, 120)]
        )


def test_zillmer_is_the_gross_reserve_with_an_initial_expense():
    life, policy = sult().life(40), P.Endowment(20, 1000)
    zillmer, gross = (
        policy.reserves(life, 0.05, zillmer=25),
        policy.reserves(life, 0.05, expenses=P.Expenses(initial=25)),
    )
    assert zillmer[0] == -25
    np.testing.assert_allclose(zillmer[1:], gross[1:])


def test_premiums():
    life, policy = sult().life(40), P.WholeLife(1000)
    value = policy.value(life, 0.05)
    assert policy.premium(life, 0.05, frequency="single") == pytest.approx(value)
    monthly = value / P.Annuity(20, frequency=12).value(life, 0.05)
    assert policy.premium(life, 0.05, paying_term=20, frequency=12) == pytest.approx(monthly)
    assert P.Annuity().premium(life, 0.05) == pytest.approx(P.Annuity().value(life, 0.05))


def test_mortality_profit():
    table, policy = sult(), P.Endowment(20, 1000)
    at_risk = 1000 - policy.reserves(table.life(60), 0.05)[6]
    result = policy.mortality_profit(table.life(60), 0.05, duration=5, policies=500, deaths=2)
    expected = 500 * table.q[65] * at_risk
    assert result == pytest.approx((at_risk, expected, 2 * at_risk, expected - 2 * at_risk))
    release = P.Annuity(timing="arrears").mortality_profit(table.life(60), 0.05, duration=5, policies=1, deaths=0)
    assert release.at_risk == pytest.approx(-P.Annuity().value(table.life(66), 0.05))


def test_constant_force_in_closed_form():
    mu, delta = 0.04, 0.06
    life, rate = stm.life.ConstantForce(mu).life(30), stm.finance.Rate.from_force(delta)
    policy = P.WholeLife(timing="continuous")
    assert policy.value(life, rate) == pytest.approx(0.4, rel=1e-11)
    assert policy.variance(life, rate) == pytest.approx(0.25 - 0.16, rel=1e-11)
    assert policy.premium(life, rate, frequency="continuous") == pytest.approx(mu, rel=1e-11)
    np.testing.assert_allclose(policy.reserves(life, rate, frequency="continuous"), 0, atol=1e-9)
    # P(Z <= z) = z^(mu / delta), and the half-day grid moves a value by up to delta / 1440.
    spread = policy.distribution(life, rate)
    assert spread.quantile(0.9) == pytest.approx(0.9**1.5, rel=delta / 1440)
    assert spread.expected_shortfall(0.9) == pytest.approx((1 - 0.9**2.5) / 0.25, rel=1e-7)
    assert policy.loss(life, rate, frequency="continuous").variance() == pytest.approx(0.25, rel=1e-6)
    with pytest.raises(stm.errors.TableError, match="infinite"):
        policy.value(life, -0.05)


def test_a_discrete_distribution_by_hand():
    life, policy = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1}).life(60), P.TermInsurance(2, 100)
    spread = policy.distribution(life, 0.25)
    np.testing.assert_allclose(spread.to_frame(), [[0, 0.72], [64, 0.18], [80, 0.1]])
    assert [spread.quantile(level) for level in (0.72, 0.8, 0.9, 0.91)] == pytest.approx([0, 64, 64, 80])
    assert (spread.expected_shortfall(0.8), spread.cdf(64)) == pytest.approx((72, 0.9))
    assert policy.loss(life, 0.25).mean() == pytest.approx(0, abs=1e-12)
    assert policy.loss(life, 0.25, premium=10).quantile(0.5) == pytest.approx(-18)
    assert policy.cash_flows(life).tolist() == pytest.approx([0, 10, 18])
    assert P.Annuity(2, frequency=2).cash_flows(life).tolist() == pytest.approx([0.5, 0.925, 0.405])


def test_any_compound_interest():
    life, flows = sult().life(60), P.Endowment(10).cash_flows(sult().life(60))
    curve = stm.finance.SpotCurve({1: -0.01, 5: 0.02, 10: 0.03})
    for interest in curve, stm.finance.Stoodley(0.03, 0.5, 0.1), stm.finance.VaryingForce(lambda t: 0.01 * t):
        assert P.Endowment(10).value(life, interest) == pytest.approx(flows @ interest.discount(flows.index))
    with pytest.raises(stm.StMoMoError, match="extrapolate=True"):
        P.Annuity().value(life, curve)


@pytest.mark.parametrize(
    "figure",
    [
        lambda life: P.WholeLife(timing="continuous").value(life, 0.03),
        lambda life: P.Annuity(frequency=12, guarantee=5).variance(life, 0.03),
        lambda life: P.Endowment(10, 100).premium(life, 0.03, frequency=4, expenses=COSTS),
        lambda life: P.Endowment(10).reserves(life, 0.03).loc[4],
        lambda life: P.WholeLife().loss(life, 0.03).expected_shortfall(0.9),
        lambda life: P.WholeLife().mortality_profit(life, 0.03, duration=3, policies=100, deaths=1).profit,
        lambda life: P.UnitLinkedEndowment(10, 100).delta(life, stm.finance.BlackScholes(100, 0.03, 0.2)),
        lambda life: P.Annuity().value(stm.life.last_survivor(life, sult().life(60)), 0.03),
        lambda life: life.scaled(0.8).expectation(),
    ],
)
def test_all_paths_at_once_equal_each_alone(figure, monkeypatch):
    monkeypatch.setattr("stmomo_py.life._life._BLOCK", 100)
    simulation = stm.simulate(danish_fit("M7"), 45, paths=5, seed=1).closed(110)
    together = figure(simulation.life(70, 2013))
    assert together.index.name == "path"
    np.testing.assert_allclose(
        together, [figure(simulation.path(path).life(70, 2013)) for path in range(5)], rtol=1e-10
    )


def test_pooling_adds_the_variance_between_paths():
    life = stm.simulate(danish_fit("M1"), 20, paths=50, seed=1).life(65, 2013)
    policy = P.Annuity(20)
    total = policy.variance(life, 0.03).mean() + policy.value(life, 0.03).var(ddof=0)
    assert policy.distribution(life, 0.03).pooled().variance() == pytest.approx(total)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda life: P.TermInsurance(-1), "term must not be negative"),
        (lambda life: P.Endowment(-1), "term must be positive"),
        (lambda life: P.Annuity(term=2.3), "whole number of payments"),
        (lambda life: P.TermInsurance(3, [1, 2]), "Give 3 of them"),
        (lambda life: P.WholeLife(benefit=math.nan), "finite"),
        (lambda life: P.Annuity(frequency=0), "at least 1"),
        (lambda life: P.Annuity(timing="due"), "timing must be one of"),
        (lambda life: P.Expenses(renewal_share=5), "0.05"),
        (lambda life: P.Endowment(2).value(life, -1), "above -100%"),
        (lambda life: P.Endowment(2).value(life, stm.finance.SimpleInterest(0.04)), "compound"),
        (lambda life: P.Endowment(2).value(sult(), 0.04), r"table.life\(age\)"),
        (lambda life: P.Endowment(2).premium(life, 0.04, paying_term=3), "at most 2"),
        (lambda life: P.TermInsurance(3).value(life, 0.04), r"needs 3 years.*closed\(\)"),
        (lambda life: P.WholeLife().value(life, 0.04), r"whole of life.*closed\(\)"),
        (lambda life: P.Endowment(2).reserves(stm.life.last_survivor(life, life), 0.04), "who is alive"),
    ],
)
def test_errors(act, message):
    with pytest.raises(stm.StMoMoError, match=message):
        act(stm.life.LifeTable({60: 0.1, 61: 0.2}).life(60))


def test_a_percentage_warns():
    with pytest.warns(stm.errors.InterestWarning, match="write 0.04") as caught:
        P.Endowment(10).value(sult().life(60), interest=4)
    assert caught[0].filename == __file__
