"""The P-spline surface as a forecaster."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import poisson

import stmomo_py as stm
from stmomo_py.cli import main
from stmomo_py.forecasters import PSpline
from stmomo_py.forecasters._forecaster import NextYear, Workers
from stmomo_py.projection.internal import Options
from tests.support import AGES, inclusive, population, reference

SURFACES = reference("pspline")["surface"]


@cache
def danish():
    return stm.fit("M4", population(), ages=AGES, clip=3)


@pytest.mark.filterwarnings("ignore:M4 projects mortality")
@pytest.mark.parametrize("case", SURFACES.values(), ids=SURFACES)
def test_forecasts_and_their_spread(case):
    data = population(case["data"].removeprefix("hmd/"), case["sex"])
    for fixed in case["fixed"]:
        wanted = fixed["forecast"]
        cells = {"ages": inclusive(case["ages"]), "years": inclusive(case["years"])}
        fitted = stm.fit(PSpline(smoothing=fixed["lambdas"]), data, **cells)
        at = case["at_ages"], wanted["at_years"]
        m = stm.forecast(fitted, wanted["horizon"]).spliced.m
        assert_allclose(np.log(m.loc[at]), wanted["log_rates"], rtol=0, atol=1e-5)
        extended = fitted._extended(wanted["horizon"])
        assert_allclose(pd.DataFrame(extended.standard_errors, m.index, m.columns).loc[at], wanted["se"], rtol=1e-5)
        assert extended.edf == pytest.approx(wanted["ed"], abs=1e-4)

        # The standard error of this quantile of 4,000 normal draws is 0.024 standard deviations.
        upper = stm.simulate(fitted, wanted["horizon"], paths=4000, seed=1).quantile(0.841345).m
        spread = np.log(upper / m).loc[at[0], at[1][1:]]
        assert_allclose(spread, np.array(wanted["se"])[:, 1:], rtol=4 * 0.024)


def test_it_is_ranked_on_the_same_cells_by_its_effective_dimension():
    fits = stm.fit_all(population(), ["M1", "m4"], ages=AGES, clip=3, exclude_years=[1990, 2012])
    fitted = fits["M4"]
    assert_array_equal(fitted.weights, fits["M1"].weights)
    used = fitted.weights.loc[:, :2011].to_numpy() > 0
    mean = (fitted.rates.m * fitted.data.exposures.loc[:, :2011]).to_numpy()[used]
    deaths = fitted.data.deaths.loc[:, :2011].to_numpy()[used]
    loglik = poisson.logpmf(deaths, mean).sum()
    assert stm.compare(fits).loc["M4", "bic"] == pytest.approx(-2 * loglik + fitted.edf * np.log(used.sum()))
    assert (fitted.residuals(scaled=False) ** 2).sum().sum() == pytest.approx(fitted.deviance)
    assert stm.forecast(fitted, 5).rates.m.columns[0] == 2012
    with pytest.raises(stm.errors.ModelError, match="different cells"):
        stm.compare([fits["M1"], danish()])


def test_an_open_group_is_left_out_for_all():
    data = population().select(ages=range(70, 90))
    labels = [*map(str, range(70, 89)), "89+"]
    data = stm.MortalityData(data.deaths.set_axis(labels), data.exposures.set_axis(labels))
    with pytest.warns(stm.errors.DataWarning, match="open group"):
        fits = stm.fit_all(data, ["M1", "M4"])
    assert set(stm.compare(fits)["nobs"]) == {19 * 39}


def test_a_year_that_goes_as_forecast_changes_nothing():
    class Expected(NextYear):
        def deaths(self, scenario, exposures):
            return self.m[:, scenario] * exposures

    m = stm.forecast(danish(), 21).rates.m.to_numpy()
    revised = danish()._revise(Expected(m[:, :1] * [1, 0.9], (1,)), 20, Options(), Workers()).paths.m
    assert_allclose(revised[:, :, 0], m[:, 1:], rtol=1e-6)
    assert (revised[:, :, 1] < m[:, 1:]).all()


@pytest.mark.filterwarnings("ignore:Only 1 scenario")
def test_backtest_and_capital():
    scores = stm.backtest(["M1", "M4"], population(), 5, ages=AGES, origins=[2000], paths=100, seed=1).summary()
    assert scores.loc["M4", "cells"] == scores.loc["M1", "cells"]
    assert scores.loc["M4", "rmse"] < 0.2
    policies = pd.DataFrame({"product": ["annuity"], "age": [70], "amount": [1000]})
    result = stm.longevity.capital(stm.longevity.Portfolio(policies), danish(), 0.03, paths=500, refits=200, seed=1)
    life = stm.forecast(danish(), 51).closed().life(70, 2013)
    assert result.best_estimate == pytest.approx(1000 * stm.pricing.Annuity().value(life, 0.03))


def test_saving(tmp_path):
    simulation = stm.simulate(danish(), 10, paths=20, seed=1)
    stm.save(danish(), tmp_path / "fit.stmomo")
    stm.save(simulation, tmp_path / "paths.stmomo")
    loaded = stm.load(tmp_path / "fit.stmomo")
    assert loaded.bic == pytest.approx(danish().bic, abs=1e-4)
    assert_allclose(stm.simulate(loaded, 10, paths=20, seed=1).path(3).m, simulation.path(3).m, rtol=1e-12)
    assert_allclose(stm.load(tmp_path / "paths.stmomo").path(3).m, simulation.path(3).m, rtol=1e-12)


def test_what_it_cannot_use_is_refused():
    with pytest.raises(stm.errors.ModelError, match="no offset"):
        stm.fit("M4", population(), ages=AGES, offset=0.1)
    with pytest.raises(stm.errors.ModelError, match="no effect"):
        stm.forecast(danish(), jump_off="actual")


def test_a_runaway_trend_is_warned_of():
    data = population().select(ages=AGES)
    rising = np.exp(0.08 * np.maximum(data.years.to_numpy() - 2002, 0))
    fitted = stm.fit("M4", stm.MortalityData(data.deaths * rising, data.exposures))
    with pytest.warns(stm.errors.ProjectionWarning, match="times that of 2012"):
        stm.forecast(fitted, 50)


@pytest.mark.parametrize("options", ["--models M1 --model M4", "--models M4"])
def test_the_command_line(tmp_path, options):
    assert main(["run", *options.split(), "--paths", "100", "--out", str(tmp_path)]) == 0
    assert "M4" in pd.read_csv(tmp_path / "comparison.csv")["model"].tolist()
    assert "M4" in (tmp_path / "report.html").read_text()
