import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import stmomo_py as stm
from tests.support import danish_fit, population, sample, sult

LifeTable = stm.life.LifeTable


def test_hmd_life_expectancies():
    published = pd.read_csv(sample("hmd/uk_2023/mltper_1x1.txt"), sep=r"\s+", skiprows=2, index_col="Age")
    for _, year in published.groupby("Year"):
        table = LifeTable.from_m(year["mx"], method="hmd", sex="male")
        np.testing.assert_allclose(table.expectation(), year["ex"], atol=0.01)


@pytest.mark.parametrize(
    ("sex", "m", "a"), [("male", 0.01, 0.1293355), ("female", 0.05, 0.2407145), ("male", 0.2, 0.29915)]
)
def test_hmd_method_by_hand(sex, m, a):
    table = LifeTable.from_m({0: m, 1: 0.1, 2: 0.4}, method="hmd", sex=sex)
    assert table.q.tolist() == pytest.approx([m / (1 + (1 - a) * m), 0.1 / 1.05, 1])
    np.testing.assert_allclose(table.d / table.L, [m, 0.1, 0.4])
    np.testing.assert_allclose(table.T / table.l, table.expectation())


def test_columns_agree_with_lives_and_contracts():
    table = sult()
    life, columns = table.life(60), table.commutation(0.05).loc[60]
    np.testing.assert_allclose(LifeTable.from_l(table.l).q, table.q[:-1], atol=1e-15)
    assert table.expectation()[60] == pytest.approx(life.expectation())
    assert table.expectation(curtate=True)[60] == pytest.approx(life.expectation() - 0.5)
    assert life.death_probability(2, deferral=5) == pytest.approx(table.d.loc[65:66].sum() / table.l[60])
    assert columns["N"] / columns["D"] == pytest.approx(stm.pricing.Annuity().value(life, 0.05))
    assert columns["M"] / columns["D"] == pytest.approx(stm.pricing.WholeLife().value(life, 0.05))


@pytest.mark.parametrize("fractional", ["udd", "constant_force", "balducci"])
def test_fractional_ages(fractional):
    whole, later = (sult().life(age, fractional=fractional) for age in (95, 95.3))
    assert later.survival(2.2) == pytest.approx(whole.survival(2.5) / whole.survival(0.3))
    assert later.force(1) == pytest.approx(np.log(later.survival(1 - 1e-5) / later.survival(1 + 1e-5)) / 2e-5)
    assert later.expectation(3) == pytest.approx(quad(later.survival, 0, 3, points=[0.7, 1.7, 2.7])[0], rel=1e-10)


def test_closing_recovers_kannistos_curve():
    ages = np.arange(70, 121)
    m = pd.Series(1 / (1 + np.exp(11 - 0.11 * ages)), index=ages)
    closed = LifeTable.from_m(m.loc[:89]).closed(120)
    np.testing.assert_allclose(closed.q, np.append(1 - np.exp(-m.iloc[:-1]), 1))
    np.testing.assert_allclose(
        stm.Rates(m=m.loc[:95].to_frame(2000)).closed(120, fit_ages=range(75, 85)).q[2000], closed.q
    )


def test_an_open_group_is_not_a_single_age():
    rates = population().rates
    with pytest.raises(stm.errors.TableError, match="open group"):
        rates.life(90, 2012, kind="period").survival(10)
    assert rates.closed().m.loc[99, 2012] != rates.m.loc[99, 2012]
    assert rates.closed().life_expectancy(0, 2012, kind="period") == pytest.approx(78, abs=0.2)


def test_period_and_cohort_expectancy():
    forecast = stm.forecast(danish_fit("M1"), 60).closed()
    period, cohort = (forecast.life_expectancy(65, 2010, kind=kind) for kind in ("period", "cohort"))
    assert period == pytest.approx(forecast.table(2010).expectation()[65])
    assert cohort == pytest.approx(forecast.table(2010, age=65, kind="cohort").expectation()[65])
    assert cohort > period + 0.3


def test_loadings():
    table = sult()
    assert table.rated(5).life(60).survival(10) == pytest.approx(table.life(65).survival(10))
    assert table.rated(-5).expectation()[60] == pytest.approx(table.expectation()[55])
    assert table.scaled(2, on="force").life(60).survival(10) == pytest.approx(table.life(60).survival(10) ** 2)
    assert table.scaled(0.8).q[[70, 130]].tolist() == pytest.approx([0.8 * table.q[70], 1])
    assert table.scaled(3).life(60).expectation() == pytest.approx(table.life(60).scaled(3).expectation())
    rates = danish_fit("M1").rates
    np.testing.assert_allclose(rates.scaled(1.1, on="force").m, 1.1 * rates.m)


def test_select_table():
    select = pd.DataFrame([[0.01, 0.02], [0.03, 0.04], [0.05, np.nan]], index=[60, 61, 62])
    table = stm.life.SelectTable(select, LifeTable({62: 0.1, 63: 0.2, 64: 1}))
    assert table.table(61).q.to_dict() == {61: 0.03, 62: 0.04, 63: 0.2, 64: 1}
    assert [table.life(62, duration=d).death_probability() for d in range(4)] == pytest.approx([0.05, 0.04, 0.1, 0.1])
    assert table.to_frame().loc[60].tolist() == [0.01, 0.02, 0.1]
    assert table.rated(1).scaled(0.5).table(60).q.tolist() == [0.015, 0.02, 0.1, 1]
    with pytest.raises(stm.errors.TableError, match="no rate at age 63 after selection at 62"):
        table.life(62).survival(2)
    with pytest.raises(stm.errors.TableError, match="no selection at age 59"):
        table.life(59)


def test_statuses():
    first, second, third = sult().life(70), sult().life(80.5), stm.life.DeMoivre(100.5).life(60)
    joint, last = stm.life.joint(first, second, third), stm.life.last_survivor(first, second, third)
    alive = np.array([life.survival(7.3) for life in (first, second, third)])
    assert (joint.survival(7.3), last.survival(7.3)) == pytest.approx((alive.prod(), 1 - (1 - alive).prod()))
    for status in joint, last:
        assert status.force(7.3) == pytest.approx(np.log(status.survival(7.2999) / status.survival(7.3001)) / 2e-4)
    both = stm.life.joint(second, third).expectation() + stm.life.last_survivor(second, third).expectation()
    assert both == pytest.approx(second.expectation() + third.expectation(), rel=1e-12)


def test_lives_from_one_simulation_share_its_paths():
    simulation = stm.simulate(danish_fit("M1"), 20, paths=200, seed=1)
    first, second = simulation.life(60, 2013), simulation.life(65, 2013)
    np.testing.assert_allclose(stm.life.joint(first, second).survival(20), first.survival(20) * second.survival(20))
    with pytest.raises(stm.StMoMoError, match="numbers of paths"):
        stm.life.joint(first, stm.simulate(danish_fit("M1"), 20, paths=10).life(60, 2013))


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: LifeTable({60: 0.1, 61: 1.2}), "between 0 and 1, but is 1.2 at age 61"),
        (lambda: LifeTable({60: -0.1}), "between 0 and 1"),
        (lambda: LifeTable({60: 0.1, 61: np.nan}), "age 61"),
        (lambda: LifeTable({60: 0.1, 62: 0.2}), "age 61 is missing"),
        (lambda: LifeTable({60: 1, 61: 0.2}), "yet the table goes on"),
        (lambda: LifeTable([0.1, 0.2]), "by age"),
        (lambda: LifeTable.from_l({60: 10, 61: 11}), "rises"),
        (lambda: LifeTable.from_m({0: 0.1, 1: 0.2}, method="hmd"), "sex must be"),
        (lambda: LifeTable({60: 0.1}).expectation(), r"closed\(\)"),
        (lambda: LifeTable({90: 0.1}).closed(), "three or more"),
        (lambda: LifeTable({90: 0.1, 91: 0, 92: 0.2}).closed(), "age 91"),
        (lambda: sult().life(131), "no age 131"),
        (lambda: sult().life(60).survival(-1), "not be negative"),
        (lambda: stm.Rates(q=pd.DataFrame({2000: [1.5]})), "between 0 and 1"),
    ],
)
def test_errors(act, message):
    with pytest.raises(stm.StMoMoError, match=message):
        act()
