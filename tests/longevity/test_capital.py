"""Capital: run-off, one-year and the standard formula."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import stmomo_py as stm
from stmomo_py.data.internal import data_from
from stmomo_py.longevity import Portfolio, capital
from tests.support import AGES, danish_fit, population, synthetic

P = stm.pricing
QUICK = {"level": 0.9, "paths": 100, "refits": 50, "seed": 1}


def test_each_shock_applies_to_the_policies_that_it_harms():
    policies = pd.DataFrame({"age": 70, "contract": ["annuity", "term"], "term": [None, 10], "amount": [1, 20]})
    result = capital(Portfolio(policies), danish_fit("M7"), 0.03, **QUICK)
    life = stm.forecast(danish_fit("M7"), 60).closed().life(70, 2013)
    annuity, term = (
        [c.value(life.scaled(f), 0.03) for f in (1, 0.8, 1.15)] for c in (P.Annuity(), P.TermInsurance(10, 20))
    )
    down, up, table = annuity[1] - annuity[0], term[2] - term[0], result.summary()["capital"]
    assert result.best_estimate == pytest.approx(annuity[0] + term[0])
    assert_allclose(table[["longevity_shock", "mortality_shock"]], [down, up])


def test_one_year_risk_against_the_closed_form_for_a_random_walk():
    """With a huge population, a shock e moves the index h years ahead by e (1 + (h - 1) / n), n being the years."""
    fit = stm.fit("M1", synthetic(3, ages=range(65, 90), exposure=1e9)[0])
    portfolio = Portfolio(pd.DataFrame({"age": [70], "contract": "pure endowment", "term": 15, "amount": 1}))
    with pytest.warns(stm.errors.ProjectionWarning, match="trend as known"):
        result = capital(portfolio, fit, 0, period=stm.RandomWalk(), seed=1)
    forecast, h = stm.forecast(fit, 15), np.arange(15)
    pull = np.diag(forecast.rates.m.loc[70:]) * fit.bx[1].loc[70:84].to_numpy()
    sigma = forecast.period_model.covariance.iloc[0, 0] ** 0.5
    one_year, run_off = sigma * pull @ (1 + h / 40), sigma * np.linalg.norm(pull[::-1].cumsum())
    logs = np.log(result.one_year / result.best_estimate)
    assert logs.std() == pytest.approx(one_year, rel=0.07)
    assert abs(logs.median()) < 4 * stats.sem(logs)
    assert result.summary().loc["run_off", "share"] == pytest.approx(stats.norm.ppf(0.995) * run_off, rel=0.07)


def test_next_years_cells_are_those_of_next_years_fit():
    options = {"ages": AGES, "clip": 3, "exclude_cohorts": [1920], "exclude_years": [2005]}
    fit = stm.fit("M7", population(), **options)
    problem = fit._estimate.problem.with_next_year(2012, stm.forecast(fit, 1).rates.m.iloc[:, 0].to_numpy())
    assert (stm.fit("M7", data_from(problem.counts), **options).weights.to_numpy() == problem.weights).all()


def test_next_year_follows_the_last_estimated_one():
    portfolio = Portfolio(pd.DataFrame({"age": [70], "contract": "annuity", "amount": 1}))
    cut, excluded = (
        capital(portfolio, stm.fit("M1", population(), ages=AGES, **options), 0.03, **QUICK).summary()
        for options in ({"years": range(1974, 2011)}, {"exclude_years": [2011, 2012]})
    )
    assert_allclose(cut, excluded, rtol=1e-6)


def test_ensembles_bootstraps_and_two_sexes_with_any_number_of_workers():
    members = {"M1": stm.bootstrap(danish_fit("M1"), 5, seed=1), "M5": danish_fit("M5")}
    fits = {"male": stm.EnsembleFit(members), "female": danish_fit("M1", "female")}
    portfolio = Portfolio(pd.DataFrame({"age": 80, "sex": ["m", "f"], "contract": "annuity", "amount": 1}))
    one, two = (capital(portfolio, fits, 0.03, n_jobs=n_jobs, **QUICK) for n_jobs in (1, 2))
    pd.testing.assert_frame_equal(one.summary(), two.summary())
    values = [
        P.Annuity().value(stm.forecast(fit, 45).closed().life(80, 2013), 0.03)
        for fit in (danish_fit("M1"), danish_fit("M5"), fits["female"])
    ]
    assert one.best_estimate == pytest.approx(np.dot([0.5, 0.5, 1], values))
    assert one.one_year.mean() == pytest.approx(one.best_estimate, rel=0.01)


@pytest.mark.parametrize("correlation", [0, 1])
def test_the_one_year_view_correlates_the_sexes_as_asked(correlation):
    """Two books on one fit: their variances add if they are independent, and their deviations if they move as one."""
    fit, options = danish_fit("M1"), QUICK | {"refits": 400}
    policies = pd.DataFrame({"age": 80, "sex": ["m", "f"], "contract": "annuity", "amount": 1})
    alone = capital(Portfolio(policies[:1]), fit, 0.03, **options).one_year
    fits = {"male": fit, "female": stm.EnsembleFit({"M1": fit})}
    both = capital(Portfolio(policies), fits, 0.03, correlation=correlation, **options).one_year
    assert both.std() / alone.std() == pytest.approx((2 + 2 * correlation) ** 0.5, rel=0.1)


def test_the_one_year_view_holds_the_chance_in_next_years_deaths():
    """The index of a small population moves by the walk's shock and by its own error, whose variance is known."""
    fit = stm.fit(stm.Model(period=[1]), synthetic(3, ages=range(65, 90), exposure=1000)[0])
    portfolio = Portfolio(pd.DataFrame({"age": [70], "contract": "pure endowment", "term": 15, "amount": 1}))
    with pytest.warns(stm.errors.ProjectionWarning, match="trend as known"):
        result = capital(portfolio, fit, 0, period=stm.RandomWalk(), seed=1)
    forecast, h = stm.forecast(fit, 15), np.arange(15)
    m, next_year = np.diag(forecast.rates.m.loc[70:]), forecast.rates.m.iloc[:, 0]
    walk, error = forecast.period_model.covariance.iloc[0, 0], 1 / (1000 * next_year * np.exp(-next_year)).sum()
    revised = m[1:] @ (1 + h[1:] / 40)
    expected = (walk * (m[0] + revised) ** 2 + error * revised**2) ** 0.5
    assert expected > 1.15 * walk**0.5 * (m[0] + revised)
    assert np.log(result.one_year).std() == pytest.approx(expected, rel=0.06)
