"""A rate that cannot matter is not demanded, and every other is."""

import numpy as np
import pytest

import stmomo_py as stm
from stmomo_py.errors import TableError

P = stm.pricing
MARKET = stm.finance.BlackScholes(100, 0.03, 0.2)
COSTS = P.Expenses(initial=0.1, renewal=0.01, claim=0.02)
KNOWN = {70: 0.1, 71: 0.11}
SHORT = stm.life.LifeTable(KNOWN).life(70)


def test_the_last_rate_of_an_endowment():
    premium = (0.1 / 1.05 + 0.099 / 1.05**2 + 0.801 / 1.05**3) / (1 + 0.9 / 1.05 + 0.801 / 1.05**2)
    reserves = P.Endowment(3).reserves(SHORT, 0.05)
    assert reserves[2] == pytest.approx(1 / 1.05 - premium)
    assert round(reserves[2], 5) == 0.61295


@pytest.mark.parametrize("last", [0.12, 0.6])
@pytest.mark.parametrize(
    "figure",
    [
        lambda life: P.Endowment(3).value(life, 0.05),
        lambda life: P.Endowment(2.5).value(life, 0.05),
        lambda life: P.Endowment(2.25, frequency=4).value(life, 0.05),
        lambda life: P.Endowment(1, deferral=2).value(life, 0.05),
        lambda life: P.Endowment(3, "increasing").variance(life, 0.05),
        lambda life: P.Endowment(3, escalation=0.05).reserves(life, 0.05, expenses=COSTS),
        lambda life: P.Endowment(3).cash_flows(life),
        lambda life: P.Endowment(3).loss(life, 0.05).quantile(0.85),
        lambda life: P.Endowment(3).mortality_profit(life, 0.05, duration=1, policies=10, deaths=2),
        lambda life: P.Endowment(3).mortality_profit(life, 0.05, duration=2, policies=10, deaths=2),
        lambda life: P.TermInsurance(3, [2, 1, 0]).reserves(life, 0.05),
        lambda life: P.Annuity(3, timing="arrears", benefit=[2, 1, 0]).value(life, 0.05),
        lambda life: P.UnitLinkedEndowment(3, 100).premium(life, MARKET),
        lambda life: P.UnitLinkedEndowment(3, 100).split(life, MARKET, duration=2.5),
    ],
)
def test_the_figure_is_that_on_any_longer_table(figure, last):
    np.testing.assert_allclose(figure(SHORT), figure(stm.life.LifeTable(KNOWN | {72: last}).life(70)), atol=1e-12)


@pytest.mark.parametrize(
    "figure",
    [
        lambda: P.Endowment(4).value(SHORT, 0.05),
        lambda: P.Endowment(4).cash_flows(SHORT),
        lambda: P.Endowment(3, maturity=2).value(SHORT, 0.05),
        lambda: P.Endowment(3, frequency=2).value(SHORT, 0.05),
        lambda: P.Endowment(3, timing="continuous").value(SHORT, 0.05),
        lambda: P.Endowment(3).premium(SHORT, 0.05, frequency=12),
        lambda: P.Endowment(3).reserves(SHORT, 0.05, premium=0.4, method="retrospective"),
        lambda: P.UnitLinkedTermInsurance(3, 100).value(SHORT, MARKET),
        lambda: P.UnitLinkedPureEndowment(3, 100).value(SHORT, MARKET),
    ],
)
def test_a_rate_that_matters_is_demanded(figure):
    with pytest.raises(TableError, match="known for 2 years"):
        figure()


def test_a_retrospective_reserve_is_shared_among_the_survivors_of_the_last_year():
    life = stm.life.LifeTable(KNOWN).life(70)
    fund = ((3 - 1) * 1.05 / 0.9 - 1) * 1.05 / 0.89
    assert P.Annuity(2).reserves(life, 0.05, premium=3, method="retrospective")[2] == pytest.approx(fund)
