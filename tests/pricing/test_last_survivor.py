"""After issue, a last-survivor policy asks who is alive, and its remedy gives the right number."""

import pytest

import stmomo_py as stm
from stmomo_py.life import joint, last_survivor
from tests.support import sult

P = stm.pricing
MARKET = stm.finance.BlackScholes(90, 0.03, 0.25)
LINKED = [P.UnitLinkedPureEndowment, P.UnitLinkedTermInsurance, P.UnitLinkedEndowment]


def couple(years_later=0):
    return sult().life(80 + years_later), sult().life(75 + years_later)


def with_both_alive(figure):
    x, y = couple()
    return figure(x) + figure(y) - figure(joint(x, y))


@pytest.mark.parametrize("method", ["value", "split", "delta"])
@pytest.mark.parametrize("kind", LINKED)
def test_a_later_unit_linked_figure_asks_who_is_alive(kind, method):
    for status in last_survivor(*couple()), joint(last_survivor(*couple()), sult().life(50)):
        with pytest.raises(stm.StMoMoError, match=r"who is alive.*joint\(x, y\)"):
            getattr(kind(10, 100), method)(status, MARKET, duration=4)


@pytest.mark.parametrize("kind", LINKED)
def test_the_unit_linked_remedy_values_the_policy_that_remains(kind):
    policy = kind(10, 100, growth=0.01, charge=0.02)
    rest = kind(6, 100 * 1.01**4, 0.98**4, growth=0.01, charge=0.02)
    both = with_both_alive(lambda life: policy.value(life, MARKET, duration=4))
    assert both == pytest.approx(rest.value(last_survivor(*couple(4)), MARKET))


def test_it_does_not_ask_when_the_answer_cannot_matter():
    status, policy = last_survivor(*couple()), P.UnitLinkedEndowment(10, 100)
    assert policy.value(status, MARKET, duration=10) == pytest.approx(100)
    assert policy.value(status, MARKET, duration=9) == pytest.approx(90 + MARKET.put(100, 1))


@pytest.mark.parametrize("duration", [0, 4])
def test_mortality_profit_asks_who_is_alive(duration):
    with pytest.raises(stm.StMoMoError, match=r"who is alive.*premium=.*first deaths"):
        P.Endowment(10).mortality_profit(last_survivor(*couple()), 0.04, duration=duration, policies=100, deaths=1)


def test_the_remedy_for_reserves_and_profit_follows_the_states():
    policy = P.Endowment(10, 1000)
    premium = policy.premium(last_survivor(*couple()), 0.04)

    def reserve(life, left):
        return P.Endowment(left, 1000).value(life, 0.04) - premium * P.Annuity(left).value(life, 0.04)

    opening = reserve(last_survivor(*couple(4)), 6)
    assert with_both_alive(lambda life: policy.reserves(life, 0.04, premium=premium)[4]) == pytest.approx(opening)

    # Of 100 couples, 5 lose x alone, 3 lose y alone, and 1 loses both.
    older, younger = couple(5)
    closing = 91 * reserve(last_survivor(older, younger), 5) + 5 * reserve(younger, 5) + 3 * reserve(older, 5)
    x, y = couple()
    on_x, on_y, on_joint = (
        policy.mortality_profit(life, 0.04, duration=4, policies=100, deaths=deaths, premium=premium).profit
        for life, deaths in [(x, 6), (y, 4), (joint(x, y), 9)]
    )
    assert on_x + on_y - on_joint == pytest.approx(100 * (opening + premium) * 1.04 - 1000 - closing)
