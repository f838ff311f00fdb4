"""The negative binomial family, against R, scipy and data with a known theta."""

import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import stmomo_py as stm
from stmomo_py.errors import ConvergenceWarning, ModelError
from tests.support import AGES, inclusive, population, reference, synthetic

M1 = stm.model("M1", family="negative_binomial")
THETA = 200


def overdispersed(seed=1):
    data, truth = synthetic(seed)
    mean = data.exposures * np.exp(truth["ax"][:, None] + np.outer(truth["bx"], truth["kt"]))
    deaths = np.random.default_rng(seed).negative_binomial(THETA, THETA / (THETA + mean))
    return stm.MortalityData(pd.DataFrame(deaths, data.ages, data.years), data.exposures)


@pytest.mark.parametrize("name", ["LC", "APC"])
@pytest.mark.parametrize("case", reference("negative_binomial").values(), ids=lambda case: case["data"])
def test_against_r(case, name):
    data, expected = population(case["data"].removeprefix("hmd/"), case["sex"]), case[name]
    fit = stm.fit(stm.model(name, family="negative_binomial"), data, ages=AGES, years=inclusive(case["years"]))
    if name == "LC":
        for ours, theirs in (fit.ax, "ax"), (fit.bx[1], "bx"), (fit.kt[1], "kt"):
            assert_allclose(ours, expected[theirs], atol=1e-4 * np.abs(expected[theirs]).max())
    assert (fit.npar, fit.nobs) == (expected["npar"], expected["nobs"])
    assert fit.loglik == pytest.approx(expected["loglik"], abs=0.005)
    assert fit.theta == pytest.approx(expected["theta"], rel=1e-3)
    assert_allclose(fit.rates.m.loc[case["at_ages"], case["at_years"]], expected["rates"], rtol=1e-5)


def test_the_likelihood_is_scipys_and_theta_is_recovered():
    fit = stm.fit(M1, data := overdispersed())
    chance = fit.theta / (fit.theta + fit.fitted_deaths)
    assert fit.loglik == pytest.approx(stats.nbinom.logpmf(data.deaths, fit.theta, chance).sum())
    assert 0.8 * THETA < fit.theta < 1.4 * THETA  # maximum likelihood is high by about nobs / (nobs - npar)
    table = stm.compare({"poisson": stm.fit("M1", data), "overdispersed": fit})
    assert list(table["likelihood"]) == ["negative binomial", "Poisson"]


def test_standard_errors_are_statsmodels():
    data = overdispersed().select(years=range(1980, 1986))
    fit = stm.fit(stm.Model("Static", family="negative_binomial"), data)
    family = sm.families.NegativeBinomial(alpha=1 / fit.theta)
    design = np.repeat(np.eye(len(data.ages)), len(data.years), axis=0)
    glm = sm.GLM(data.deaths.to_numpy().ravel(), design, family, exposure=data.exposures.to_numpy().ravel()).fit()
    assert_allclose(fit.ax, glm.params, rtol=1e-6)
    assert_allclose(fit.standard_errors().ax, glm.bse, rtol=1e-3)


def test_the_bootstrap_and_the_scores_carry_the_overdispersion():
    fit = stm.fit(M1, data := overdispersed())
    ratio = stm.bootstrap(fit, 100, deaths="fitted", seed=1).standard_errors().ax / fit.standard_errors().ax
    assert ratio.mean() == pytest.approx(1, abs=0.1)
    coverage = stm.backtest({"poisson": "M1", "own": M1}, data, horizon=1, seed=1).summary()["coverage"]
    assert coverage["poisson"] < 0.8 < 0.85 < coverage["own"] < 0.96


def test_without_overdispersion_it_is_the_poisson_fit(tmp_path):
    noisy = synthetic(3)[0]
    poisson = stm.fit("M1", data := stm.MortalityData(stm.fit("M1", noisy).fitted_deaths.round(), noisy.exposures))
    with pytest.warns(ConvergenceWarning, match="Poisson"):
        fit = stm.fit(M1, data)
    assert (fit.theta, [each.code for each in fit.diagnostics]) == (math.inf, ["no_overdispersion"])
    assert fit.loglik == pytest.approx(poisson.loglik)
    stm.save(fit, tmp_path / "fit.stmomo")
    assert stm.load(tmp_path / "fit.stmomo").theta == math.inf


def test_it_needs_the_log_link():
    with pytest.raises(ModelError, match="link='log'"):
        stm.model("M5", family="negative_binomial")
