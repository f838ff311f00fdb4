"""Ruin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.special import expi

import stmomo_py as stm
from stmomo_py import risk
from stmomo_py.errors import RiskWarning
from tests.support import reference

GAMMA = risk.RiskProcess(claims=risk.gamma(2, 2), waits=stats.expon(), premium_rate=1.2)
MIXED = risk.RiskProcess(risk.Mixture([risk.exponential(3), risk.exponential(7)]), risk.exponential(3), 1)


def test_against_actuar():
    cases = reference("risk")["ruin"]
    for process, case in zip((GAMMA, MIXED), cases, strict=True):
        assert_allclose(process.ruin_probability(case["capital"]), case["probability"], atol=1e-6, rtol=0)
        lower, upper = process.ruin_bounds(case["capital"][1:])
        assert ((lower < case["probability"][1:]) & (upper > case["probability"][1:]) & (upper < 1.01 * lower)).all()
    assert GAMMA.adjustment_coefficient() == pytest.approx(cases[0]["adjustment_coefficient"], abs=1e-9)
    assert_allclose(GAMMA.ruin_probability(cases[0]["capital"], "de_vylder"), cases[0]["de_vylder"], atol=1e-9)


def test_a_mixture_of_exponentials_in_closed_form_however_small():
    u = np.array([0.001, 0.5, 20, 100])
    assert_allclose(MIXED.ruin_probability(u), (24 * np.exp(-u) + np.exp(-6 * u)) / 35, rtol=1e-4)
    assert_allclose(MIXED.ruin_probability(u, "cramer"), 24 / 35 * np.exp(-u), rtol=1e-8)
    assert MIXED.required_capital(1e-4) == pytest.approx(np.log(24 / 35 / 1e-4), rel=1e-6)


@pytest.mark.filterwarnings("ignore:loading=30 is 3000%")
@pytest.mark.parametrize("mean", [1e-3, 5e6])
@pytest.mark.parametrize("loading", [0.01, 0.25, 30])
def test_exponential_claims(mean, loading):
    process, u = risk.RiskProcess(stats.expon(scale=mean), risk.exponential(40), loading=loading), mean * np.arange(5)
    exact = np.exp(-loading / (1 + loading) * u / mean) / (1 + loading)
    for method in "exact", "cramer", "de_vylder":
        assert_allclose(process.ruin_probability(u, method), exact, rtol=1e-8)
    assert_allclose(process.lundberg_bound(u), exact * (1 + loading), rtol=1e-8)
    assert_allclose(np.mean(process.ruin_bounds(u), axis=0), exact, rtol=1e-3)


def test_constant_claims_in_closed_form():
    u, k = 2.5, np.arange(3)
    exact = 1 - 0.2 * (np.exp(0.8 * (u - k)) * (-0.8 * (u - k)) ** k / [1, 1, 2]).sum()
    assert risk.RiskProcess([1], loading=0.25).ruin_probability(u) == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize("shape", [1.5, 2, 3])
def test_pareto_claims_against_the_inverted_laplace_transform(shape):
    """The transform is inverted for shape 2. All are held between the bounds, and to the asymptote."""
    process = risk.RiskProcess(risk.pareto(shape, shape - 1), loading=0.5)
    u = np.array([1, 50, 1e5])
    values, (lower, upper) = process.ruin_probability(u), process.ruin_bounds(u)
    assert ((lower <= values) & (values <= upper)).all()
    assert values[-1] == pytest.approx(process.ruin_probability(1e5, "heavy_tail"), rel=0.01)
    assert process.ruin_probability(process.required_capital(0.01)) == pytest.approx(0.01, rel=1e-5)
    if shape == 2:

        def integrand(x):
            return 0.5 * np.exp(-x - 50 * x) / ((0.5 + x * np.exp(-x) * expi(x)) ** 2 + (np.pi * x * np.exp(-x)) ** 2)

        assert values[1] == pytest.approx(integrate.quad(integrand, 0, 2, limit=200)[0], abs=1e-6)


def test_the_renewal_model():
    process = risk.RiskProcess(risk.exponential(1), risk.gamma(2, 2), premium_rate=1.5)
    r = process.adjustment_coefficient()
    assert (1 - r) * (1 + 0.75 * r) ** 2 == pytest.approx(1, abs=1e-10)
    simulated = process.simulate(2, 200, paths=20_000, seed=1)
    assert abs(simulated.probability - process.ruin_probability(2)) < 3 * simulated.standard_error
    with pytest.raises(stm.StMoMoError, match="lundberg_bound or simulate"):
        risk.RiskProcess(risk.gamma(2, 2), risk.gamma(2, 2), 1.5).ruin_probability(2)


def test_finite_time_and_time_to_ruin():
    process = risk.RiskProcess(risk.exponential(1), premium_rate=1.5)
    simulated = process.simulate(0, 2, paths=40_000, seed=1)
    total = risk.aggregate(stats.poisson(2), risk.exponential(1), step=0.001)
    ballot = 1 - (3 - total.mean() + total.stop_loss(3)) / 3
    assert abs(simulated.probability - ballot) < 3 * simulated.standard_error
    time = process.simulate(3, 400, paths=20_000, seed=1).summary().loc["time_to_ruin"]
    assert abs(time["estimate"] - (1.5 + 3) / (1.5 * 0.5)) < 3 * time["standard_error"]


@pytest.mark.parametrize(("claims", "rate"), [(risk.gamma(2, 2), 1), (risk.gamma(2, 2), 0.5), (risk.pareto(1, 1), 99)])
def test_without_net_profit_ruin_is_certain(claims, rate):
    process = risk.RiskProcess(claims, premium_rate=rate)
    with pytest.warns(RiskWarning, match="ruin is certain"):
        assert process.ruin_probability(1000) == 1
    with pytest.raises(stm.StMoMoError, match="ruin is certain"):
        process.adjustment_coefficient()


@pytest.mark.filterwarnings("ignore:loading=5 is 500%")
def test_no_adjustment_coefficient():
    for claims, loading, cause in (risk.lognormal(0, 0.3), 0.2, "heavy"), (stats.invgauss(1), 5, "no positive root"):
        process = risk.RiskProcess(claims, loading=loading)
        with pytest.raises(stm.StMoMoError, match=cause):
            process.adjustment_coefficient()
        assert 0 < process.ruin_probability(3) < 1 / (1 + loading)
