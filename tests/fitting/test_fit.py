import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import stmomo_py as stm
from stmomo_py.fitting._rectangle import Rectangle
from stmomo_py.fitting._solver import evaluate
from stmomo_py.fitting._structure import Structure
from tests.support import AGES, danish_fit, population, synthetic

FAMILIES = {
    "log": sm.families.Poisson(),
    "logit": sm.families.Binomial(),
    "cloglog": sm.families.Binomial(sm.families.links.CLogLog()),
}


@pytest.mark.parametrize("link", FAMILIES)
def test_against_a_dense_glm_with_weights_offset_and_empty_cells(link):
    data, _ = synthetic(1, ages=range(60, 68), years=range(2000, 2010), exposure=150)
    rng = np.random.default_rng(2)
    weights, offset = rng.uniform(0.5, 2, (8, 10)), rng.normal(0, 0.1, (8, 10))
    fit = stm.fit(stm.model("M5", link=link), data, weights=weights, offset=offset)

    deaths, exposure = data.deaths.to_numpy().ravel(), data.exposures.to_numpy().ravel()
    assert (deaths == 0).any()
    design = np.kron(np.column_stack([np.ones(8), np.arange(8) - 3.5]), np.eye(10))
    response = deaths if link == "log" else np.column_stack([deaths, exposure - deaths / 2])
    shift = offset.ravel() + (np.log(exposure) if link == "log" else 0)
    glm = sm.GLM(response, design, FAMILIES[link], offset=shift, var_weights=weights.ravel()).fit(tol=1e-13)
    np.testing.assert_allclose(fit.kt.to_numpy().T.ravel(), glm.params, atol=1e-6)
    assert fit.deviance == pytest.approx(glm.deviance)
    assert (fit.residuals(scaled=False) ** 2).sum().sum() == pytest.approx(glm.deviance)
    assert (fit.residuals("pearson", scaled=False) ** 2).sum().sum() == pytest.approx(glm.pearson_chi2)
    information = -glm.model.hessian(glm.params, observed=True)
    errors = np.sqrt(np.linalg.inv(information).diagonal())
    np.testing.assert_allclose(fit.standard_errors().kt.to_numpy().T.ravel(), errors, rtol=1e-5)


@pytest.mark.parametrize("link", FAMILIES)
def test_derivatives_numerically(link):
    data, _ = synthetic(3, ages=range(60, 66), years=range(2000, 2008), exposure=5000)
    fit = stm.fit(stm.model("M1", link=link), data)
    structure, likelihood = fit._estimate.problem.structure(None), fit._estimate.problem.likelihood
    beta, size, linear = structure.vector(fit._estimate.values) + 0.01, structure.size, structure.linear

    def at(beta):
        point = evaluate(structure, likelihood, beta)
        return point, *structure.normal_equations(beta, point.score, point.information, full=True)

    point, gradient, information = at(beta)
    information[:linear, linear:] -= structure.curvature(point.score)
    steps = [(at(beta + step), at(beta - step)) for step in 1e-6 * np.eye(size, len(beta))]
    np.testing.assert_allclose([(down[0].loss - up[0].loss) / 2e-6 for up, down in steps], gradient, atol=1e-5)
    np.testing.assert_allclose(np.triu([(down[1] - up[1]) / 2e-6 for up, down in steps]), information, atol=1e-5)


@pytest.mark.parametrize("link", FAMILIES)
@pytest.mark.parametrize(("ages", "years"), [(range(60, 62), range(2000, 2005)), (range(50, 90), range(1990, 2012))])
def test_lee_carter_on_a_full_rectangle_against_the_general_layout(link, ages, years, monkeypatch):
    data, _ = synthetic(5, ages=ages, years=years, exposure=200_000)
    weights = np.random.default_rng(6).uniform(0.5, 2, (len(ages), len(years)))

    def fitted():
        return stm.fit(stm.model("M1", link=link), data, weights=weights, exclude_years=[2002])

    fast = fitted()
    fast_errors = fast.standard_errors()
    assert type(fast._estimate.problem.structure(None)) is Rectangle
    monkeypatch.setattr("stmomo_py.fitting._problem.lay_out", Structure)
    slow = fitted()
    assert (fast.npar, fast.diagnostics) == (slow.npar, slow.diagnostics)
    for name in "ax", "bx", "kt":
        np.testing.assert_allclose(getattr(fast, name), getattr(slow, name), atol=1e-7)
        np.testing.assert_allclose(getattr(fast_errors, name), getattr(slow.standard_errors(), name), rtol=1e-6)


def test_loglik_has_its_constants():
    data, _ = synthetic(4, exposure=2000)
    fit = stm.fit("M1", data)
    assert fit.loglik == pytest.approx(stats.poisson.logpmf(data.deaths, fit.rates.m * 2000).sum())
    binomial = stm.fit("M5", stm.MortalityData(data.deaths, data.exposures, "initial"))
    assert binomial.loglik == pytest.approx(stats.binom.logpmf(data.deaths, 2000, binomial.rates.q).sum())


def test_recovers_known_parameters():
    data, truth = synthetic(5, exposure=1e10)
    fit = stm.fit("M1", data)
    for name, values in truth.items():
        np.testing.assert_allclose(np.ravel(getattr(fit, name)), values, atol=2e-3)


def test_exposure_is_converted():
    data = population().select(ages=AGES)
    initial = stm.MortalityData(data.deaths, data.exposures + data.deaths / 2, "initial")
    for name in "M1", "M7":
        assert stm.fit(name, initial, clip=3).loglik == pytest.approx(danish_fit(name).loglik, abs=1e-7)


def test_all_the_ways_to_leave_a_cell_out_agree():
    data = population().select(ages=AGES)
    out = pd.DataFrame(False, index=data.ages, columns=data.years)
    out[1990] = True
    out |= data.years.to_numpy() - data.ages.to_numpy()[:, None] == 1920
    fits = [
        stm.fit("M3", data, exclude_years=[1990], exclude_cohorts=[1920]),
        stm.fit("M3", data, weights=~out),
        stm.fit("M3", stm.MortalityData(data.deaths.mask(out), data.exposures)),
        stm.fit("M3", stm.MortalityData(data.deaths, data.exposures.mask(out, 0))),
    ]
    for fit in fits:
        assert fit.nobs == (~out).sum().sum()
        assert fit.loglik == pytest.approx(fits[0].loglik, abs=1e-8)
        pd.testing.assert_frame_equal(fit.residuals().isna(), out)
        assert np.isnan([fit.kt[1][1990], fit.gc[1920]]).all()


def test_an_offset_is_a_change_of_exposure():
    data = population().select(ages=AGES)
    offset = data.deaths * 0 + np.random.default_rng(1).normal(0, 0.1, data.deaths.shape)
    scaled = stm.MortalityData(data.deaths, data.exposures * np.exp(offset))
    pd.testing.assert_frame_equal(stm.fit("M1", data, offset=offset).kt, stm.fit("M1", scaled).kt, atol=1e-7)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_scale_of_the_weights_does_not_move_the_estimates(scale):
    fit = stm.fit("M1", population(), ages=AGES, clip=3, weights=scale)
    pd.testing.assert_frame_equal(fit.kt, danish_fit("M1").kt, atol=1e-8)


def test_start_from_another_window():
    earlier = stm.fit("M2", population(), ages=range(57, 88), years=range(1974, 2010), clip=3)
    fit = stm.fit("M2", population(), ages=AGES, clip=3, start=earlier)
    assert fit.loglik == pytest.approx(danish_fit("M2").loglik, abs=1e-6)
    with pytest.raises(stm.errors.ModelError, match="terms differ"):
        stm.fit("M1", population(), start=earlier)


def test_m8_with_a_cohort_seen_only_where_its_effect_vanishes():
    fit = stm.fit("M8", population(), ages=AGES)
    assert fit.npar == 2 * 39 + 72 - 1
    assert fit.gc.isna().tolist() == [True] + [False] * 72
    assert fit.gc.sum() == pytest.approx(0, abs=1e-12)
    assert fit.rates.q.notna().all().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ages": (55, 89)}, r"ages=range\(55, 90\)"),
        ({"years": [1980, 2000]}, r"years=range\(1980, 2001\)"),
        ({"ages": range(55, 120)}, "no ages 100-119"),
        ({"years": range(1961, 2012)}, "no years 1961-1973"),
        ({"years": [1980, 1981, 1983]}, "exclude_years"),
        ({"years": range(2000, 2002)}, "Too few years"),
        ({"ages": [60]}, "Too few ages"),
        ({"ages": []}, "ages is empty"),
        ({"ages": "55-89"}, "must be a finite number"),
        ({"exclude_years": [2020]}, "exclude_years names 2020"),
        ({"exclude_cohorts": [86]}, "exclude_cohorts names 86"),
        ({"clip": -1}, "clip must not be negative"),
        ({"clip": 100}, "No cell"),
        ({"weights": -1}, "weight at age 0 in 1974"),
        ({"weights": np.ones((3, 3))}, "has shape"),
        ({"offset": pd.Series(0.0, index=range(50))}, "offset lacks ages 50-99"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(stm.StMoMoError, match=message):
        stm.fit("M1", population(), **options)


def test_saturated_model():
    with pytest.raises(stm.errors.DataError, match="as many parameters"):
        stm.fit("M7", population(), ages=range(60, 63))


def test_deaths_above_the_converted_exposure():
    data = population().select(ages=AGES)
    exposures = data.exposures
    exposures.loc[70, 1990] = data.deaths.loc[70, 1990] / 2.5
    with pytest.raises(stm.errors.DataError, match=r"exceed the initial exposure .* age 70 in 1990"):
        stm.fit("M5", stm.MortalityData(data.deaths, exposures))


def test_a_fit_that_did_not_converge_says_so():
    with pytest.warns(stm.errors.ConvergenceWarning, match="did not converge"):
        fit = stm.fit("M2", population(), ages=AGES, clip=3, max_iterations=1)
    assert not fit.converged
    assert "did not converge" in fit.summary()
    assert "NO" in repr(fit)
    with pytest.warns(stm.errors.ConvergenceWarning, match="projection is unreliable"):
        stm.forecast(fit)
    with pytest.raises(stm.errors.ModelError, match="converged"):
        stm.bootstrap(fit)
