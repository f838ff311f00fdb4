import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import stmomo_py as stm
from tests.support import AGES, danish_fit, inclusive, population, published_fit, reference, synthetic

ignore_cancelling = pytest.mark.filterwarnings("ignore::stmomo_py.errors.ProjectionWarning")


@ignore_cancelling
@pytest.mark.parametrize("case", reference("renshaw_haberman"), ids=lambda c: f"{c['country']}-{c['sex']}-{c['model']}")
def test_best_known_maximum(case):
    cells = {name: case[name] for name in ("clip", "exclude_cohorts")}
    data = population(case["country"], case["sex"]).select(inclusive(case["ages"]), inclusive(case["years"]))
    fit = stm.fit(case["model"], data, **cells)
    assert fit.converged
    assert fit.loglik > case["loglik"] - 0.01


def test_the_same_on_every_run():
    again = stm.fit("M2", population(), ages=AGES, clip=3)
    pd.testing.assert_frame_equal(again.to_frame(), danish_fit("M2").to_frame(), check_exact=True)


def test_converged_means_that_the_score_is_zero():
    fit = danish_fit("M2")
    gap = ((fit.data.deaths - fit.rates.m * fit.data.exposures) * fit.weights).fillna(0)
    assert np.abs(gap @ fit.kt[1]).max() < 1e-4
    assert np.abs(fit.bx[1] @ gap).max() < 1e-6


def test_cancelling_trends_point_to_the_restricted_variant():
    with pytest.warns(stm.errors.ProjectionWarning, match="nearly cancel.*cohort_trend=False"):
        free = stm.fit("H1", population(), ages=AGES, clip=3)
    restricted = stm.fit(stm.model("H1", cohort_trend=False), population(), ages=AGES, clip=3)
    g = restricted.gc.dropna()
    assert (g.sum(), g @ (g.index - 1900)) == pytest.approx((0, 0), abs=1e-8)
    assert restricted.npar == free.npar - 1
    assert danish_fit("M3").loglik < restricted.loglik < free.loglik


def test_the_restricted_variant_against_a_general_optimiser():
    data, _ = synthetic(1, ages=range(60, 66), years=range(2000, 2009), exposure=1e5, cohort=0.05)
    fit = stm.fit(stm.model("H1", cohort_trend=False), data)
    deaths, cohort = data.deaths.to_numpy(), np.arange(9) + np.arange(6)[::-1, None]

    def loss(theta):
        a, b, k, g = np.split(theta, [6, 12, 21])
        g = g - np.polyval(np.polyfit(np.arange(14), g, 1), np.arange(14))
        mean = 1e5 * np.exp(a[:, None] + np.outer(b, k) + g[cohort])
        return (deaths * np.log(deaths / mean) - deaths + mean).sum()

    start = np.concatenate([np.log(deaths.mean(axis=1) / 1e5), np.ones(6), np.linspace(0.1, -0.1, 9), np.zeros(14)])
    assert fit.deviance / 2 == pytest.approx(minimize(loss, start).fun, abs=1e-4)


def test_no_finite_maximum_names_the_remedy():
    # These rates are a limit of H1 that no finite parameters attain: a trend by age beside a shock common to all.
    x, t = np.arange(60, 72), np.arange(1990, 2015)
    shocks = np.random.default_rng(0).normal(0, 0.05, len(t))
    eta = -10 + 0.1 * x[:, None] + np.outer(np.linspace(0, 1, len(x)) ** 2, -0.02 * (t - 2000)) + shocks
    deaths = pd.DataFrame(1e7 * np.exp(eta), index=x, columns=t)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = stm.fit("H1", stm.MortalityData(deaths, deaths * 0 + 1e7))
    assert not fit.converged
    assert "no finite maximum" in str(caught[0].message)
    assert "cohort_trend=False" in str(caught[0].message)


def test_an_age_and_a_cohort_without_deaths():
    data, _ = synthetic(2)
    deaths = data.deaths
    deaths.loc[65] = deaths.loc[60, 2019] = 0
    with pytest.warns(stm.errors.DataWarning, match="no deaths at all in (age 65|cohort 1959)") as caught:
        fits = stm.fit_all(stm.MortalityData(deaths, data.exposures), ["M1", "M6"])
    assert len(caught) == 2
    assert fits["M1"].nobs == fits["M6"].nobs == 800 - 41
    assert np.isnan([fits["M1"].ax[65], fits["M6"].gc[1959]]).all()
    assert "no deaths at all in age 65" in fits["M1"].summary()
    with pytest.raises(stm.errors.TableError, match="no rate for age 65"):
        stm.forecast(fits["M1"]).life(60, 2020).survival(10)


@pytest.mark.filterwarnings("ignore::stmomo_py.errors.StMoMoWarning")
@pytest.mark.parametrize(
    ("country", "ages", "years", "names"),
    [
        ("iceland", range(101), None, ["M1", "M3", "M5", "M7", "M8", "Plat"]),
        ("belgium", range(20, 90), range(1900, 1940), ["M1", "M2", "H1", "M3", "M5", "M6", "M7", "M8"]),
        ("sweden", range(111), None, ["M1", "M3", "M5", "M7"]),
    ],
)
def test_hard_real_data(country, ages, years, names):
    for name in names:
        fit = stm.fit(name, population(country), ages=ages, years=years)
        weighted = fit.weights.to_numpy() > 0
        assert fit.converged, name
        assert np.isfinite([fit.rates.m.to_numpy()[weighted], fit.residuals().to_numpy()[weighted]]).all()


@ignore_cancelling
def test_m8_estimates_xc():
    def m8(xc):
        return stm.fit(stm.model("M8", xc=xc), population(), ages=AGES, clip=3)

    fit = m8("estimate")
    assert fit.npar == danish_fit("M8").npar + 1
    assert fit.loglik == pytest.approx(m8(fit.xc).loglik, abs=1e-7)
    assert all(m8(xc).loglik < fit.loglik for xc in [*range(-100, 300, 13), fit.xc - 0.1, fit.xc + 0.1])
    assert "(estimated)" in fit.summary()
    assert stm.bootstrap(fit, 3, seed=1).samples("b0").loc[55].nunique() == 3


@ignore_cancelling
def test_m8_with_estimated_xc_on_the_published_case():
    fixed = published_fit("M8")
    fit = stm.fit(stm.model("M8", xc="estimate"), fixed.data, weights=fixed.weights)
    assert fit.converged
    assert fit.loglik > max(fixed.loglik, published_fit("M6").loglik)
