"""Select durations, the valuation date, the catastrophe shock and look-backs."""

import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm
from stmomo_py.errors import DataWarning, ProjectionWarning
from stmomo_py.longevity import Portfolio, capital
from tests.support import danish_fit, sample, sult

QUICK = {"level": 0.9, "paths": 200, "refits": 200, "seed": 1}
ANNUITANT = Portfolio(pd.DataFrame({"age": [70], "contract": "annuity", "amount": 1}))


def test_a_select_table_takes_each_policys_duration():
    table = stm.read_life_table(sample("tables/t3252.xml"))
    policies = pd.DataFrame({"age": [60], "contract": "term", "term": 10, "amount": 100_000, "count": 1000})
    assert Portfolio(policies.assign(duration=10)).liability(table, 0.03).mean() == pytest.approx(4.64e6, abs=5e3)
    with pytest.warns(DataWarning, match="selected today"):
        assert Portfolio(policies).liability(table, 0.03).mean() == pytest.approx(3.26e6, abs=5e3)


def test_age_last_birthday_is_half_a_year_older():
    portfolio = Portfolio(pd.DataFrame({"Age last birthday": [75], "contract": "annuity", "amount": 1}))
    assert portfolio.liability(sult(), 0.03).mean() == pytest.approx(
        stm.pricing.Annuity().value(sult().life(75.5), 0.03)
    )
    result = capital(portfolio, danish_fit("M1"), 0.03, **QUICK)
    life = stm.forecast(danish_fit("M1"), 50).closed().life(75.5, 2013)
    assert result.best_estimate == pytest.approx(stm.pricing.Annuity().value(life, 0.03))
    assert result.one_year.mean() == pytest.approx(result.best_estimate, rel=0.002)


def test_the_standard_formula_has_the_catastrophe_shock():
    policies = pd.DataFrame(
        {"age": [55, 80], "contract": ["term", "annuity"], "term": [10, None], "amount": [1e5, 1e3]}
    )
    rows = capital(Portfolio(policies), danish_fit("M1"), 0.03, **QUICK).summary()["capital"]
    forecast = stm.forecast(danish_fit("M1"), 20)
    later = stm.pricing.TermInsurance(9, 1e5).value(forecast.life(56, 2014), 0.03)
    assert rows["catastrophe_shock"] == pytest.approx(0.0015 * (1e5 - later) / 1.03)
    longevity, mortality, catastrophe = rows[["longevity_shock", "mortality_shock", "catastrophe_shock"]]
    squares = longevity**2 + mortality**2 + catastrophe**2 + mortality * (catastrophe - longevity) / 2
    assert rows["standard_formula"] == pytest.approx(np.sqrt(squares))


def test_the_valuation_can_be_later_than_the_data():
    now, later = (capital(ANNUITANT, danish_fit("M1"), 0.03, year=year, **QUICK) for year in (None, 2020))
    life = stm.forecast(danish_fit("M1"), 60).closed().life(70, 2020)
    assert (now.year, later.year) == (2013, 2020)
    assert later.best_estimate == pytest.approx(stm.pricing.Annuity().value(life, 0.03))
    assert later.run_off.mean() == pytest.approx(later.best_estimate, rel=0.005)
    assert later.one_year.std() == pytest.approx(now.one_year.std(), rel=0.1)
    assert later.one_year.mean() == pytest.approx(later.best_estimate, rel=0.002)
    with pytest.raises(stm.StMoMoError, match="fitted year"):
        capital(ANNUITANT, danish_fit("M1"), 0.03, year=2010)


def test_a_lookback_says_what_it_leaves_out_and_shifts_no_scenario():
    with pytest.warns(ProjectionWarning, match="trend as known"):
        result = capital(ANNUITANT, danish_fit("M1"), 0.03, period=stm.RandomWalk(20), **QUICK | {"refits": 600})
    assert abs(result.one_year.mean() - result.best_estimate) < 0.15 * result.one_year.std()


def test_many_exact_ages_are_rounded_without_bias():
    ages = np.random.default_rng(1).uniform(60, 80, 400)
    with pytest.warns(DataWarning, match="quarter of a year"):
        value = (
            Portfolio(pd.DataFrame({"age": ages, "contract": "annuity", "amount": 1})).liability(sult(), 0.03).mean()
        )
    table = sult()
    assert value == pytest.approx(sum(stm.pricing.Annuity().value(table.life(age), 0.03) for age in ages), rel=3e-4)
