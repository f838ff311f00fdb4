"""What a user's type checker makes of the main calls. mypy reads this file, and nothing runs it."""

from typing import assert_type

import pandas as pd

import stmomo_py as stm


def fits(data: stm.MortalityData) -> None:
    assert_type(stm.fit("M7", data, ages=range(55, 90), clip=3), stm.Fit)
    assert_type(stm.fit(stm.model("M1", family="negative_binomial"), data), stm.Fit)
    assert_type(stm.fit(stm.Model(period=["free", 1, lambda x: x - 70]), data), stm.Fit)
    assert_type(stm.fit("auto", data), stm.StateSpaceFit)
    assert_type(stm.fit(stm.StateSpace(long_run_rate=0.015), data), stm.StateSpaceFit)
    assert_type(stm.fit("M4", data), stm.PSplineFit)
    assert_type(stm.fit(stm.PSpline(smoothing=(10, 100)), data), stm.PSplineFit)
    assert_type(stm.fit(stm.Projection("M3", window=20), data), stm.ProjectionFit)
    assert_type(stm.fit(stm.Ensemble(["M1", "M7"]), data), stm.EnsembleFit)
    assert_type(stm.fit_all(data, clip=3), dict[str, stm.Fit])
    assert_type(stm.fit_all(data, ["M1", "M7"]), dict[str, stm.Fit])
    assert_type(stm.fit_all(data, ["M1", "M4"]), dict[str, stm.Fit | stm.PSplineFit])


def projections(fit: stm.Fit, default: stm.StateSpaceFit) -> None:
    assert_type(stm.forecast(fit, 30, period=stm.RandomWalk(), cohort=stm.ARIMA((1, 1, 0))), stm.Forecast)
    assert_type(stm.forecast(default).closed().life(65, 2013), stm.Life)
    assert_type(stm.simulate(stm.bootstrap(fit), paths=100, seed=1), stm.Simulation)
    assert_type(stm.simulate(default).closed().scaled(0.9).life(65, 2013), stm.Life)
    assert_type(stm.simulate(default).quantile(0.5), stm.Rates)


def populations(danes: dict[str, stm.MortalityData]) -> None:
    joint = stm.fit_joint("auto", danes, ages=range(65, 90))
    assert_type(joint["male"], stm.StateSpaceFit)
    assert_type(stm.fit_joint("Li-Lee", danes)["male"].common, stm.Fit)
    assert_type(stm.forecast(joint)["male"], stm.Forecast)
    assert_type(stm.simulate(joint).closed()["male"], stm.Simulation)


def evaluations(data: stm.MortalityData) -> None:
    assert_type(stm.compare(stm.fit_all(data), by="aic"), pd.DataFrame)
    assert_type(stm.backtest(["auto", "M7", stm.Ensemble()], data, seed=1), stm.Backtest)
    assert_type(stm.backtest("M1", data).summary(["horizon", "age"]), pd.DataFrame)


def mistakes(data: stm.MortalityData, fit: stm.Fit) -> None:
    """Strict mypy reports an ignore that is not needed, so each of these must stay an error."""
    stm.fit("M7", data, age=range(55, 90))  # type: ignore[call-overload]
    stm.forecast(fit, jump_off="observed")  # type: ignore[call-overload]
    stm.simulate(data)  # type: ignore[call-overload]
    stm.bootstrap(fit, method="parametric")  # type: ignore[arg-type]
