"""Graduation against MortalitySmooth, WH, dense algebra and closed forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline

import stmomo_py as stm
from stmomo_py.smoothing import Tensor, identity_margin, spline_margin
from tests.support import inclusive, population, reference

graduate = stm.experience.graduate
SPLINES = reference("pspline")
WHITTAKER = reference("whittaker_henderson")


def data_of(case):
    years = inclusive(case["years"]) if "years" in case else [case["year"]]
    return population(case["data"].removeprefix("hmd/"), case["sex"]).select(inclusive(case["ages"]), years)


def book(seed, exposure, ages=range(60, 96), years=range(2015, 2023)):
    """Poisson deaths about a plane in log m, with that m."""
    m = pd.DataFrame(np.exp(-10.5 + 0.1 * np.array(ages)[:, None] - 0.02 * np.arange(len(years))), ages, years)
    deaths = pd.DataFrame(np.random.default_rng(seed).poisson(m * exposure), ages, years)
    return stm.MortalityData(deaths, m * 0 + exposure), m


@pytest.mark.parametrize("case", SPLINES["surface"].values(), ids=SPLINES["surface"])
def test_p_spline_surfaces(case):
    data = data_of(case)
    at = case["at_ages"], case["at_years"]
    for wanted in case["fixed"]:
        smooth = graduate(data, smoothing=wanted["lambdas"])
        assert smooth.nobs == case["nobs"]
        assert_allclose(np.log(smooth.rates.m.loc[at]), wanted["log_rates"], rtol=0, atol=1e-6)
        assert_allclose(smooth.standard_errors().loc[at], wanted["se"], rtol=1e-5)
        assert smooth.edf == pytest.approx(wanted["ed"], abs=1e-4)
        for figure in "deviance", "bic", "aic":
            assert getattr(smooth, figure) == pytest.approx(wanted[figure], abs=0.005)
    assert graduate(data).bic == pytest.approx(case["bic_minimum"]["bic"], abs=0.02)


@pytest.mark.parametrize("case", SPLINES["curve"].values(), ids=SPLINES["curve"])
def test_p_spline_curves(case):
    data = data_of(case)
    for wanted in case["fixed"]:
        smooth = graduate(data, smoothing=wanted["lambda"])
        assert_allclose(np.log(smooth.rates.m).squeeze(), wanted["log_rates"], rtol=0, atol=1e-6)
        assert_allclose(smooth.standard_errors().squeeze(), wanted["se"], rtol=1e-5)
        assert smooth.edf == pytest.approx(wanted["ed"], abs=1e-4)
        assert smooth.deviance == pytest.approx(wanted["deviance"], abs=0.005)
    assert graduate(data).bic == pytest.approx(case["bic_minimum"]["bic"], abs=0.02)


@pytest.mark.parametrize("case", WHITTAKER.values(), ids=WHITTAKER)
def test_whittaker_henderson(case):
    data = data_of(case)
    wanted = case["poisson"]
    smooth = graduate(data, method="whittaker", smoothing=wanted["lambda"], order=case["order"])
    assert_allclose(np.log(smooth.rates.m).squeeze(), wanted["log_rates"], rtol=0, atol=1e-6)
    assert_allclose(smooth.standard_errors().squeeze(), wanted["se"], rtol=1e-4)
    assert (smooth.edf, smooth.deviance) == pytest.approx((wanted["ed"], wanted["deviance"]), abs=0.001)
    assert_allclose(graduate(data, "whittaker", order=case["order"]).smoothing, case["reml"]["lambda"], rtol=0.02)


@pytest.mark.parametrize("case", WHITTAKER.values(), ids=WHITTAKER)
def test_the_algebra_gives_the_classical_whittaker_henderson(case):
    data = data_of(case)
    wanted = case["classical"]
    deaths = data.deaths.to_numpy()
    tensor = Tensor(*(identity_margin(size, min(case["order"], size)) for size in deaths.shape))
    factor = tensor.factor(deaths, tensor.penalty(np.append(wanted["lambda"], 0)[:2]))
    log_rates = tensor.solve(factor, deaths * np.log(data.rates.m.to_numpy()))
    assert_allclose(log_rates.squeeze(), wanted["log_rates"], rtol=0, atol=1e-6)
    assert tensor.effective_dimension(factor, deaths) == pytest.approx(wanted["ed"], abs=0.001)


def test_the_basis_is_scipys():
    ages = np.arange(40, 101)
    knots = 39.4 + 1.02 * 60 / 12 * np.arange(-3, 16)
    assert_allclose(spline_margin(ages, 2).basis, BSpline.design_matrix(ages, knots, 3).toarray(), atol=1e-13)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("shape", [(31, 12), (11, 26)])
@pytest.mark.parametrize("splines", [True, False])
def test_banded_algebra_is_dense_algebra(order, shape, splines):
    age, year = (spline_margin(np.arange(n), order) if splines else identity_margin(n, order) for n in shape)
    tensor = Tensor(age, year)
    weights = np.random.default_rng(order).uniform(1, 9, shape)
    basis = np.kron(age.basis, year.basis)
    by_age = np.kron(np.diff(np.eye(age.size), order, axis=0), np.eye(year.size))
    by_year = np.kron(np.eye(age.size), np.diff(np.eye(year.size), order, axis=0))
    matrix = basis.T * weights.ravel() @ basis + 3 * by_age.T @ by_age + 7 * by_year.T @ by_year
    factor = tensor.factor(weights, tensor.penalty((3, 7)))
    assert_allclose(tensor.variances(factor).ravel(), np.diag(basis @ np.linalg.solve(matrix, basis.T)), rtol=1e-9)
    assert factor.log_determinant() == pytest.approx(np.linalg.slogdet(matrix)[1])


def test_heavy_smoothing_of_pooled_years_is_gompertz():
    import statsmodels.api as sm

    data, _ = book(1, 50)
    design = sm.add_constant(data.ages.to_numpy(float))
    line = sm.GLM(data.deaths.sum(axis=1), design, sm.families.Poisson(), exposure=data.exposures.sum(axis=1)).fit()
    for method in "p-spline", "whittaker":
        smooth = graduate(data, method, smoothing=1e10, pooled=True)
        assert_allclose(np.log(smooth.rates.m[2020]), design @ line.params, atol=1e-5)


@pytest.mark.parametrize("method", ["p-spline", "whittaker"])
@pytest.mark.parametrize("exposure", [3, 300])
def test_a_small_book_keeps_its_deaths_and_finds_its_rates(method, exposure):
    data, m = book(2, exposure)
    smooth = graduate(data, method)
    assert (smooth.rates.m * data.exposures).sum().sum() == pytest.approx(data.deaths.sum().sum())
    assert (np.abs(np.log(smooth.rates.m / m)) < 4 * smooth.standard_errors()).all().all()


def test_an_open_group_is_left_out():
    data, _ = book(3, 300)
    labels = [*map(str, range(60, 95)), "95+"]
    with pytest.warns(stm.errors.DataWarning, match="open group"):
        smooth = graduate(stm.MortalityData(data.deaths.set_axis(labels), data.exposures.set_axis(labels)))
    assert_allclose(smooth.rates.m, graduate(data, ages=range(60, 95)).rates.m)


def test_sums_of_money_are_warned_of():
    data, _ = book(4, 300)
    with pytest.warns(stm.errors.DataWarning, match="sums of money"):
        graduate(stm.MortalityData(data.deaths * 5000, data.exposures * 5000))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"smoothing": 10}, "Give both"),
        ({"smoothing": (10, 10), "pooled": True}, "one number"),
        ({"smoothing": (0, 10)}, "positive"),
        ({"smoothing": "gcv"}, "'bic', 'reml'"),
        ({"years": [2015, 2016]}, "pooled=True"),
        ({"order": 5}, "at most 4"),
        ({"method": "loess"}, "'whittaker'"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(stm.StMoMoError, match=message):
        graduate(book(5, 300)[0], **options)


def test_deaths_at_one_age_fix_no_slope():
    data, _ = book(6, 300)
    with pytest.raises(stm.errors.DataError, match="too few ages"):
        graduate(stm.MortalityData(data.deaths.mul(data.ages == 95, axis=0), data.exposures), pooled=True)


def test_the_plot_shows_the_graduated_and_the_crude_rates():
    data, _ = book(7, 300)
    smooth = graduate(data, pooled=True)
    ax = stm.plots.graduation(smooth)
    assert_allclose(ax.lines[0].get_ydata(), smooth.rates.m[2015])
    assert_allclose(ax.collections[1].get_offsets()[:, 1], data.deaths.sum(axis=1) / 2400)
    with pytest.raises(stm.errors.DataError, match="1999"):
        stm.plots.graduation(smooth, years=1999)
