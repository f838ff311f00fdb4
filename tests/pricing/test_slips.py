"""Likely slips keep their result and warn; familiar words point to ours."""

import pytest

import stmomo_py as stm
from tests.support import sult

P = stm.pricing


def test_an_amount_in_the_place_of_the_deferral():
    with pytest.warns(stm.StMoMoWarning, match="deferral=1000.*benefit=") as caught:
        assert P.Annuity(20, 1000).value(sult().life(65), 0.05) == 0
    assert [each.filename for each in caught] == [__file__]
    with pytest.raises(stm.StMoMoError, match=r"deferral must be at most.*benefit="):
        P.Annuity(20, 12_000)


@pytest.mark.parametrize("kind", [P.Annuity, P.TermInsurance, P.Endowment, P.PureEndowment, P.UnitLinkedEndowment])
def test_an_amount_in_the_place_of_the_term(kind):
    with pytest.warns(stm.StMoMoWarning, match="term=500 is longer than anyone lives") as caught:
        assert kind(500, 20).term == 500
    assert len(caught) == 1


def test_months_in_the_place_of_a_guarantee():
    with pytest.warns(stm.StMoMoWarning, match="years of certain payment"):
        P.Annuity(frequency=12, guarantee=240)


@pytest.mark.parametrize("method", ["value", "premium"])
@pytest.mark.parametrize(
    "policy", [P.Annuity(20, 100), P.Annuity(deferral=65), P.WholeLife(deferral=65), P.PureEndowment(65)]
)
def test_a_wait_that_hardly_anyone_survives(policy, method):
    with pytest.warns(stm.StMoMoWarning, match="not an age or an amount"):
        assert getattr(policy, method)(sult().life(50), 0.05) == pytest.approx(0, abs=1e-6)


def test_an_age_as_the_term_of_a_unit_linked_pure_endowment():
    with pytest.warns(stm.StMoMoWarning, match="before age 115"):
        P.UnitLinkedPureEndowment(65, 100).value(sult().life(50), stm.finance.BlackScholes(100, 0.03, 0.2))


def test_a_long_wait_that_many_survive_is_no_slip():
    life = sult().life(20)
    assert P.PureEndowment(80).value(life, 0) == pytest.approx(life.survival(80))


@pytest.mark.parametrize("costs", [P.Expenses(initial=25), P.Expenses(initial_share=0.5)])
def test_an_initial_expense_deducted_twice(costs):
    life, policy = sult().life(40), P.Endowment(20, 1000)
    with pytest.warns(stm.StMoMoWarning, match="deducted twice"):
        twice = policy.reserves(life, 0.05, expenses=costs, zillmer=25)
    outstanding = 25 * P.Annuity(15).value(sult().life(45), 0.05) / P.Annuity(20).value(life, 0.05)
    if not costs.initial_share:
        assert twice[5] == pytest.approx(policy.reserves(life, 0.05)[5] - 2 * outstanding)
    assert twice[0] == -25


def test_zillmer_beside_other_expenses_is_no_slip():
    assert P.Endowment(20).reserves(sult().life(40), 0.05, expenses=P.Expenses(claim=1), zillmer=0.02)[0] == -0.02


def test_an_instalment_in_the_place_of_the_yearly_premium():
    life, policy = sult().life(40), P.Endowment(20, 1000)
    yearly = policy.premium(life, 0.05, frequency=12)
    with pytest.warns(stm.StMoMoWarning, match="one of 12 instalments"):
        loss = policy.loss(life, 0.05, frequency=12, premium=yearly / 12)
    assert loss.mean() == pytest.approx(policy.value(life, 0.05) * 11 / 12)
    assert policy.loss(life, 0.05, frequency=12, premium=yearly).mean() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("make", "word", "ours"),
    [
        (P.Annuity, "due", "advance"),
        (P.Annuity, "Immediate", "arrears"),
        (P.Annuity, "end", "arrears"),
        (P.WholeLife, "immediate", "continuous"),
        (P.WholeLife, "due", "end"),
        (lambda timing: P.UnitLinkedEndowment(10, 100, timing=timing), "immediate", "continuous"),
    ],
)
def test_a_familiar_timing_points_to_ours(make, word, ours):
    with pytest.raises(stm.StMoMoError, match=f"write timing='{ours}'"):
        make(timing=word)


def test_a_unit_linked_charge_in_percent_and_a_guarantee_as_a_share():
    life, market = sult().life(50), stm.finance.BlackScholes(100, 0.03, 0.2)
    with pytest.warns(stm.StMoMoWarning, match="write 0.0075"):
        assert P.UnitLinkedEndowment(1, 0, charge=0.75).value(life, market) == pytest.approx(25)
    with pytest.warns(stm.StMoMoWarning, match="write guarantee=90"):
        assert P.UnitLinkedEndowment(10, 0.9).value(life, market) == pytest.approx(100)
