"""Rates from given indices, and fitted deaths and predictors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import stmomo_py as stm
from tests.support import danish_fit


@pytest.mark.parametrize("name", ["M1", "M2", "M5", "M7"])
def test_a_forecasts_own_indices_give_its_rates(name):
    forecast = stm.forecast(fit := danish_fit(name), 10)
    assert_allclose(fit.predict(forecast.kt, forecast.gc).q, forecast.rates.q)


def test_fitted_deaths_and_predictor():
    fit = stm.fit("M1", danish_fit("M1").data)
    assert_allclose(fit.fitted_deaths.sum(axis=1), fit.data.deaths.sum(axis=1))  # the likelihood equation of a(x)
    assert_allclose(fit.fitted_predictor, fit.ax.to_numpy()[:, None] + fit.bx @ fit.kt.T)
    q = danish_fit("M5").rates.q
    assert_allclose(danish_fit("M5").fitted_predictor, np.log(q / (1 - q)))


def test_missing_indices_are_named():
    forecast = stm.forecast(fit := danish_fit("M7"), 5)
    with pytest.raises(stm.StMoMoError, match="need the cohorts"):
        fit.predict(forecast.kt)
    with pytest.raises(stm.StMoMoError, match="M7 has 3"):
        fit.predict(forecast.kt[1], forecast.gc)
