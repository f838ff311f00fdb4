"""Portfolios and their liability."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import stmomo_py as stm
from stmomo_py.longevity import Portfolio
from tests.support import danish_fit, sult

P = stm.pricing
FILE = """id,Age,Sex,Contract,Term,Amount,count,deferral,frequency,guarantee
a,65,M,annuity,,1200,3,,12,5
b,60,F,Annuity,10,500,,5,,
c,60,F,term,20,"10,000",,,4,
d,60,male,whole life,,8000,2,2,,
e,65,F,endowment,7,3000,,,,
f,65,M,pure_endowment,7.5,2000,,,,
g,60,F,term,20,700,,,4,
"""
BY_HAND = [
    ("male", 65, 3, P.Annuity(frequency=12, guarantee=5, benefit=1200)),
    ("female", 60, 1, P.Annuity(10, 5, benefit=500)),
    ("female", 60, 1, P.TermInsurance(20, 10_000, frequency=4)),
    ("male", 60, 2, P.WholeLife(8000, deferral=2)),
    ("female", 65, 1, P.Endowment(7, 3000)),
    ("male", 65, 1, P.PureEndowment(7.5, 2000)),
    ("female", 60, 1, P.TermInsurance(20, 700, frequency=4)),
]


@cache
def simulation(sex="male"):
    return stm.simulate(danish_fit("M1", sex), 62, paths=2000, seed=len(sex)).closed()


def test_a_portfolio_is_the_sum_of_its_policies(tmp_path):
    (file := tmp_path / "policies.csv").write_text(FILE)
    liability = Portfolio(file).liability({"M": simulation(), "female": sult()}, 0.03, seed=1)
    lives = [(sult().life(age) if sex == "female" else simulation().life(age, 2013)) for sex, age, *_ in BY_HAND]
    terms = [(count, contract, life) for (*_, count, contract), life in zip(BY_HAND, lives, strict=True)]
    assert_allclose(liability.to_frame()["expected"], sum(n * c.value(life, 0.03) for n, c, life in terms))
    variance = np.mean(sum(n * c.variance(life, 0.03) for n, c, life in terms))
    assert liability.summary().loc["individual", "standard_deviation"] == pytest.approx(variance**0.5)
    flows = pd.concat([n * pd.DataFrame(c.cash_flows(life)).mean(axis=1) for n, c, life in terms], axis=1).sum(axis=1)
    assert_allclose(liability.cash_flows, flows, atol=1e-9)
    drawn = liability.to_frame().diff(axis=1)["realised"]
    assert abs(drawn.mean()) < 3 * stats.sem(drawn)
    assert drawn.var() == pytest.approx(variance, rel=0.1)


def annuities(count, sexes=("male",)):
    return Portfolio(
        pd.DataFrame({"sex": sexes, "age": 65, "contract": "annuity", "amount": 1 / count, "count": count})
    )


def test_individual_risk_falls_as_the_root_of_the_size_and_systematic_risk_stays():
    small, large = (annuities(count).liability(simulation(), 0.03, seed=1).summary() for count in (100, 10_000))
    assert_allclose(small.loc["systematic"], large.loc["systematic"])
    ratio = small.loc["individual"] / large.loc["individual"]
    assert ratio["standard_deviation"] == pytest.approx(10)
    assert ratio["value_at_risk"] == pytest.approx(10, rel=0.2)


@pytest.mark.parametrize("count", [20, 3000])
def test_the_tail_of_term_insurance_is_binomial(count):
    policies = pd.DataFrame({"age": [60], "contract": "term", "term": 1, "amount": 1, "count": count})
    liability = Portfolio(policies).liability(sult(), 0, paths=200_000, seed=1)
    exact = stats.binom(count, sult().q[60]).ppf(0.995)
    assert liability.quantile(0.995) == pytest.approx(exact, abs=1e-9 if count == 20 else 0.5)


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_the_sexes_are_correlated_as_asked(correlation):
    bases = {sex: simulation(sex) for sex in ("male", "female")}
    both = annuities(1, list(bases)).liability(bases, 0.03, correlation=correlation, seed=1)
    men, women = (P.Annuity().value(basis.life(65, 2013), 0.03).std() for basis in bases.values())
    variance = both.summary().loc["systematic", "standard_deviation"] ** 2
    assert (variance - men**2 - women**2) / (2 * men * women) == pytest.approx(correlation, abs=0.06)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("sixty,M,term,5,1", "'sixty' is not a number"),
        ("-60,M,term,5,1", "the age is -60"),
        (",M,term,,", "age is empty"),
        ("60,,term,5,1", "sex is empty"),
        ("60,X,term,5,1", "no basis for the sex 'x'"),
        ("60,M,tontine,5,1", "contract is 'tontine'"),
        ("60,M,term,,1", "needs a term"),
        ("60,M,term,-5,1", "term is -5"),
        ("60,M,whole life,5,1", "has no term"),
        ("60,M,term,5,-1", "amount is -1"),
        ("60,M,term,5,", "amount is empty"),
        ("60,M,term,5", "4 values"),
        ("40,M,term,5,1", "no age 40"),
        ("60,M,annuity,,1", "closed"),
    ],
)
def test_a_bad_row_is_named_by_its_line(tmp_path, row, cause):
    (file := tmp_path / "p.csv").write_text(f"age,sex,contract,term,amount\n60,M,term,5,1\n\n{row}\n")
    with pytest.raises(stm.StMoMoError, match=f"p.csv, line 4: .*{cause}"):
        Portfolio(file).liability({"male": stm.forecast(danish_fit("M1"), 40)}, 0.03)


def test_two_sexes_need_two_bases():
    with pytest.raises(stm.StMoMoError, match="one for each sex"):
        annuities(1, ["male", "female"]).liability(sult(), 0.03)


def test_a_column_that_is_not_read_is_named():
    policies = pd.DataFrame({"Policy no.": [7], "age": 65, "contract": "annuity", "amount": 1})
    Portfolio(policies)
    with pytest.warns(stm.errors.DataWarning, match="'indexation' is ignored.*escalation"):
        Portfolio(policies.assign(indexation=0.03))
