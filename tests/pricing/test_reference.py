"""Against R's lifecontingencies, on Makeham's law at 5%."""

import pytest

import stmomo_py as stm
from tests.support import reference

P = stm.pricing


@pytest.mark.parametrize("case", reference("life_contingencies")["values"], ids=lambda case: case["age"])
def test_life_contingencies(case):
    table = stm.life.Makeham(a=0.00022, b=2.7e-6, c=1.124).table(max_age=130)
    age, term, deferral = case["age"], case["term"], case["deferral"]
    life, younger = table.life(age), table.life(age - 3)
    contracts = {
        "whole_life": P.WholeLife(),
        "term_insurance": P.TermInsurance(term),
        "pure_endowment": P.PureEndowment(term),
        "endowment": P.Endowment(term),
        "deferred_whole_life": P.WholeLife(deferral=deferral),
        "increasing_term": P.TermInsurance(term, "increasing"),
        "decreasing_term": P.TermInsurance(term, "decreasing"),
        "term_insurance_monthly": P.TermInsurance(term, frequency=12),
        "annuity_due": P.Annuity(),
        "annuity_immediate": P.Annuity(timing="arrears"),
        "temporary_annuity_due": P.Annuity(term),
        "deferred_annuity_due": P.Annuity(deferral=deferral),
        "temporary_annuity_due_monthly": P.Annuity(term, frequency=12),
    }
    ours = {name: contract.value(life, interest=0.05) for name, contract in contracts.items()}
    ours |= {
        "age": age,
        "term": term,
        "deferral": deferral,
        "curtate_expectation": life.expectation(curtate=True),
        "survival": life.survival(term),
        "whole_life_second_moment": P.WholeLife().variance(life, 0.05) + ours["whole_life"] ** 2,
        "endowment_premium": P.Endowment(term).premium(life, 0.05),
        "endowment_reserve_at_5": P.Endowment(term).reserves(life, 0.05)[5],
        "joint_annuity_due": P.Annuity().value(stm.life.joint(life, younger), 0.05),
        "last_survivor_annuity_due": P.Annuity().value(stm.life.last_survivor(life, younger), 0.05),
    }
    for fractional in "udd", "constant_force", "balducci":
        ours[f"survival_1_75_{fractional}"] = table.life(age, fractional=fractional).survival(1.75)
    assert ours == pytest.approx(case, rel=1e-9, abs=0)
