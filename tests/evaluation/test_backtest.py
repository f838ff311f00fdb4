"""Backtests and ensembles."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import stmomo_py as stm
from stmomo_py.errors import ProjectionWarning
from stmomo_py.forecasters._scoring import crps
from tests.support import AGES, danish_fit, population, synthetic

CELLS = {"ages": AGES, "clip": 3}


@pytest.mark.parametrize("exposure", [1e6, 300])
def test_coverage_is_nominal_under_the_true_model(exposure):
    """With few lives in the scored years, the noise of the deaths is most of the interval; with many, the walk is."""
    options = {"origins": [2014], "paths": 200, "period": stm.RandomWalk(drift_uncertainty=True)}
    years, results = np.arange(1920, 2020), []
    for seed in range(200):
        data, _ = synthetic(seed, years=years, exposure=np.tile(np.where(years > 2014, exposure, 1e7), (20, 1)))
        results.append(stm.backtest("M1", data, 5, seed=seed, **options))
    coverage = np.array([result.summary()["coverage"].iloc[0] for result in results])
    assert abs(coverage.mean() - 0.9) < 3 * stats.sem(coverage)


def test_nothing_after_an_origin_reaches_its_forecast():
    data, models = population(), ["M1", "M7", stm.Ensemble(["M1", "M5", "M7"], "backtest")]
    factor = pd.Series(np.where(data.years > 2000, 1.7, 1), data.years)
    changed = stm.MortalityData(data.deaths * factor, data.exposures / factor)
    options = {"origins": [2000, 2001], "replicates": 4, "jump_off": "actual", "paths": 50, "seed": 1}
    results = [stm.backtest(models, each, 5, **CELLS, **options) for each in (data, changed)]
    before, after = (result.to_frame().set_index("origin")["forecast"] for result in results)
    assert (before[2000].to_numpy() == after[2000].to_numpy()).all()
    assert (before[2001].to_numpy() != after[2001].to_numpy()).all()
    before, after = (result.weights.set_index("origin")["weight"] for result in results)
    assert list(before[2000]) == list(after[2000])
    assert list(before[2001]) != list(after[2001])


def test_errors_match_a_forecast_made_by_hand_from_a_fixed_window():
    data, options = population(), {"exclude_years": [2000, 2003], **CELLS}
    result = stm.backtest("M7", data, 5, origins=[2000], window=15, paths=20_000, seed=1, **options)
    fit = stm.fit("M7", data, years=range(1986, 2001), exclude_years=[2000], **CELLS)
    errors = np.log(stm.forecast(fit, 6).rates.m / data.rates.m).loc[AGES, [2001, 2002, 2004, 2005]]
    assert result.summary()["rmse"].iloc[0] == pytest.approx((errors**2).mean(axis=None) ** 0.5, rel=0.02)
    assert_allclose(result.summary("horizon")["bias"], errors.mean(), atol=0.002)
    assert result.summary(["horizon", "age"]).shape[0] == errors.size


def test_crps_of_a_normal():
    draws, y = np.sort(np.random.default_rng(0).normal(size=(3, 200_000))), np.array([0, 1, -2.5])
    exact = y * (2 * stats.norm.cdf(y) - 1) + 2 * stats.norm.pdf(y) - np.pi**-0.5
    assert_allclose(crps(draws, y), exact, atol=0.006)


def test_results_do_not_depend_on_workers_or_on_the_other_models():
    one = stm.backtest(["M1", "M5"], population(), seed=3, paths=50, **CELLS).summary()
    two = stm.backtest(["M5"], population(), seed=3, paths=50, n_jobs=2, **CELLS).summary()
    assert_frame_equal(one.loc[["M5"]], two)


def test_an_ensemble_prices_as_the_mixture_of_its_members():
    fits, annuity = {name: danish_fit(name) for name in ("M1", "M6")}, stm.pricing.Annuity()

    def values(source):
        return annuity.value(stm.simulate(source, 56, paths=4000, seed=1).closed().life(65, 2013), 0.03)

    mixed, (first, second) = values(stm.EnsembleFit(fits, {"M1": 1, "M6": 3})), map(values, fits.values())
    assert stats.ks_2samp(mixed[:1000], first).pvalue > 0.01
    assert stats.ks_2samp(mixed[1000:], second).pvalue > 0.01


def test_weights():
    data = synthetic(2)[0]
    learned = stm.fit_ensemble(stm.Ensemble(["M1", stm.Model("Static")], "backtest"), data).weights
    assert learned["M1"] > 0.9
    assert list(stm.fit_ensemble(stm.Ensemble(["M3", "M1"], "bic"), data).weights) == [0, 1]
    with pytest.warns(ProjectionWarning, match="H1 gets no weight"):
        assert list(stm.fit_ensemble(["H1", "M1", "M5"], population(), **CELLS).weights) == [0, 0.5, 0.5]


def test_refusals():
    for call, cause in [
        (lambda: stm.backtest("M1", population(), 35), "Too few years"),
        (lambda: stm.backtest("M1", population(), origins=[2012]), "origins must be"),
        (lambda: stm.backtest(["M1", "LC"], population()), "same name"),
        (lambda: stm.Ensemble(["M1", "M5"], {"M1": 1}), "each of M1, M5"),
        (lambda: stm.EnsembleFit({"a": danish_fit("M1"), "b": danish_fit("M1", "female")}), "differ"),
    ]:
        with pytest.raises(stm.StMoMoError, match=cause):
            call()


def test_the_crps_includes_the_noise_of_the_deaths():
    """Where the rates are all but known, it is that of a Poisson count: the integral of (F(x) - [x >= y])^2."""
    years = np.arange(1980, 2020)
    exposures = pd.DataFrame(np.tile(np.where(years > 2014, 1e3, 1e9), (10, 1)), range(60, 70), years)
    data = stm.MortalityData(exposures * 0.02 + 3 * (years > 2014), exposures)
    result = stm.backtest(stm.Model("Static"), data, 5, origins=[2014], paths=4000, seed=1)
    counts = np.arange(100)
    exact = (stats.poisson.cdf(counts, 20) - (counts >= 23))[:-1] ** 2 @ np.diff(np.log(np.maximum(counts, 0.5)))
    assert result.summary()["crps"].iloc[0] == pytest.approx(exact, rel=0.02)


def test_backtest_weights_are_inverse_squares_of_the_crps():
    data, models = population("denmark", "male"), ["M1", stm.Model("Static")]
    weights = stm.fit_ensemble(stm.Ensemble(models, "backtest"), data, **CELLS).weights
    scores = stm.backtest(models, data, 9, origins=range(2000, 2004), seed=1, **CELLS).summary()["crps"]
    assert scores["Static"] / scores["M1"] > 2
    assert weights["M1"] / weights["Static"] == pytest.approx((scores["Static"] / scores["M1"]) ** 2, rel=0.15)


def test_a_cohorts_score_is_that_of_its_summed_rates():
    def known(data, horizon, paths, rng):
        return np.repeat(population().rates.m.loc[55:89, 2001:2010].to_numpy()[:, :, None] * 1.1, paths, axis=2)

    result = stm.backtest(known, population(), origins=[2000], ages=AGES, paths=2000, seed=1)
    cohorts = result.to_frame(cohorts=True).set_index(["horizon", "age"])
    assert list(cohorts.loc[10].index) == [55, 60, 65, 70, 75, 80]
    data = population().select(range(60, 70), range(2001, 2011))
    m, exposures = np.diag(data.rates.m), np.diag(data.exposures)
    assert cohorts.loc[(10, 60), "observed"] == pytest.approx(np.log(m.sum()))
    assert_allclose(cohorts["error"], np.log(1.1))
    noise = np.sqrt((1.1 * m / exposures).sum()) / (1.1 * m.sum())  # the error is many of these, so E|X - y| is it
    assert cohorts.loc[(10, 60), "crps"] == pytest.approx(np.log(1.1) - noise / np.sqrt(np.pi), abs=0.001)
    assert result.summary(cohorts=True)["coverage"].item() < 0.05
    drawn = stm.plots.backtest_calibration(result).lines[-1]
    assert dict(zip(*drawn.get_data(), strict=True))[0.9] == pytest.approx(result.summary()["coverage"].item())
