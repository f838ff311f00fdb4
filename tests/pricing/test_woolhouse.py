"""Woolhouse's two-term rule, against its textbook formulas."""

import numpy as np
import pytest

import stmomo_py as stm
from stmomo_py.errors import StMoMoError
from stmomo_py.pricing import Annuity, Expenses
from tests.support import danish_fit, sult

INTEREST = 0.05
COLUMNS = sult().commutation(INTEREST).reindex(range(200), fill_value=0.0)
LIFE = sult().life(50)


def woolhouse(*terms, **options):
    return Annuity(*terms, **{"frequency": 12} | options, approximation="woolhouse")


def textbook(age, start, end=199, fraction=11 / 24):
    """At `age`, for payments between two later ages."""
    D, N = COLUMNS["D"], COLUMNS["N"]
    return (N[start] - N[end] - fraction * (D[start] - D[end])) / D[age]


@pytest.mark.parametrize("term", [None, 10])
@pytest.mark.parametrize("deferral", [0, 15])
@pytest.mark.parametrize(
    ("frequency", "timing", "fraction"),
    [
        (12, "advance", 11 / 24),
        (12, "arrears", 13 / 24),
        (4, "advance", 3 / 8),
        (1, "advance", 0),
        (1, "arrears", 1),
        (1, "continuous", 1 / 2),
    ],
)
def test_values_and_reserves(term, deferral, frequency, timing, fraction):
    annuity = woolhouse(term, deferral, frequency=frequency, timing=timing)
    start = 50 + deferral
    end = 199 if term is None else start + term
    assert annuity.value(LIFE, INTEREST) == pytest.approx(textbook(50, start, end, fraction), rel=1e-12)
    reserves = annuity.reserves(LIFE, INTEREST, frequency="single").loc[1:40]
    expected = [textbook(age, max(age, start), end, fraction) for age in 50 + reserves.index]
    np.testing.assert_allclose(reserves, expected, rtol=1e-11)


def test_monthly_premiums_follow_the_rule_too():
    annuity = woolhouse(deferral=15)
    premium = textbook(50, 65) / textbook(50, 50, 65)
    assert annuity.premium(LIFE, INTEREST, frequency=12) == pytest.approx(premium, rel=1e-12)
    for options in {}, {"method": "retrospective", "premium": premium}:
        reserve = annuity.reserves(LIFE, INTEREST, frequency=12, **options)[5]
        assert reserve == pytest.approx(textbook(55, 65) - premium * textbook(55, 55, 65), rel=1e-12)
    gross = annuity.premium(LIFE, INTEREST, frequency=12, expenses=Expenses(initial=2, claim=0.01))
    assert gross == pytest.approx((2 + 1.12 * textbook(50, 65)) / textbook(50, 50, 65), rel=1e-12)


def test_a_guarantee_is_certain_and_escalation_goes_year_by_year():
    certain = sum((1 + INTEREST) ** (-month / 12) for month in range(60)) / 12
    expected = COLUMNS["D"][65] / COLUMNS["D"][50] * certain + textbook(50, 70)
    assert woolhouse(deferral=15, guarantee=5).value(LIFE, INTEREST) == pytest.approx(expected, rel=1e-12)
    assert woolhouse(5, guarantee=5).value(LIFE, INTEREST) == pytest.approx(certain, rel=1e-12)
    rising = sum(1.03**year * textbook(50, 50 + year, 51 + year) for year in range(20))
    assert woolhouse(20, escalation=0.03).value(LIFE, INTEREST) == pytest.approx(rising, rel=1e-12)


def test_a_death_releases_the_reserve_and_the_rest_of_the_years_payments():
    profit = woolhouse().mortality_profit(LIFE, INTEREST, duration=10, policies=100, deaths=1)
    assert profit.at_risk == pytest.approx(-textbook(61, 61) - 11 / 24, rel=1e-10)


def test_a_fractional_age_deferred_to_a_birthday():
    life = sult().life(50.25)
    endowment = stm.pricing.PureEndowment(14.75).value(life, INTEREST)
    assert woolhouse(deferral=14.75).value(life, INTEREST) == pytest.approx(endowment * textbook(65, 65), rel=1e-12)


def test_each_simulated_path():
    life = stm.simulate(danish_fit("M1"), horizon=60, paths=5, seed=1).closed().life(65, 2013)
    np.testing.assert_allclose(woolhouse().value(life, INTEREST), Annuity().value(life, INTEREST) - 11 / 24, rtol=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Annuity(approximation="udd"), "woolhouse"),
        (lambda: woolhouse(10.5), "term is 10.5"),
        (lambda: woolhouse(guarantee=0.5), "guarantee is 0.5"),
        (lambda: woolhouse(deferral=9.5).premium(LIFE, INTEREST, frequency=12), "paying term is 9.5"),
        (lambda: woolhouse(deferral=9.5).reserves(LIFE, INTEREST), "deferral is 9.5"),
        (lambda: woolhouse().variance(LIFE, INTEREST), "no variance"),
        (lambda: woolhouse().distribution(LIFE, INTEREST), "no distribution"),
        (lambda: woolhouse().loss(LIFE, INTEREST), "no distribution of the loss"),
        (lambda: woolhouse().cash_flows(LIFE), "no cash flows"),
    ],
)
def test_what_the_rule_cannot_give_is_refused(call, message):
    with pytest.raises(StMoMoError, match=message):
        call()
