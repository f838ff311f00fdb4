"""Fits and forecasts against StMoMo, to the tolerances in docs/validation.md."""

import warnings
from functools import cache

import numpy as np
import pytest

import stmomo_py as stm
from tests.support import inclusive, population, reference

ENTRIES = {
    f"{country}-{at}-{entry['model']}": (country, entry)
    for country in ("england_wales", "denmark")
    for at, entry in enumerate(reference(f"{country}_male"))
}
FORECASTS = [(key, at) for key, (_, entry) in ENTRIES.items() for at in range(len(entry.get("forecasts", [])))]


@cache
def fitted(key):
    country, entry = ENTRIES[key]
    model = stm.model(entry["model"], link=entry["link"], xc=entry.get("xc"))
    cells = {name: entry[name] for name in ("clip", "exclude_cohorts")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stm.errors.ProjectionWarning)
        return stm.fit(
            model, population(country), ages=inclusive(entry["ages"]), years=inclusive(entry["years"]), **cells
        )


def at_cells(table, cells):
    ours = [table.loc[cell["age"], cell["year"]] for cell in cells]
    return np.array(ours), np.array([cell["value"] for cell in cells], dtype=float)


def assert_vectors(ours, theirs, tolerance):
    for one, other in zip(np.atleast_2d(ours), np.atleast_2d(np.array(theirs, dtype=float)), strict=True):
        np.testing.assert_allclose(one, other, rtol=0, atol=tolerance * np.nanmax(np.abs(other)))


@pytest.mark.parametrize("key", ENTRIES)
def test_fit(key):
    fit, entry = fitted(key), ENTRIES[key][1]
    ridge = entry["model"] in ("M2", "H1")
    assert fit.converged
    assert (fit.npar, fit.nobs) == (entry["npar"], entry["nobs"])
    for name in {"loglik", "deviance", "aic", "bic"} & set(entry):
        assert getattr(fit, name) == pytest.approx(entry[name], abs=0.005)
    rates = getattr(fit.rates, entry["scale"])
    np.testing.assert_allclose(*at_cells(rates, entry["fitted"]), rtol=1e-4 if ridge else 1e-6)
    for name in {"ax", "bx", "kt", "b0x", "gc"} & set(entry):
        assert_vectors(getattr(fit, name).to_numpy().T, entry[name], 1e-3 if ridge else 1e-5)
    if "scaled_deviance_residuals" in entry:
        np.testing.assert_allclose(*at_cells(fit.residuals(), entry["scaled_deviance_residuals"]), rtol=0, atol=1e-3)


@pytest.mark.filterwarnings("ignore:M2 projects mortality at age 55")  # as it does in StMoMo
@pytest.mark.parametrize(("key", "at"), FORECASTS)
def test_forecast(key, at):
    entry = ENTRIES[key][1]
    case = entry["forecasts"][at]
    cohort = stm.ARIMA(tuple(case["cohort_order"])) if "cohort_order" in case else None
    period = stm.RandomWalk(case.get("lookback"))
    forecast = stm.forecast(fitted(key), 30, period=period, cohort=cohort, jump_off=case["jump_off"])

    tolerance = 1e-3 if entry["model"] in ("M2", "H1") else 1e-5
    assert_vectors(forecast.period_model.drift, case["drift"], tolerance)
    assert_vectors(forecast.period_model.covariance.to_numpy().ravel(), np.ravel(case["covariance"]), tolerance)
    if cohort:
        ours, theirs = forecast.cohort_model, case["cohort_arima"]
        assert (ours.loglik, ours.aicc) == pytest.approx((theirs["loglik"], theirs["aicc"]), abs=0.01)
        assert ours.sigma2 == pytest.approx(theirs["sigma2"], rel=0.01)
        for name in {"ar1", "ar2"} & set(theirs["coef"]):
            assert ours.coefficients[name] == pytest.approx(theirs["coef"][name], abs=0.002)
    rates = getattr(forecast.rates, entry["scale"])
    np.testing.assert_allclose(*at_cells(rates, case["rates"]), rtol=2e-3 if cohort else 1e-6)
