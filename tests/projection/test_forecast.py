import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm
from tests.support import AGES, danish_fit, population


def test_excluded_years_are_one_long_step():
    fit = stm.fit("M1", population(), ages=AGES, exclude_years=[2009, 2010])
    forecast, k = stm.forecast(fit, 5), fit.kt[1]
    drift = (k[2012] - k[1974]) / 38
    assert forecast.period_model.drift[1] == pytest.approx(drift)
    squares = ((k.diff().dropna() - drift) ** 2).sum() + (k[2011] - k[2008] - 3 * drift) ** 2 / 3
    assert forecast.period_model.covariance.loc[1, 1] == pytest.approx(squares / 35)
    between = np.exp(fit.ax + fit.bx[1] * (2 * k[2008] + k[2011]) / 3)
    np.testing.assert_allclose(forecast.spliced.m[2009], between)


@pytest.mark.parametrize("jump_off", ["fit", "actual"])
def test_excluding_the_last_years_is_ending_earlier(jump_off):
    fits = [
        stm.fit("M6", population(), ages=AGES, **cells)
        for cells in ({"exclude_years": [2011, 2012]}, {"years": range(1974, 2011)})
    ]
    pd.testing.assert_frame_equal(*(stm.forecast(fit, 10, jump_off=jump_off).spliced.q for fit in fits), rtol=1e-6)


def test_an_excluded_cohort_is_filled_from_both_sides():
    fit = stm.fit("M3", population(), ages=AGES, clip=3, exclude_cohorts=[1940])
    forecast = stm.forecast(fit, 10, cohort=stm.ARIMA((0, 1, 0)))
    assert forecast.gc[1940] == pytest.approx((fit.gc[1939] + fit.gc[1941]) / 2)
    assert forecast.spliced.q.notna().all().all()
    assert stm.simulate(fit, 10, paths=50, seed=1).index("g").loc[1940].std() > 0


def test_arima_0_1_0_is_the_random_walk():
    walk, arima = (stm.forecast(danish_fit("M7"), 20, period=each) for each in (None, stm.ARIMA((0, 1, 0))))
    pd.testing.assert_frame_equal(walk.rates.q, arima.rates.q)
    pd.testing.assert_frame_equal(walk.intervals(), arima.intervals())


def test_future_offset():
    data = population().select(ages=AGES)
    by_age = pd.Series(np.linspace(0, 1, 35), index=AGES)
    plain = stm.forecast(stm.fit("M1", data), 3).rates.m
    pd.testing.assert_frame_equal(stm.forecast(stm.fit("M1", data, offset=by_age), 3).rates.m, plain)
    moving = stm.fit("M1", data, offset=data.deaths * 0 + np.linspace(0, 0.1, 39))
    with pytest.raises(stm.errors.ModelError, match="needs offset= for 2013-2015"):
        stm.forecast(moving, 3)
    low, high = (stm.forecast(moving, 3, offset=plain * 0 + level).rates.m for level in (0, 0.5))
    np.testing.assert_allclose(high / low, np.exp(0.5))


def test_a_cohort_joins_fitted_and_projected_years():
    fit = danish_fit("M7")
    forecast = stm.forecast(fit, 5)
    q = [fit.rates.q.loc[70, 2011], fit.rates.q.loc[71, 2012], forecast.rates.q.loc[72, 2013]]
    assert forecast.life(70, 2011).survival(3) == pytest.approx(np.prod(1 - np.array(q)))
    assert forecast.table(2011, age=70, kind="cohort").q.tolist()[:3] == pytest.approx(q)


@pytest.mark.parametrize("model", [stm.Model(), stm.Model(cohort=1)], ids=["static", "age-cohort"])
def test_models_without_a_period_term(model):
    fit = stm.fit(model, population(), ages=AGES, clip=3)
    forecast = stm.forecast(fit, 3)
    assert forecast.kt is None
    cohort = 0 if fit.gc is None else fit.gc[1933]
    assert forecast.rates.m.loc[80, 2013] == pytest.approx(np.exp(fit.ax[80] + cohort))
    assert stm.simulate(fit, 3, paths=5).mean().m.loc[80, 2013] == pytest.approx(np.exp(fit.ax[80] + cohort))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "at least 1"),
        ({"horizon": 2050}, "not a year"),
        ({"period": stm.RandomWalk(lookback=60)}, "more than the 39"),
        ({"period": "rw"}, "period must be"),
        ({"cohort": (1, 1, 0)}, "must be an ARIMA"),
        ({"jump_off": "last"}, "jump_off must be one of"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(stm.StMoMoError, match=message):
        stm.forecast(danish_fit("M7"), **options)


def test_actual_jump_off_needs_deaths():
    with pytest.raises(stm.errors.ModelError, match="needs deaths at every age in 2012"):
        stm.forecast(stm.fit("M1", population("denmark", "female"), ages=range(30)), jump_off="actual")
