"""Total claims."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import stmomo_py as stm
from stmomo_py import risk
from stmomo_py.errors import RiskWarning
from tests.support import danish_fit, reference, sample, sult

GAMMA = risk.gamma(2, 2)
R_CASES = [
    (stats.poisson(10), GAMMA),
    (stats.nbinom(4, 0.25), risk.lognormal(0, 0.8)),
    (stats.binom(30, 0.2), GAMMA),
    (risk.zero_modified(stats.poisson(4), 0.3), GAMMA),
]


@pytest.mark.parametrize("method", ["fft", "panjer"])
@pytest.mark.parametrize("case", range(4))
def test_against_actuar(case, method):
    expected = reference("risk")["aggregate"][case]
    total = risk.aggregate(*R_CASES[case], step=expected["step"], method=method)
    assert_allclose(total.cdf(expected["at"]), expected["cdf"], atol=1e-8, rtol=0)
    assert total.quantile(0.99) == pytest.approx(expected["var_99"])


N = np.arange(150)
ETNB = np.append(0, special.binom(N[1:] - 1.4, N[1:]) * 0.5 ** N[1:]) / (0.5**0.4 - 1)
COUNTS = [
    *(
        (each, each.pmf(N))
        for each in (stats.geom(0.4), stats.geom(0.4, loc=-1), stats.logser(0.6), stats.binom(7, 0.3))
    ),
    (risk.zero_modified(stats.poisson(2)), np.append(0, stats.poisson(2).pmf(N[1:])) / (1 - np.exp(-2))),
    (risk.zero_modified(stats.logser(0.6), 0.25), np.append(0.25, 0.75 * stats.logser(0.6).pmf(N[1:]))),
    (risk.truncated_negative_binomial(-0.4, 0.5), ETNB),
    (risk.schroeter(0.5, 3, -1), np.convolve(stats.poisson(2).pmf(N), stats.nbinom(3, 0.5).pmf(N))[:150]),
    (risk.schroeter(0, 1, 4), np.convolve(stats.poisson(1).pmf(N), stats.poisson(2).pmf(N / 2))[:150]),
]


def by_convolution(counts, claim, points):
    total, power = np.zeros(points), np.eye(points)[0]
    for chance in counts:
        total, power = total + chance * power, np.convolve(power, claim)[:points]
    return total


@pytest.mark.parametrize("method", ["fft", "panjer"])
@pytest.mark.parametrize("claims", [[0, 1, 1, 3], [1, 2]])
@pytest.mark.parametrize(("frequency", "chances"), COUNTS)
def test_every_class_against_plain_convolution(frequency, chances, claims, method):
    total, x = risk.aggregate(frequency, claims, step=1, method=method), np.arange(400)
    exact = by_convolution(chances, np.bincount(claims) / len(claims), 400)
    assert_allclose(total.cdf(x), exact.cumsum(), atol=2e-9)
    mean = exact @ x
    moments = mean, exact @ (x - mean) ** 2, exact @ (x - mean) ** 3 / (exact @ (x - mean) ** 2) ** 1.5
    assert_allclose([total.mean(), total.variance(), total.skewness()], moments, rtol=1e-8)
    assert_allclose(total.stop_loss([0, 2.5]), [mean, exact @ np.maximum(x - 2.5, 0)], rtol=1e-8)
    assert_allclose(frequency.pmf(N[:9]), chances[:9], atol=1e-14)
    assert np.mean(frequency.rvs(20_000, random_state=1)) == pytest.approx(chances @ N, rel=0.04)


def test_a_count_outside_the_classes_and_an_unstable_recursion():
    frequency = stats.betabinom(12, 2, 3)
    exact = by_convolution(frequency.pmf(N), [0, 0.5, 0.5], 30).cumsum()
    assert_allclose(risk.aggregate(frequency, [1, 2], step=1).cdf(np.arange(30)), exact, atol=1e-11)
    for count, cause in (frequency, "no class"), (stats.binom(200, 0.99), "unstable"):
        with pytest.raises(stm.StMoMoError, match=cause):
            risk.aggregate(count, [1, 2, 9], step=1, method="panjer")


def test_geometric_sums_of_exponentials_in_closed_form():
    frequency, claims, x = stats.nbinom(1, 0.2), risk.exponential(1), np.array([1.0, 10, 40])
    totals = {d: risk.aggregate(frequency, claims, step=0.01, discretisation=d) for d in ("up", "down", "mean")}
    exact = 1 - 0.8 * np.exp(-0.2 * x)
    assert (totals["up"].cdf(x) < exact).all()
    assert (totals["down"].cdf(x) > exact).all()
    assert totals["mean"].stop_loss(0) == pytest.approx(4, rel=1e-10)
    assert_allclose(totals["mean"].stop_loss(x), 4 * np.exp(-0.2 * x), rtol=2e-4)
    assert totals["mean"].expected_shortfall(0.99) == pytest.approx(5 * np.log(80) + 5, rel=1e-4)


@pytest.mark.parametrize("method", ["fft", "panjer"])
def test_a_poisson_mean_of_ten_thousand(method):
    total, n = risk.aggregate(stats.poisson(10_000), GAMMA, step=0.1, method=method), np.arange(9000, 11_000)
    exact = stats.poisson(10_000).pmf(n) @ stats.gamma(2 * n, scale=0.5).cdf(10_200.05)
    assert total.lost_mass < 1e-8
    assert total.cdf(10_200) == pytest.approx(exact, abs=2e-4)
    normal = risk.aggregate(stats.poisson(10_000), GAMMA, method="normal")
    assert normal.expected_shortfall(0.99) == pytest.approx(total.expected_shortfall(0.99), rel=5e-4)


def test_lost_mass_is_reported_and_does_not_wrap_round():
    arguments = stats.poisson(10), risk.pareto(1.5, 1)
    with pytest.warns(RiskWarning, match="beyond the grid"):
        short = risk.aggregate(*arguments, step=0.05, points=400)
    with pytest.warns(RiskWarning):
        long = risk.aggregate(*arguments, step=0.05, points=40_000, method="panjer")
    assert short.lost_mass == pytest.approx(1 - long.cdf(19.95), abs=1e-9)
    assert short.stop_loss(10) == pytest.approx(long.stop_loss(10), rel=1e-5)
    for call in (lambda: short.quantile(0.99)), (lambda: short.cdf(50)):
        with pytest.raises(stm.StMoMoError, match="beyond the grid"):
            call()
    with pytest.raises(stm.StMoMoError, match=r"variance of .* does not exist"):
        short.variance()


def test_a_coarse_step_warns():
    with pytest.warns(RiskWarning, match="coarse"):
        risk.aggregate(stats.poisson(1000), risk.exponential(1), step=1)


def agree(frequency, claims, step):
    fft, panjer = (risk.aggregate(frequency, claims, step=step, method=method) for method in ("fft", "panjer"))
    simulated, x = risk.aggregate(frequency, claims, method="simulation", seed=1), fft.quantile([0.1, 0.5, 0.9, 0.995])
    assert_allclose(panjer.cdf(x), fft.cdf(x), atol=1e-9)
    assert_allclose(simulated.cdf(x + step / 2), fft.cdf(x), atol=0.005)
    assert simulated.expected_shortfall(0.95) == pytest.approx(fft.expected_shortfall(0.95), rel=0.01)


def test_the_methods_agree_on_pooled_risks():
    frequency, severity = risk.pool([(stats.poisson(3), GAMMA), (1, risk.weibull(0.8, 2))])
    agree(frequency, severity, 0.05)
    parts = [risk.aggregate(stats.poisson(m), x, step=0.05) for m, x in [(3, GAMMA), (1, risk.weibull(0.8, 2))]]
    masses = [np.diff(part.cdf(0.05 * np.arange(-1, 101))) for part in parts]
    assert risk.aggregate(frequency, severity, step=0.05).cdf(5) == pytest.approx(np.convolve(*masses)[:101].sum())


def test_the_methods_agree_on_danish_fire_losses():
    agree(stats.poisson(197), pd.read_csv(sample("other/danish_fire.csv"))["Loss"], 0.05)


def test_premium_principles():
    total = risk.aggregate(stats.poisson(10), GAMMA)
    principles = [("net", 0), ("expected_value", 0.2), ("variance", 0.1), ("standard_deviation", 2)]
    assert_allclose([risk.premium(total, *each) for each in principles], [10, 12, 11.5, 10 + 2 * 15**0.5])


def test_death_claims_against_every_outcome_on_every_path():
    sim = stm.simulate(danish_fit("M1"), 1, paths=7, seed=1).closed(110)
    ages, amounts = [60, 60, 85, 95, 104, 110], np.array([100, 250, 50, 100, 150, 50])
    q = np.array([sim.life(age, 2013).death_probability() for age in ages])
    deaths = np.array(list(product([0, 1], repeat=6)))
    chances = np.where(deaths[:, :, None], q, 1 - q).prod(axis=1).mean(axis=1)
    policies = pd.DataFrame({"age": [*ages, 70], "amount": [*amounts, 1], "contract": ["whole life"] * 6 + ["annuity"]})
    total, sums = risk.death_claims(policies, sim), deaths @ amounts
    assert_allclose(total.cdf(x := np.arange(0, 800, 25)), chances @ (sums[:, None] <= x), atol=1e-12)
    gap = sums - chances @ sums
    assert_allclose(
        [total.variance(), total.skewness()], [chances @ gap**2, chances @ gap**3 / (chances @ gap**2) ** 1.5]
    )


def test_death_claims_of_a_large_portfolio_are_binomial():
    total = risk.death_claims(pd.DataFrame({"age": [70], "amount": 5000, "count": 200_000}), sult())
    deaths = np.arange(1900, 2300, 50)
    assert_allclose(total.cdf(5000 * deaths), stats.binom(200_000, sult().q[70]).cdf(deaths), atol=1e-10)
