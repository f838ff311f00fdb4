"""A spouse's pension in a portfolio: its value, its risks, its capital, and its columns."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import stmomo_py as stm
from stmomo_py.cli import main
from stmomo_py.longevity import Portfolio, capital
from tests.support import AGES, danish_fit, population, sult

P = stm.pricing
SEXES = ("male", "female")
COUPLE = {
    "age": 70,
    "sex": "male",
    "contract": "annuity",
    "amount": 1000,
    "spouse_amount": 600,
    "spouse_age": 66,
    "spouse_sex": "female",
}
SMALL = {"paths": 200, "refits": 20, "level": 0.7, "seed": 1}


def portfolio(*changes):
    return Portfolio(pd.DataFrame([COUPLE | change for change in changes or [{}]]))


def by_contracts(member, spouse, amount=1000, pension=600, **terms):
    own = P.Annuity(benefit=amount, **terms).value(member, 0.03)
    return own + P.ReversionaryAnnuity(benefit=pension, **terms).value(member, spouse, 0.03)


def tables():
    return {"male": sult().scaled(1.4), "female": sult()}


@cache
def joint_fit():
    return stm.fit_joint("auto", {sex: population("denmark", sex) for sex in SEXES}, ages=AGES)


def test_on_each_path_it_is_an_annuity_and_a_reversionary_annuity():
    simulation = stm.simulate(joint_fit(), 66, paths=150, seed=1).closed()
    terms = {"frequency": 12, "timing": "arrears", "escalation": 0.02}
    rows = [{"age": 60 + at, "spouse_age": 56.5 + 7 * at % 25, "sex": SEXES[at % 2]} for at in range(25)]
    single = {"spouse_amount": None, "spouse_age": None, "spouse_sex": None}
    book = portfolio(*(row | terms | {"count": 3} for row in rows), single | terms | {"count": 1})
    direct = P.Annuity(benefit=1000, **terms).value(simulation["male"].life(70, 2013), 0.03)
    for row in rows:
        member = simulation[row["sex"]].life(row["age"], 2013)
        direct += 3 * by_contracts(member, simulation["female"].life(row["spouse_age"], 2013), **terms)
    liability = book.liability(simulation, 0.03, seed=1)
    assert_allclose(liability.to_frame()["expected"], direct)
    assert book.liability(simulation, 0, seed=1).mean() == pytest.approx(liability.cash_flows.sum())


def test_paths_that_were_simulated_apart_are_paired_within_the_couple():
    bases = {sex: stm.simulate(danish_fit("M1", sex), 56, paths=300, seed=len(sex)).closed() for sex in SEXES}
    member, spouse = bases["male"].life(70, 2013), bases["female"].life(66, 2013)
    ranks = [np.argsort(life.expectation(curtate=True).to_numpy()) for life in (member, spouse)]
    direct = [by_contracts(member.path(one), spouse.path(other)) for one, other in zip(*ranks, strict=True)]
    together, apart = (portfolio().liability(bases, 0.03, correlation=each, seed=1) for each in (1, 0))
    # The ranks are by a slightly different count of the years lived, so a few neighbours change places.
    assert_allclose(np.sort(together.to_frame()["expected"]), np.sort(direct), rtol=1e-4)
    assert apart.to_frame()["expected"].std() < 0.85 * np.std(direct)


def enumerated(deferral=0, guarantee=0):
    """The present value and its chance, for each pair of years of death."""
    years = np.arange(66)
    member, spouse = (tables()[sex].life(age) for sex, age in zip(SEXES, (70, 66), strict=True))
    chances = np.outer(*(life.death_probability(deferral=years) for life in (member, spouse)))
    member_lives, spouse_lives, time = np.ix_(years, years, years)
    due = time >= deferral
    own = due & ((member_lives >= time) | ((member_lives >= deferral) & (time < deferral + guarantee)))
    flows = 1000 * own + 600 * (due & ~own & (spouse_lives >= time))
    return flows @ 1.03**-years, chances, np.tensordot(chances, flows)


@pytest.mark.parametrize("terms", [{}, {"deferral": 4, "guarantee": 10}])
def test_one_couple_against_every_pair_of_deaths(terms):
    values, chances, flows = enumerated(**terms)
    mean = (values * chances).sum()
    liability = portfolio(terms).liability(tables(), 0.03, paths=40_000, seed=1)
    assert liability.mean() == pytest.approx(mean)
    assert_allclose(liability.cash_flows, flows[: len(liability.cash_flows)], atol=1e-9)
    spread = liability.summary().loc["individual", "standard_deviation"]
    assert spread**2 == pytest.approx(((values - mean) ** 2 * chances).sum())
    realised = liability.to_frame()["realised"]
    for level in mean + spread * np.array([-2, -0.5, 1]):
        assert (realised <= level).mean() == pytest.approx(chances[values <= level].sum(), abs=0.01)


def test_couples_beyond_the_largest_keep_their_three_moments(monkeypatch):
    monkeypatch.setattr("stmomo_py.longevity._run_off._SINGLED_OUT", 0)
    values, chances, _ = enumerated()
    second, third = (((values - (values * chances).sum()) ** power * chances).sum() for power in (2, 3))
    realised = portfolio({"count": 2}).liability(tables(), 0.03, paths=200_000, seed=1).to_frame()["realised"]
    assert realised.var() == pytest.approx(2 * second, rel=0.02)
    assert stats.skew(realised) == pytest.approx(2 * third / (2 * second) ** 1.5, abs=0.03)


def test_a_law_a_select_table_and_a_loading():
    law = stm.life.Makeham(a=0.001, b=3e-5, c=1.1)
    select = stm.life.SelectTable(pd.DataFrame({0: 0.001, 1: 0.002}, index=range(60, 75)), sult())
    found = portfolio({"duration": 1, "term": 20}).liability({"male": law, "female": select}, 0.03)
    assert found.mean() == pytest.approx(by_contracts(law.life(70), select.life(66, duration=1), term=20))
    found = portfolio().liability(dict.fromkeys(SEXES, sult()), 0.03, loading={"male": 1.4, "female": 0.9})
    assert found.mean() == pytest.approx(by_contracts(sult().life(70).scaled(1.4), sult().life(66).scaled(0.9)))


def test_many_exact_ages_are_rounded_without_bias():
    rng = np.random.default_rng(1)
    ages = rng.uniform(65, 75, (400, 2))
    book = portfolio(*({"age": age, "spouse_age": other} for age, other in ages))
    with pytest.warns(stm.errors.StMoMoWarning, match="spouses at the nearest whole age"):
        found = book.liability(tables(), 0.03, paths=10).mean()
    men, women = tables().values()
    assert found == pytest.approx(sum(by_contracts(men.life(x), women.life(y)) for x, y in ages), rel=5e-4)


def test_the_best_estimate_and_the_shocks_take_both_lives():
    fits = {sex: danish_fit("M1", sex) for sex in SEXES}
    member, spouse = (
        stm.forecast(fits[sex], 60).closed().life(age, 2013) for sex, age in zip(SEXES, (70, 66), strict=True)
    )
    result = capital(portfolio({}, {"amount": 0}), fits, 0.03, **SMALL)
    best, lighter, heavier = (
        np.array([by_contracts(member.scaled(factor), spouse.scaled(factor), amount) for amount in (1000, 0)])
        for factor in (1, 0.8, 1.15)
    )
    assert result.best_estimate == pytest.approx(best.sum())
    charges = result.summary()["capital"]
    assert charges["longevity_shock"] == pytest.approx(np.maximum(lighter - best, 0).sum())
    assert charges["mortality_shock"] == pytest.approx(np.maximum(heavier - best, 0).sum())


@pytest.mark.parametrize("kind", ["apart", "joint", "ensemble"])
def test_capital_is_that_of_two_annuities_if_the_member_is_all_but_dead(kind):
    """A man of 120 takes one payment, and his wife then has an annuity in arrears."""
    if kind == "joint":
        fits = joint_fit()
    else:
        model = "M1" if kind == "apart" else stm.Ensemble(["M1", "M5"])
        fits = {sex: stm.fit(model, population("denmark", sex), ages=AGES) for sex in SEXES}
    single = {"spouse_amount": 0, "timing": "advance"}
    wife = single | {"age": 66, "sex": "female", "amount": 600, "timing": "arrears"}
    as_couple = capital(portfolio(single, {"age": 120, "timing": "advance"}), fits, 0.03, **SMALL)
    as_singles = capital(portfolio(single, single | {"age": 120}, wife), fits, 0.03, **SMALL)
    assert as_couple.best_estimate == pytest.approx(as_singles.best_estimate)
    assert_allclose(as_couple.one_year, as_singles.one_year)
    assert_allclose(as_couple.run_off.to_frame()["expected"], as_singles.run_off.to_frame()["expected"])


def test_the_command_line_fits_the_spouses_sex_and_age(tmp_path, capsys):
    file = tmp_path / "policies.csv"
    file.write_text("Age,Sex,Contract,Amount,Widow's pension,Spouse's age,Spouse's sex\n70,M,annuity,1000,600,48,F\n")
    options = "--interest 0.03 --model M1 --paths 50 --refits 20 --level 0.7 --seed 1"
    named = ["--policy-column", "spouse_amount=Widow's pension"]
    assert main(["capital", str(file), *options.split(), *named, "--out", str(tmp_path / "out")]) == 0
    assert "female" in capsys.readouterr().out
    flows = pd.read_csv(tmp_path / "out" / "cash_flows.csv", index_col=0)["cash_flow"]
    assert flows[0] == 1000
    assert flows[55] > 0  # when he would be 125


def test_the_table_as_understood_can_be_read_again():
    book = portfolio({"spouse_sex": "F"}, {"spouse_amount": None, "spouse_age": None, "spouse_sex": None})
    assert book.to_frame()["spouse_sex"].tolist() == ["female", ""]
    again = Portfolio(book.to_frame())
    assert again.liability(tables(), 0.03).mean() == book.liability(tables(), 0.03).mean()


def test_without_a_pension_a_spouses_age_is_ignored():
    with pytest.warns(stm.errors.DataWarning, match="'spouse_age'.*ignored.*spouse_amount"):
        book = Portfolio(pd.DataFrame([COUPLE]).drop(columns="spouse_amount"))
    assert "spouse_age" not in book.to_frame()


@pytest.mark.parametrize("share", [0.5, 40])
def test_a_share_in_place_of_an_amount_warns(share):
    with pytest.warns(stm.errors.DataWarning, match="half would be 500"):
        portfolio({"spouse_amount": share})


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"spouse_age": None}, "spouse_age is empty"),
        ({"spouse_age": 1958}, "spouse_age is 1958"),
        ({"spouse_sex": None}, "spouse_sex is empty"),
        ({"spouse_amount": -1}, "spouse_amount is -1"),
        ({"contract": "whole-life"}, "must be 'annuity' to have a spouse's pension"),
    ],
)
def test_a_bad_row_is_named(change, reason):
    with pytest.raises(stm.errors.FileError, match=reason):
        portfolio({}, change)


def test_missing_columns_and_bases_say_so():
    table = pd.DataFrame([COUPLE])
    with pytest.raises(stm.errors.FileError, match="no column 'spouse_age'"):
        Portfolio(table.drop(columns="spouse_age"))
    with pytest.raises(stm.errors.FileError, match="amount and not a share"):
        Portfolio(table.rename(columns={"spouse_amount": "spouse amount (%)"}))
    with pytest.raises(stm.errors.DataError, match="no basis for the sex 'female'"):
        portfolio().liability({"male": sult()}, 0.03)
    short = stm.life.LifeTable(sult().q.loc[:72])
    with pytest.raises(stm.errors.TableError, match="spouse's pension needs 11 years"):
        portfolio({"term": 10, "guarantee": 10, "deferral": 2}).liability({"male": sult(), "female": short}, 0.03)
