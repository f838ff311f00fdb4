import warnings

import numpy as np
import pytest
from statsmodels.tsa.arima.model import ARIMA as Peer

import stmomo_py as stm
from stmomo_py.projection import ARIMAFit
from tests.support import danish_fit


def series(d, seed=0):
    noise = np.random.default_rng(seed).normal(size=91)
    values = np.zeros(90)
    for t in range(1, 90):
        values[t] = 0.5 * values[t - 1] + noise[t] + 0.4 * noise[t - 1]
    values += 0.3
    for _ in range(d):
        values = values.cumsum()
    values[[20, 21, 55]] = np.nan
    return values


@pytest.mark.parametrize("order", [(0, 0, 0), (2, 0, 0), (1, 0, 1), (0, 1, 0), (0, 1, 2), (2, 1, 1), (1, 2, 0)])
def test_against_the_kalman_filter(order):
    values = series(order[1])
    ours = ARIMAFit(stm.ARIMA(order), values, 0, "x")
    peer = Peer(np.append(values, [np.nan] * 10), order=order, trend="ctn"[order[1]])
    estimate = ours._estimate
    variance = np.mean(estimate.residuals**2)
    at_ours = peer.smooth([*[estimate.constant] * (order[1] < 2), *estimate.ar, *estimate.ma, variance])
    assert ours.loglik == pytest.approx(at_ours.llf, abs=1e-3)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert ours.loglik > peer.fit().llf - 1e-3

    wanted = np.flatnonzero(np.isnan(peer.endog))
    smoothed = at_ours.get_prediction(information_set="smoothed")
    mean, covariance = ours._moments(wanted)
    np.testing.assert_allclose(mean, smoothed.predicted_mean[wanted], atol=1e-4)
    np.testing.assert_allclose(
        covariance.diagonal() * variance / ours.sigma2, smoothed.var_pred_mean[wanted], rtol=1e-4
    )


def test_the_scale_of_the_series_does_not_matter():
    first, second = (ARIMAFit(stm.ARIMA((2, 0, 0)), series(0) * scale, 0, "x") for scale in (1, 1e-6))
    np.testing.assert_allclose(second.coefficients, first.coefficients * [1, 1, 1e-6], rtol=1e-4)


def test_automatic_order():
    chosen = ARIMAFit(stm.ARIMA(), series(1) * 1e-4, 0, "x")
    assert chosen.order[1] == 1
    assert chosen.aicc < ARIMAFit(stm.ARIMA((0, 1, 0)), series(1) * 1e-4, 0, "x").aicc - 20
    assert stm.forecast(danish_fit("M6"), 5, cohort=stm.ARIMA("auto")).rates.q.notna().all().all()


def test_errors():
    with pytest.raises(stm.StMoMoError, match="three whole numbers"):
        stm.ARIMA((1, 1))
    with pytest.raises(stm.errors.ModelError, match="needs at least 8"):
        stm.forecast(danish_fit("M6"), cohort=stm.ARIMA((3, 1, 0), lookback=6))
