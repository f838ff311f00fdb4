"""Where a valuation for life stops must not show in its result."""

import numpy as np
import pytest

import stmomo_py as stm

P = stm.pricing
TOY = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0})
MAKEHAM = stm.life.Makeham(a=0.00022, b=2.7e-6, c=1.124)


def constant(force):
    return stm.life.ConstantForce(force).life(60)


@pytest.mark.parametrize(
    "figure",
    [
        lambda: P.Annuity().value(constant(0.02), -0.02),
        lambda: P.Annuity(escalation=0.05).value(constant(0.03), 0.02),
        lambda: P.Annuity(escalation=0.05, every=7).value(constant(0.02), 0.02),
        lambda: P.Annuity(escalation=0.05, frequency=12).value(constant(0.02), 0.02),
        lambda: P.Annuity(deferral=5, escalation=0.05).premium(constant(0.02), 0.02),
        lambda: P.ReversionaryAnnuity(escalation=0.08).value(TOY.life(60), constant(0.02), 0.05),
        lambda: P.Annuity(escalation=0.08).distribution(constant(0.02), 0.05).mean(),
        lambda: P.Annuity(escalation=0.08).distribution(constant(0.02), 0.05).expected_shortfall(0.9),
        lambda: P.WholeLife().distribution(constant(0.02), -0.012).variance(),
    ],
)
def test_a_value_that_the_cut_of_an_endless_law_would_change_is_refused(figure):
    with pytest.raises(stm.errors.TableError, match="outgrow interest and mortality"):
        figure()


@pytest.mark.parametrize("every", [1, 10])
def test_a_growing_annuity_that_converges_is_its_geometric_series(every):
    ratio = (1.04 / 1.02 * np.exp(-0.04)) ** every
    annuity = P.Annuity(escalation=0.04, every=every)
    assert annuity.value(constant(0.04), 0.02) == pytest.approx(1 / (1 - ratio), rel=1e-8)


@pytest.mark.parametrize("age", [60, 135, 150])
def test_a_steep_law_is_never_taken_for_an_infinite_value(age):
    life = MAKEHAM.life(age)
    assert P.WholeLife().value(life, 0.05) == pytest.approx(1 - 0.05 / 1.05 * P.Annuity().value(life, 0.05))


def test_what_is_finite_stays_available_when_the_mean_is_not():
    annuity = P.Annuity(escalation=0.08)
    assert annuity.cash_flows(constant(0.02)).loc[10] == pytest.approx(1.08**10 * np.exp(-0.2))
    distribution = annuity.distribution(constant(0.02), 0.08)
    assert distribution.quantile(0.5) == pytest.approx(35)
    assert "infinite" in repr(annuity.distribution(constant(0.02), 0.05))


@pytest.mark.parametrize("paying_term", [None, 10])
def test_a_deferral_in_part_years_leaves_the_last_premium_whole(paying_term):
    life, other = TOY.life(60.5), TOY.life(60)
    policy = P.WholeLife(deferral=0.5)
    benefits = policy.value(life, 0.05)
    income = P.Annuity().value(life, 0.05)
    assert policy.premium(life, 0.05, paying_term=paying_term) == pytest.approx(benefits / income)

    refunds = P.WholeLife("increasing").value(life, 0.05)
    refunding = policy.premium(life, 0.05, paying_term=paying_term, refund=True)
    assert refunding == pytest.approx(benefits / (income - refunds))

    contingent = P.ContingentInsurance(deferral=0.5)
    while_both = P.Annuity().value(stm.life.joint(life, other), 0.05)
    expected = contingent.value(life, other, 0.05) / while_both
    assert contingent.premium(life, other, 0.05, paying_term=paying_term) == pytest.approx(expected)


def test_a_paying_term_that_ends_within_a_year_reduces_the_last_premium():
    life, policy = TOY.life(60), P.WholeLife()
    assert policy.premium(life, 0, paying_term=1.5) == pytest.approx(1 / (1 + 0.5 * 0.9))
