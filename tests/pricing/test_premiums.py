"""Patterns of premiums, refunds and expenses, with their reserves, against direct sums."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import stmomo_py as stm
from tests.pricing.direct import (
    DEATHS,
    INTEREST,
    LIVES,
    SINGLE_STATE,
    YEARS,
    V,
    each_of,
    expected,
    on_death,
    received,
)
from tests.support import sult

P = stm.pricing
PATTERN = [1, 1, 2, 0, 3.5]
ENDOWMENT = 1000 * V ** np.minimum(np.ceil(DEATHS), 8)


def instalments(frequency):
    return np.arange(5 * frequency) / frequency, np.repeat(PATTERN, frequency) / frequency


def endowment_loss(premium, frequency, refund, since=0.0):
    """At time 0, by time of death and path, counting what falls due from `since`."""
    times, amounts = instalments(frequency)
    returned = on_death(received(times, amounts, v=1), term=8) * refund
    return ENDOWMENT[:, None] + np.outer(returned - received(times, amounts * (times >= since)), premium)


@each_of(LIVES)
@pytest.mark.parametrize("refund", [False, True])
@pytest.mark.parametrize("frequency", [1, 12])
def test_a_pattern_and_a_refund_leave_no_expected_loss(life, frequency, refund):
    options = {"paying_term": 5, "frequency": frequency, "pattern": PATTERN, "refund": refund}
    premium = P.Endowment(8, 1000).premium(life, INTEREST, **options)
    losses = endowment_loss(premium, frequency, refund)
    assert_allclose(expected(life, losses), 0, atol=1e-8)
    assert_allclose(P.Endowment(8, 1000).loss(life, INTEREST, **options).variance(), expected(life, losses**2))


@each_of(SINGLE_STATE)
@pytest.mark.parametrize("method", ["prospective", "retrospective"])
@pytest.mark.parametrize("refund", [False, True])
def test_reserves_follow_them_at_and_between_anniversaries(life, refund, method):
    policy, durations = P.Endowment(8, 1000), [0.1, 1, 2.25, 2.3, 4, 7.5]
    options = {"paying_term": 5, "frequency": 4, "pattern": PATTERN, "refund": refund}
    premium = policy.premium(life, INTEREST, **options)
    direct = [expected(life, endowment_loss(premium, 4, refund, t), after=t) / V**t for t in durations]
    found = policy.reserves(life, INTEREST, premium=premium, duration=durations, method=method, **options)
    assert_allclose(found, np.squeeze(direct), rtol=1e-9)
    assert_allclose(policy.reserves(life, INTEREST, **options).loc[4], direct[4], rtol=1e-9)


def test_a_retrospective_reserve_is_the_fund_for_each_survivor():
    life = sult().life(70)
    paid = received([0, 1, 2], np.array([50, 50, 100]))
    claims = on_death(1000 + received([0, 1, 2], np.array([50, 50, 100]), v=1), term=2.5)
    fund = expected(life, paid - claims)[0] / V**2.5 / life.survival(2.5)
    options = {"paying_term": 5, "pattern": PATTERN, "refund": True, "method": "retrospective"}
    assert P.Endowment(8, 1000).reserves(life, INTEREST, premium=50, duration=2.5, **options) == pytest.approx(fund)


def test_between_anniversaries_the_textbook_recursion_holds():
    life, policy, s = sult().life(50), P.WholeLife(1000), 0.4
    start = policy.reserves(life, INTEREST)[10] + policy.premium(life, INTEREST)
    q = s * sult().q[60]
    assert policy.reserves(life, INTEREST, duration=10 + s) == pytest.approx((start - 1000 * q * V) / V**s / (1 - q))


def test_mortality_profit_counts_the_refund():
    life, policy = sult().life(70), P.PureEndowment(8, 1000)
    premium, reserves = policy.premium(life, INTEREST, refund=True), policy.reserves(life, INTEREST, refund=True)
    strain = policy.mortality_profit(life, INTEREST, duration=3, policies=10, deaths=1, refund=True)
    assert strain.at_risk == pytest.approx(4 * premium - reserves[4])


def test_a_pattern_may_be_a_function_for_life_or_continuous():
    life, growth = sult().life(60), 1.02
    premium = P.WholeLife().premium(life, INTEREST, pattern=lambda year: growth ** (year - 1))
    assert premium == pytest.approx(P.WholeLife().value(life, INTEREST) / P.Annuity().value(life, 1.04 / growth - 1))

    force, life = 0.03 + np.log(1.04), stm.life.ConstantForce(0.03).life(40)
    income = (1 - np.exp(-force)) / force * (1 + 3 * np.exp(-force))
    premium = P.PureEndowment(2).premium(life, INTEREST, frequency="continuous", pattern=[1, 3])
    assert premium == pytest.approx(np.exp(-2 * force) / income)


@each_of(LIVES)
def test_a_deferred_annuity_returns_premiums_only_in_its_deferral(life):
    premium = P.Annuity(deferral=6).premium(life, INTEREST, refund=True)
    kept = received(range(6), 1) - on_death(np.ceil(DEATHS), term=6)
    assert_allclose(premium, expected(life, received(range(6, YEARS), 1)) / expected(life, kept))


def cash_refund_outgo(price, frequency, since=0.0):
    times = np.arange(YEARS * frequency) / frequency
    shortfall = np.maximum(np.ravel(price) - received(times, 1 / frequency, v=1)[:, None], 0)
    return (
        received(times, (times >= since) / frequency)[:, None] + on_death(1, frequency=frequency)[:, None] * shortfall
    )


@each_of(LIVES)
@pytest.mark.parametrize("frequency", [1, 12])
def test_a_cash_refund_annuity_costs_what_it_pays(life, frequency):
    price = P.Annuity(frequency=frequency).premium(life, INTEREST, refund="cash")
    assert_allclose(price, expected(life, cash_refund_outgo(price, frequency)), rtol=1e-10)


@each_of(SINGLE_STATE)
def test_the_reserves_of_a_cash_refund_annuity(life):
    annuity, durations = P.Annuity(frequency=4), [0.5, 3, 7.1, 20]
    price = annuity.premium(life, INTEREST, refund="cash")
    direct = [expected(life, cash_refund_outgo(price, 4, t), after=t) / V**t for t in durations]
    assert_allclose(annuity.reserves(life, INTEREST, refund="cash", duration=durations), np.squeeze(direct), rtol=1e-8)


def test_a_continuous_cash_refund_solves_its_closed_form():
    mu, delta = 0.05, np.log(1.04)
    life, force = stm.life.ConstantForce(mu).life(60), mu + delta
    price = P.Annuity(timing="continuous").premium(life, INTEREST, refund="cash")
    refund = mu / force * (price - (1 - np.exp(-force * price)) / force)
    assert price == pytest.approx(1 / force + refund, rel=1e-7)


@each_of(LIVES)
def test_premiums_every_few_years(life):
    premium = P.Endowment(8, 1000).premium(life, INTEREST, every=3)
    assert_allclose(premium, expected(life, ENDOWMENT) / expected(life, received([0, 3, 6], 1)))


COSTS = P.Expenses(
    initial=30,
    initial_share=0.4,
    renewal=5,
    renewal_share=0.05,
    claim=20,
    initial_of_sum=0.02,
    renewal_of_sum=0.001,
    claim_of_sum=0.01,
    inflation=0.03,
)


def gross_loss(premium, since=0.0):
    """Of a term insurance of 1,000, 2,000, ..., 8,000."""
    year, starts = np.ceil(DEATHS), np.arange(8)
    claims = on_death(1000 * year * 1.01 + 20 * 1.03**year, term=8)
    upkeep = np.where(starts, 5 * 1.03**starts + 0.001 * 1000 * (starts + 1), 30 + 0.02 * 1000)
    income = received(starts, np.where(starts, 0.95, 0.6) * (starts >= since))
    return (claims + received(starts, upkeep * (starts >= since)))[:, None] - np.outer(income, premium)


@each_of(SINGLE_STATE)
def test_expenses_on_the_sum_insured_and_inflating(life):
    policy = P.TermInsurance(8, lambda year: 1000 * year)
    premium = policy.premium(life, INTEREST, expenses=COSTS)
    assert_allclose(expected(life, gross_loss(premium)), 0, atol=1e-8)
    direct = expected(life, gross_loss(premium, 3.5), after=3.5) / V**3.5
    assert_allclose(policy.reserves(life, INTEREST, expenses=COSTS, duration=3.5), direct)


def test_the_expense_of_each_annuity_payment_inflates():
    life, times = sult().life(72), np.arange(YEARS * 4) / 4
    costs = P.Expenses(claim=2, claim_of_sum=0.01, inflation=0.03)
    price = P.Annuity(frequency=4, benefit=100).premium(life, INTEREST, expenses=costs)
    assert price == pytest.approx(expected(life, received(times, 25.25 + 2 * 1.03**times))[0])


def test_a_loss_with_a_refund_can_be_pickled():
    loss = P.Endowment(8).loss(sult().life(60), INTEREST, refund=True)
    assert pickle.loads(pickle.dumps(loss)).quantile(0.99) == loss.quantile(0.99)


@pytest.mark.parametrize(
    ("contract", "interest", "options", "reason"),
    [
        (P.WholeLife(), 0.0, {"refund": True}, "pay for its own refund"),
        (P.WholeLife(), -0.01, {"refund": True}, "pay for its own refund"),
        (P.WholeLife(), 0.01, {"refund": True, "expenses": P.Expenses(renewal_share=0.5)}, "pay for its own refund"),
        (P.Annuity(), 0.0, {"refund": "cash"}, "pay for its own refund"),
        (P.Annuity(), -0.01, {"refund": "cash"}, "pay for its own refund"),
        (P.Annuity(), 0.04, {"refund": True}, "refund='cash'"),
        (P.Annuity(frequency=12, approximation="woolhouse"), 0.04, {"refund": "cash"}, "no cash refund"),
        (P.Endowment(5), 0.04, {"refund": "cash"}, "is for an annuity"),
        (P.Endowment(5), 0.04, {"refund": 0.5}, "True, False or 'cash'"),
        (P.Endowment(5), 0.04, {"pattern": [1, 2]}, "lists 2 years, but premiums are paid for 5"),
        (P.WholeLife(), 0.04, {"pattern": [1, 2]}, "paying_term=2"),
        (P.Endowment(2), 0.04, {"pattern": [0, 0]}, "nothing would be paid"),
        (P.Endowment(2), 0.04, {"pattern": [1, -1]}, "pattern"),
        (P.Endowment(2), 0.04, {"pattern": [1, 2], "frequency": "single"}, "single premium has no pattern"),
        (P.Endowment(6), 0.04, {"every": 2, "frequency": 12}, "only one of them"),
        (P.Endowment(6), 0.04, {"every": 0.5}, "at least 1 year"),
        (P.Endowment(6), 0.04, {"frequency": 0.5}, "every=2"),
    ],
)
def test_an_impossible_premium_says_why(contract, interest, options, reason):
    with pytest.raises(stm.StMoMoError, match=reason):
        contract.premium(sult().life(60), interest, **options)


@pytest.mark.parametrize(
    ("duration", "reason"), [(-1, "duration"), (10.5, "at most 10"), ([], "one time or a list"), (4, "no policy")]
)
def test_a_reserve_at_an_impossible_duration_says_why(duration, reason):
    life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
    with pytest.raises(stm.StMoMoError, match=reason):
        P.Endowment(10).reserves(life, INTEREST, duration=duration)


def test_a_share_of_the_sum_written_per_mille_is_refused():
    with pytest.raises(stm.StMoMoError, match=r"3 per mille as 0\.003"):
        P.Expenses(initial_of_sum=3)
