"""Likelihood-ratio tests, residual checks, robustness and ARIMA orders."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import stmomo_py as stm
from stmomo_py.errors import ConvergenceWarning, ModelError
from stmomo_py.evaluation import compare_arima, likelihood_ratio_test, residual_checks, robustness
from tests.support import AGES, danish_fit, population, published_fit, synthetic


def cbd_deaths(seed):
    x, t = np.arange(60, 75), np.arange(2000, 2015)
    q = 1 / (1 + np.exp(4 - 0.1 * (x[:, None] - 67) + 0.02 * (t - 2000)))
    deaths = np.random.default_rng(seed).binomial(20_000, q)
    return stm.MortalityData(pd.DataFrame(deaths, x, t), pd.DataFrame(20_000, x, t), "initial")


def test_the_test_has_its_nominal_size():
    p = np.array(
        [likelihood_ratio_test(*stm.fit_all(cbd_deaths(s), ["M5", "M6"]).values()).p_value for s in range(600)]
    )
    assert stats.binomtest(int((p < 0.05).sum()), len(p), 0.05).pvalue > 0.01
    assert stats.kstest(p, "uniform").pvalue > 0.01


@pytest.mark.parametrize(("smaller", "larger"), [("M5", "M6"), ("M5", "M8"), ("M6", "M7"), ("M3", "Plat")])
def test_nested_pairs_in_either_order(smaller, larger):
    small, large = danish_fit(smaller), danish_fit(larger)
    test = likelihood_ratio_test(large, small)
    assert (test.smaller, test.df) == (smaller, large.npar - small.npar)
    assert test.p_value == pytest.approx(stats.chi2.sf(2 * (large.loglik - small.loglik), test.df), rel=1e-6)
    f = stats.f.sf(test.statistic / test.df / large.dispersion, test.df, large.nobs - large.npar)
    assert likelihood_ratio_test(small, large, scaled=True).p_value == pytest.approx(f)


@pytest.mark.parametrize("smaller", ["M1", "M3"])
def test_a_null_that_leaves_parameters_undetermined_warns(smaller):
    with pytest.warns(ConvergenceWarning, match="chi-squared"):
        likelihood_ratio_test(danish_fit(smaller), danish_fit("M2"))


def test_refusals():
    shifted = stm.fit("M5", population(), ages=AGES, clip=3, offset=pd.Series(np.sin(AGES) / 100, AGES))
    for first, second, cause in [
        (danish_fit("M1"), danish_fit("M3"), "not nested"),
        (danish_fit("M6"), danish_fit("M8"), "not nested"),
        (danish_fit("M8"), danish_fit("M7"), "not nested"),
        (shifted, danish_fit("M6"), "not nested"),
        (danish_fit("M5"), danish_fit("Plat"), "different likelihoods"),
        (stm.fit("M5", population(), ages=AGES), danish_fit("M6"), "different cells"),
        (danish_fit("M5", "female"), danish_fit("M6"), "different data"),
    ]:
        with pytest.raises(ModelError, match=cause):
            likelihood_ratio_test(first, second)


@pytest.mark.parametrize("exposure", [1e5, 60])
def test_residual_checks_pass_a_true_model_even_in_sparse_cells(exposure):
    fits = [stm.fit(stm.Model(period=[1]), synthetic(0, exposure=exposure)[0])]
    for seed in range(40):
        data = fits[0].data
        deaths = data.deaths * 0 + np.random.default_rng(seed).poisson(fits[0].rates.m * data.exposures)
        fits.append(stm.fit(fits[0].model, stm.MortalityData(deaths, data.exposures)))
    p = pd.concat([residual_checks(fit)["p_value"] for fit in fits[1:]], axis=1)
    assert ((p < 0.05).mean(axis=1) < 0.15).all()


def test_residual_checks_find_a_cohort_effect():
    fit = stm.fit("M1", synthetic(1, cohort=0.05)[0])
    checks, signs = residual_checks(fit), np.sign(fit.residuals().to_numpy())
    assert list(checks.index[checks["p_value"] < 1e-6]) == ["dispersion", "signs along cohorts"]
    assert checks.loc["signs along cohorts", "observed"] == (signs[1:, 1:] == signs[:-1, :-1]).mean()


def test_robustness_is_the_difference_of_two_fits():
    result = robustness(full := danish_fit("M7"), range(1985, 2010), horizon=5)
    short = stm.fit("M7", population(), ages=AGES, years=range(1985, 2010), clip=3)
    assert result.fits["1985-2009"].loglik == pytest.approx(short.loglik)
    change = stm.forecast(short, 8).rates.m.loc[:, 2013:] / stm.forecast(full, 5).rates.m - 1
    assert result.summary().loc["projected", "largest"] == pytest.approx(change.abs().max(axis=None))
    assert result.changes.loc[70, 2000] == pytest.approx(short.rates.m.loc[70, 2000] / full.rates.m.loc[70, 2000] - 1)


def test_arima_orders_against_statsmodels_and_the_forecast():
    table = compare_arima(fit := danish_fit("M7"), [(2, 0, 0)], horizon=10).summary().iloc[0]
    forecast = stm.forecast(fit, 20)
    box = acorr_ljungbox(forecast.cohort_model.residuals, [10], model_df=2)
    assert_allclose(table[["ljung_box", "p_value"]], box.iloc[0])
    expected = forecast.intervals().loc["g"].loc[fit.gc.last_valid_index() + 10]
    assert_allclose(table[["projected", "lower_95", "upper_95"]], expected)


def test_published_arima_orders():
    table = compare_arima(published_fit("M7"), [(1, 0, 0), (1, 1, 0), (2, 0, 0)]).summary()
    assert_allclose(table["aicc"], [-328.49, -336.18, -333.03], atol=0.01)
