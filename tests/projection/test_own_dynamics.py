"""Index dynamics that a user writes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import stmomo_py as stm
from tests.support import danish_fit


class Stays:
    """White noise about the last value."""

    def fit(self, indices):
        fitted = type(self)()
        fitted.last = indices.dropna().to_numpy()[-1]
        return fitted

    def central(self, horizon):
        return np.tile(self.last, (horizon, 1))

    def sample(self, horizon, paths, rng):
        return self.last[:, None] + 0.01 * rng.standard_normal((horizon, len(self.last), paths))


def test_for_the_period_and_the_cohort():
    fit = danish_fit("M7")
    forecast = stm.forecast(fit, 5, period=Stays(), cohort=Stays())
    assert_allclose(forecast.kt.loc[2017], fit.kt.loc[2012])
    assert forecast.gc.iloc[-1] == fit.gc.dropna().iloc[-1]
    assert not forecast.spliced.q.isna().any(axis=None)
    intervals = forecast.intervals(0.95)
    assert_allclose(intervals["upper"] - intervals["mean"], 0.0196, rtol=0.04)
    simulation = stm.simulate(
        stm.bootstrap(fit, 3, seed=1), 5, paths=3000, seed=1, period=[Stays()] * 3, cohort=Stays()
    )
    assert simulation.index("k1").diff().iloc[-1].std() == pytest.approx(0.01 * 2**0.5, rel=0.05)


def test_a_subclass_of_the_walk_is_honoured():
    class Doubled(stm.RandomWalk):
        def fit(self, indices):
            return super().fit(2 * indices - indices.iloc[-1])

    plain, doubled = (stm.forecast(danish_fit("M1"), 5, period=walk) for walk in (stm.RandomWalk(), Doubled()))
    assert_allclose(doubled.period_model.drift, 2 * plain.period_model.drift)


def test_a_walk_of_the_cohort_effect_is_an_arima():
    walk, arima = (stm.forecast(danish_fit("M3"), 20, cohort=each) for each in (stm.RandomWalk(), stm.ARIMA((0, 1, 0))))
    assert_allclose(walk.intervals(), arima.intervals(), atol=1e-8)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"central": lambda self, horizon: np.zeros(horizon)}, r"must return \(5, 1\)"),
        ({"central": lambda self, horizon: np.full((horizon, 1), np.nan)}, "missing or infinite"),
        ({"fit": lambda self, indices: None}, "returned a NoneType"),
    ],
)
def test_faulty_dynamics_are_named(changes, cause):
    with pytest.raises(stm.StMoMoError, match=f"Faulty.*{cause}"):
        stm.forecast(danish_fit("M1"), 5, period=type("Faulty", (Stays,), changes)())
