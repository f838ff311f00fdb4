"""Fractional ages, select durations and closing, where a plausible convention gives a wrong number."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stmomo_py as stm
from stmomo_py.errors import ProjectionWarning, TableError
from tests.support import danish_fit, population, sample, sult

TERM = stm.pricing.TermInsurance(10, 100_000)


def test_a_select_life_is_continuous_in_age_and_duration():
    table = stm.read_life_table(sample("tables/t3252.xml"))
    values = [TERM.value(table.life(age), 0.03) for age in (60, 60.001, 60.5, 60.999, 61)]
    assert_allclose(values, np.interp([0, 0.001, 0.5, 0.999, 1], [0, 1], [values[0], values[-1]]), rtol=1e-4)
    for years in 1, 25:
        just_before = TERM.value(table.life(60.3 + years - 1e-4, duration=years - 1e-4), 0.03)
        assert just_before == pytest.approx(TERM.value(table.life(60.3 + years, duration=years), 0.03), rel=2e-3)


def test_selection_that_changes_nothing_gives_the_ultimate_life():
    q = sult().q
    table = stm.life.SelectTable(pd.DataFrame({year: q.shift(-year).loc[40:80] for year in range(3)}), sult())
    assert_allclose(table.life(60.4).survival(range(40)), sult().life(60.4).survival(range(40)))
    assert table.life(60.4).expectation() == pytest.approx(sult().life(60.4).expectation(), abs=0.002)


def test_a_cohort_is_continuous_in_age():
    forecast = stm.forecast(danish_fit("M1"), 60).closed()
    assert TERM.value(forecast.life(62.999, 2013), 0.03) == pytest.approx(
        TERM.value(forecast.life(63, 2013), 0.03), rel=2e-4
    )
    one_year = stm.forecast(danish_fit("M1"), 1).life(62.5, 2013)
    assert one_year.survival(1) == pytest.approx(forecast.life(62.5, 2013).survival(1), rel=1e-4)
    with pytest.raises(TableError, match="longer horizon"):
        one_year.survival(1.2)
    m = forecast.rates.m
    by_half_years = sum(m.loc[62 + (half + 1) // 2, 2013 + half // 2] for half in range(21)) / 2
    assert forecast.life(62.5, 2013, fractional="constant_force").survival(10.5) == pytest.approx(
        np.exp(-by_half_years), rel=1e-5
    )


def test_in_fitted_years_each_path_has_its_replicate(tmp_path):
    fit = danish_fit("M1")
    boot = stm.bootstrap(fit, 4, seed=1)
    stm.save(stm.simulate(boot, 5, paths=4, seed=1), tmp_path / "paths.stmomo")
    m = np.exp(boot.samples("a").loc[70] + boot.samples("b1").loc[70] * boot.samples("k1").loc[1990])
    assert_allclose(stm.load(tmp_path / "paths.stmomo").life(70, 1990).survival(1), np.exp(-m))


def test_commutation_needs_one_rate():
    with pytest.raises(TableError, match="one rate"):
        sult().commutation(stm.finance.SpotCurve({1: 0.01, 30: 0.04}))


@pytest.mark.parametrize("last", [110, 119, 125])
def test_a_smooth_table_closes_though_m_is_above_one(last):
    closed = stm.life.LifeTable(sult().q.loc[20:last]).closed()
    assert_allclose(closed.q.loc[:119], sult().q.loc[20:119], rtol=1e-3)
    assert closed.q[120] == 1


@pytest.mark.filterwarnings("ignore::stmomo_py.StMoMoWarning")
@pytest.mark.parametrize("country", ["iceland", "belgium", "sweden"])
def test_a_forecast_of_all_ages_closes(country):
    data = population(country, "male")
    every, to_95 = (stm.fit("M1", data, ages=ages, years=range(1970, 2020)) for ages in (None, range(96)))
    values = [stm.forecast(fit, 60).closed().life_expectancy(65, 2020) for fit in (every, to_95)]
    assert values[0] == pytest.approx(values[1], abs=0.3)


def test_replacing_rates_that_matter_is_said():
    q = sult().q.loc[60:95]
    q[92] = 0
    with pytest.warns(ProjectionWarning, match="ages 92-95"):
        assert stm.life.LifeTable(q).closed().q[92] == pytest.approx(sult().q[92], rel=0.03)
