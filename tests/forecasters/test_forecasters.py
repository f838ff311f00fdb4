"""Projections, ensembles and functions, each against the same steps taken by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import stmomo_py as stm
from tests.support import AGES, danish_fit, population

CELLS = {"ages": AGES, "clip": 3}
UNCERTAIN = stm.RandomWalk(drift_uncertainty=True)
RECENT = stm.Projection("M3", window=20, period=UNCERTAIN, jump_off="actual")
ANNUITANT = pd.DataFrame({"age": [80], "contract": "annuity", "amount": 1})
QUICK = {"level": 0.8, "paths": 50, "refits": 25, "seed": 1}


def lee_carter(data, horizon, paths, rng):
    simulation = stm.simulate(stm.fit("M1", data), horizon, paths=paths, seed=rng)
    return np.stack([simulation.path(path).m for path in range(paths)], axis=2)


def last_rates(data, horizon, paths, rng):
    return np.tile(data.rates.m.to_numpy()[:, -1, None, None], (1, horizon, paths))


def test_a_projection_is_a_fit_to_its_window_with_its_options():
    fitted = stm.fit(RECENT, population(), **CELLS)
    by_hand = stm.fit("M3", population(), years=range(1993, 2013), **CELLS)
    options = {"period": UNCERTAIN, "jump_off": "actual"}
    assert_frame_equal(stm.forecast(fitted, 9).spliced.m, stm.forecast(by_hand, 9, **options).spliced.m)
    assert_frame_equal(stm.simulate(fitted, 9, seed=1).mean().q, stm.simulate(by_hand, 9, seed=1, **options).mean().q)
    with pytest.raises(stm.StMoMoError, match="period would have no effect"):
        stm.simulate(fitted, period=stm.RandomWalk())
    assert stm.forecast(fitted, 9, cohort=stm.ARIMA((1, 0, 0))).cohort_model.order == (1, 0, 0)


def test_a_window_counts_back_from_the_last_year_with_weight():
    fitted = stm.fit(stm.Projection("M1", window=10, replicates=3), population(), ages=AGES, exclude_years=[1980, 2012])
    assert (fitted.data.years[0], fitted.bootstrap.replicates) == (2002, 3)


def test_an_ensemble_of_members_with_their_own_windows(tmp_path):
    fitted = stm.fit(stm.Ensemble({"recent": RECENT, "long": "M1"}, {"recent": 3, "long": 1}), population(), **CELLS)
    recent, long = (stm.forecast(member, 45) for member in fitted.members.values())
    assert_allclose(stm.forecast(fitted, 45).rates.m, recent.rates.m**0.75 * long.rates.m**0.25)
    simulation = stm.simulate(fitted, 45, paths=40, seed=1)
    past = simulation.life(60, 1995).survival(10)
    assert_allclose(past.iloc[[0, -1]], [each.life(60, 1995).survival(10) for each in (recent, long)])

    value = [stm.pricing.Annuity().value(each.closed().life(80, 2013), 0.03) for each in (recent, long)]
    result = stm.longevity.capital(stm.longevity.Portfolio(ANNUITANT), fitted, 0.03, **QUICK)
    assert result.best_estimate == pytest.approx(0.75 * value[0] + 0.25 * value[1])

    stm.save(fitted, tmp_path / "fitted.stmomo")
    again = stm.simulate(stm.load(tmp_path / "fitted.stmomo"), 45, paths=40, seed=1)
    assert_frame_equal(again.to_frame(), simulation.to_frame(), check_exact=True)
    stm.write_report(simulation, tmp_path / "report.html", age=80)
    assert "M3 on 20 years" in (tmp_path / "report.html").read_text()


def test_a_backtest_of_a_projection_is_that_of_its_settings():
    options = {"origins": [2000, 2002], "paths": 50, "seed": 1, **CELLS}
    own = stm.backtest({"it": RECENT}, population(), **options)
    given = stm.backtest({"it": "M3"}, population(), window=20, period=UNCERTAIN, jump_off="actual", **options)
    assert_frame_equal(own.to_frame(), given.to_frame())


def test_a_function_sees_only_the_past_and_is_scored_like_a_model():
    seen = []

    def spy(data, horizon, paths, rng):
        seen.append((data.years[-1], horizon, data.deaths[1990].isna().all()))
        return last_rates(data, horizon, paths, rng)

    result = stm.backtest(spy, population(), 5, origins=[2000, 2009], ages=AGES, exclude_years=[1990], paths=20)
    assert seen == [(2000, 5, True), (2009, 3, True)]
    cell = result.to_frame().set_index(["origin", "year", "age"]).loc[2000, 2003, 70]
    assert cell["forecast"] == pytest.approx(np.log(population().rates.m.loc[70, 2000]))
    scores = stm.backtest(["M1", lee_carter], population(), 5, origins=[2000], ages=AGES, paths=200, seed=1).summary()
    assert scores.loc["lee_carter", "crps"] == pytest.approx(scores.loc["M1", "crps"], rel=0.1)


def test_a_function_forecasts_and_gives_capital():
    fitted = stm.fit(last_rates, population(), ages=AGES)
    assert_allclose(stm.forecast(fitted, 3).rates.m[2015], fitted.data.rates.m[2012])
    table = stm.longevity.capital(stm.longevity.Portfolio(ANNUITANT), fitted, 0.03, **QUICK).summary()
    assert table.loc["run_off", "capital"] == pytest.approx(0, abs=1e-9)  # all its paths are the same
    assert table.loc["one_year", "capital"] > 0  # but next year's deaths are random


@pytest.mark.parametrize(
    ("fault", "cause"),
    [(np.transpose, "in that order"), (np.log, "not their logarithms"), (lambda m: m * np.nan, "missing or infinite")],
)
def test_a_functions_faults_are_named(fault, cause):
    with pytest.raises(stm.StMoMoError, match=f"backtest from 2000.*{cause}"):
        stm.backtest(lambda *given: fault(last_rates(*given)), population(), 5, origins=[2000], ages=AGES)


def test_given_rates_price_as_the_simulation_that_they_came_from(tmp_path):
    original = stm.simulate(danish_fit("M7"), 45, paths=20, seed=1)
    m = np.stack([original.path(path).m for path in range(20)], axis=2)
    given = stm.Simulation.from_rates(m, ages=AGES, years=range(2013, 2058))
    stm.save(given.closed(), tmp_path / "given.stmomo")
    for closed in given.closed(), stm.load(tmp_path / "given.stmomo"):
        assert_allclose(closed.life_expectancy(80, 2013), original.closed().life_expectancy(80, 2013))
    assert_allclose(given.quantile(0.3).q, np.quantile(1 - np.exp(-m), 0.3, axis=2))
    assert stm.plots.rate_fan(given).get_yscale() == "log"
    with pytest.raises(stm.StMoMoError, match="35 ages by 44 years"):
        stm.Simulation.from_rates(m, ages=AGES, years=range(2013, 2057))
