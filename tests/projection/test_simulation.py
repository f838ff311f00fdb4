import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm
from stmomo_py.projection.internal import mean_and_quantiles, quantiles_at
from tests.support import danish_fit


def cube(simulation):
    return np.stack([simulation.path(path).q for path in range(simulation.paths)], axis=-1)


def test_paths_follow_the_predictor():
    fit = danish_fit("M8")
    simulation = stm.simulate(fit, 10, paths=4, seed=1)
    k1, k2, g = (simulation.index(name)[3] for name in ("k1", "k2", "g"))
    eta = k1[2020] + k2[2020] * (60 - 72) + g[1960] * (89 - 60)
    assert simulation.path(3).q.loc[60, 2020] == pytest.approx(1 / (1 + np.exp(-eta)))


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("jump_off", ["fit", "actual"])
@pytest.mark.parametrize("source", ["M1", "M7", "M2 bootstrap"])
def test_tables_and_lives_against_the_whole_cube(source, jump_off, closed):
    fit = danish_fit(source[:2])
    start = stm.bootstrap(fit, 4, seed=1) if "bootstrap" in source else fit
    simulation = stm.simulate(start, 8, paths=22, seed=1, jump_off=jump_off)
    if closed:
        alone = simulation.path(5).closed(95).q
        simulation = simulation.closed(95)
        pd.testing.assert_frame_equal(simulation.path(5).q, alone)
    q = cube(simulation)
    np.testing.assert_allclose(simulation.mean().q, q.mean(axis=-1))
    np.testing.assert_allclose(simulation.quantile(0.5).q, np.median(q, axis=-1))
    for p, table in simulation.quantiles([0.01, 0.3, 0.99]).items():
        np.testing.assert_allclose(table.q, np.quantile(q, p, axis=-1))
    age = 87 if closed else 60
    diagonal = q[age - 55 + np.arange(6), 1 + np.arange(6)]
    np.testing.assert_allclose(simulation.life(age, 2014).survival(6), (1 - diagonal).prod(axis=0))


@pytest.mark.parametrize(
    "period", [stm.RandomWalk(), stm.RandomWalk(drift_uncertainty=True), stm.ARIMA((1, 1, 0))], ids=str
)
def test_paths_fill_the_forecast_intervals(period):
    fit = danish_fit("M7")
    simulation = stm.simulate(fit, 30, paths=20_000, seed=1, period=period)
    intervals = stm.forecast(fit, 30, period=period).intervals(0.9)
    for name, label in ("k1", 2042), ("k3", 2020), ("g", 1955), ("g", 1987):
        paths, row = simulation.index(name).loc[label], intervals.loc[name, label]
        assert [(paths < row[column]).mean() for column in row.index] == pytest.approx([0.5, 0.05, 0.95], abs=0.012)


def test_noise_has_the_estimated_covariance_and_an_uncertain_drift_adds_to_it():
    fit = danish_fit("M5")
    changes = fit.kt.diff().dropna()
    for uncertain, factor in (False, 19), (True, 19 + 19**2 / 38):
        simulation = stm.simulate(fit, 19, paths=40_000, seed=2, period=stm.RandomWalk(drift_uncertainty=uncertain))
        ends = np.array([simulation.index(name).iloc[-1] for name in ("k1", "k2")])
        np.testing.assert_allclose(np.cov(ends), factor * changes.cov(), rtol=0.05)


def test_a_bootstrap_refits_the_dynamics_of_each_replicate():
    boot = stm.bootstrap(danish_fit("M1"), 2, seed=1)
    paths = stm.simulate(boot, 200, paths=40_000, seed=1).index("k1").iloc[-1].to_numpy().reshape(2, -1)
    k = boot.samples("k1")
    expected = k.iloc[-1] + 200 * k.diff().mean()
    error = paths.std() / np.sqrt(20_000)
    assert abs(expected[0] - expected[1]) > 10 * error
    np.testing.assert_allclose(paths.mean(axis=1), expected, atol=4 * error)


def test_quantiles_where_an_age_function_is_negative():
    fit = stm.fit(stm.Model(period=["x - 70"]), danish_fit("M1").data)
    simulation, many = stm.simulate(fit, 3, paths=15, seed=1), [0.05, 0.2, 0.21, 0.5, 0.9, 0.95]
    for each in simulation, simulation.closed(92):
        for p, table in each.quantiles(many).items():
            np.testing.assert_allclose(table.q, np.quantile(cube(each), p, axis=-1))


def test_seeds():
    fit = danish_fit("M7")
    first = stm.simulate(fit, 5, paths=10)
    assert stm.simulate(fit, 5, paths=10, seed=first.seed).index("k1").equals(first.index("k1"))
    assert not stm.simulate(fit, 5, paths=10).index("k1").equals(first.index("k1"))


def test_a_life_never_runs_out_silently():
    simulation = stm.simulate(danish_fit("M1"), 10, paths=5, seed=1)
    with pytest.raises(stm.errors.TableError, match="longer horizon"):
        simulation.life(55, 2013).survival(11)
    with pytest.raises(stm.errors.TableError, match=r"closed\(\)"):
        simulation.life(85, 2013).survival(6)
    with pytest.raises(stm.errors.TableError, match="no age 40"):
        simulation.life(40, 2013)


def test_limit():
    with pytest.raises(stm.errors.LimitError, match="fewer paths"):
        stm.simulate(danish_fit("M7"), 40, paths=10**9)


def test_a_projection_that_doubles_mortality_warns():
    fit = danish_fit("M6", "female")
    with pytest.warns(stm.errors.ProjectionWarning, match="M6 projects mortality at age 89") as heard:
        m = stm.forecast(fit, 60).spliced.m
    assert f"{(m.loc[89, 2013:] / m.loc[89, 2012]).max():.1f} times that of 2012" in str(heard[0].message)
    with pytest.warns(stm.errors.ProjectionWarning, match="do not price on it"):
        stm.simulate(stm.EnsembleFit({"a": danish_fit("M1", "female"), "b": fit}), 60, paths=10, seed=1)
    stm.forecast(danish_fit("M1"), 60, offset=2.0)  # a rise that the user asked for is no surprise


def test_extreme_paths_do_not_stop_the_closing_of_the_rest():
    sim = stm.simulate(danish_fit("M5"), 31, paths=200, seed=1, offset=np.full((35, 31), 2.2))
    with pytest.warns(stm.errors.ProjectionWarning, match="m exceeds 1"):
        years = sim.closed().life_expectancy(90, 2013)
    tame = [path for path in range(200) if sim.path(path).m.max(axis=None) < 1]
    assert 0 < len(tame) < 200
    assert years[tame[0]] == pytest.approx(sim.path(tame[0]).closed().life_expectancy(90, 2013))
    assert years.between(0.5, 2).all()


def test_a_projection_that_improves_beyond_belief_warns():
    data = stm.load_denmark().select(ages=range(60, 70))
    faster = stm.MortalityData(data.deaths, data.exposures * 1.05 ** np.arange(-38, 1))
    with pytest.warns(stm.errors.ProjectionWarning, match=r"to fall by 6\.\d% a year for 30 years"):
        stm.forecast(stm.fit("M1", faster), 30)


@pytest.mark.parametrize("change", [lambda sim: sim, lambda sim: sim.closed(), lambda sim: sim.closed().scaled(0.8)])
def test_the_tables_of_one_pass_and_of_one_age_are_those_of_the_whole(change):
    sim = change(stm.simulate(danish_fit("M7"), 8, paths=200, seed=1))
    mean, quantiles = mean_and_quantiles(sim, [0.1, 0.5])
    assert mean.q.equals(sim.mean().q)
    assert quantiles[0.1].q.equals(sim.quantile(0.1).q)
    for age in mean.q.index[[0, 20, -2]]:
        np.testing.assert_allclose(quantiles_at(sim, age, [0.1, 0.5])[0.5], quantiles[0.5].q.loc[age], rtol=1e-12)
