"""Claim sizes, their tails and their fits; and the processes that count them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import stmomo_py as stm
from stmomo_py import risk

X = np.array([1.5, 4, 30])


@pytest.mark.parametrize(
    ("severity", "survival"),
    [
        (risk.exponential(0.5), np.exp(-X / 2)),
        (risk.gamma(2, 0.5), (1 + X / 2) * np.exp(-X / 2)),
        (risk.lognormal(1, 2), stats.norm.sf((np.log(X) - 1) / 2)),
        (risk.weibull(0.5, 2), np.exp(-np.sqrt(X / 2))),
        (risk.pareto(3, 2), (2 / (2 + X)) ** 3),
        (risk.single_pareto(3, 1.2), (1.2 / X) ** 3),
        (risk.burr(2, 3, 4), (1 + (X / 4) ** 3) ** -2),
        (risk.log_gamma(2, 3), (1 + 3 * np.log(X)) / X**3),
        (risk.Mixture([risk.exponential(1), [3]], [3, 1]), 0.75 * np.exp(-X) + 0.25 * (X < 3)),
    ],
)
def test_parametrisations(severity, survival):
    assert_allclose(severity.sf(X), survival)
    assert risk.mean_excess(severity, 0) == pytest.approx(severity.mean(), rel=1e-9)
    assert severity.cdf(severity.ppf(0.3)) == pytest.approx(0.3)


def test_mean_excess_in_closed_form():
    u = np.array([300, 0.5, 20])
    assert_allclose(risk.mean_excess(risk.exponential(2), u), 0.5, rtol=1e-8)
    for shape in 1.05, 1.5, 4:
        assert_allclose(risk.mean_excess(risk.pareto(shape, 2), u), (2 + u) / (shape - 1), rtol=1e-8)
    assert risk.mean_excess(stats.uniform(0, 10), 4) == pytest.approx(3)
    assert risk.mean_excess([1, 2, 2, 9], 2) == pytest.approx(7)


@pytest.mark.parametrize("scale", [1e-3, 1e6])
def test_tails_and_moments_are_read_from_any_distribution(scale):
    light = [stats.expon, stats.gamma(0.3), stats.gamma(50), stats.invgauss(2), stats.halfnorm, stats.weibull_min(3)]
    heavy = [stats.lognorm(0.1), stats.weibull_min(0.99), stats.fisk(3), stats.invgamma(3), stats.genpareto(1 / 3)]
    heavy += [stats.burr12(1.5, 2), stats.pareto(3), stats.lomax(3), stats.invweibull(3), stats.f(5, 6)]
    for at, each in enumerate(light + heavy):
        scaled = getattr(each, "dist", each)(*getattr(each, "args", ()), scale=scale)
        assert risk.is_heavy_tailed(scaled) == (at >= len(light)), scaled.dist.name
        assert risk.Mixture([scaled]).var() == pytest.approx(scaled.var(), rel=1e-8), scaled.dist.name
        if at >= len(light) + 2:
            with pytest.raises(stm.StMoMoError, match=r"third moment .* does not exist"):
                risk.Mixture([scaled]).moment(3)
    assert [risk.is_heavy_tailed(each) for each in (stats.poisson(3), stats.geom(0.1), stats.zipf(6))] == [0, 0, 1]


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("gamma", {"shape": 3, "rate": 0.002}),
        ("lognormal", {"mu": 8, "sigma": 1.2}),
        ("weibull", {"shape": 0.6, "scale": 5000}),
        ("pareto", {"shape": 2, "scale": 300}),
        ("single_pareto", {"shape": 1.5, "minimum": 10}),
        ("burr", {"shape": 0.7, "power": 3, "scale": 40}),
        ("log_gamma", {"shape": 4, "rate": 2}),
    ],
)
def test_fits_recover_the_family_and_its_parameters(family, parameters):
    truth = getattr(risk, family)(**parameters)
    fits = risk.fit_claim_sizes(losses := truth.rvs(4000, random_state=3))
    table = fits.summary()
    assert table.loc[family, "aic"] < table["aic"].min() + 2
    assert table.loc[family, "converged"]
    assert table.loc[family, "loglik"] >= truth.logpdf(losses).sum()
    assert fits.parameters(family) == pytest.approx(parameters, rel=0.15)


def test_a_mixture_is_fitted_and_a_runaway_is_marked():
    losses = risk.Mixture([risk.exponential(1), risk.exponential(0.05)], [0.8, 0.2]).rvs(4000, 1)
    assert risk.fit_claim_sizes(losses).summary().index[0] == "exponential_mixture"
    table = risk.fit_claim_sizes(risk.gamma(4, 1).rvs(500, random_state=1)).summary()
    assert not table.loc[["pareto", "exponential_mixture"], "converged"].any()


def test_refusals():
    for call, cause in [
        (lambda: risk.aggregate(stats.poisson(1), stats.norm(1, 1)), "negative with probability"),
        (lambda: risk.aggregate(stats.poisson(1), stats.gamma(-1)), "invalid"),
        (lambda: risk.aggregate(stats.poisson(1), [1, np.nan]), "finite"),
        (lambda: risk.aggregate(stats.expon(), stats.poisson(1)), "count comes first"),
        (lambda: risk.aggregate(stats.poisson(1), stats.expon(), step=0), "positive"),
        (lambda: risk.aggregate(stats.poisson(1), stats.expon(), step=1, points=10**9), "limit"),
        (lambda: risk.schroeter(0, 1, -0.9), "no probability distribution"),
        (lambda: risk.premium(risk.pareto(0.9, 1)), "mean of .* does not exist"),
        (lambda: risk.is_heavy_tailed([1, 2]), "sample"),
    ]:
        with pytest.raises(stm.StMoMoError, match=cause):
            call()


def test_renewal_process_in_closed_form():
    process, t = risk.RenewalProcess(risk.gamma(2, 2)), np.array([0, 0.01, 0.7, 30])
    assert_allclose(process.mean(t), t - (1 - np.exp(-4 * t)) / 4, atol=1e-7)
    n = np.arange(1, 200)[:, None]
    at_least = stats.gamma(2 * n, scale=0.5).cdf(t)
    assert_allclose(process.variance(t), ((2 * n - 1) * at_least).sum(axis=0) - at_least.sum(axis=0) ** 2, rtol=1e-4)
    assert_allclose([process.normal(30).mean(), process.normal(30).var()], [30, 15])
    counts = list(map(len, process.simulate(30, paths=4000, seed=1)))
    assert abs(np.mean(counts) - 29.75) < 3 * stats.sem(counts)
    assert_allclose(risk.RenewalProcess([1.5]).mean([1.4, 3, 10]), [0, 2, 6], atol=1e-9)


def test_a_defective_renewal_equation():
    solution = risk.solve_renewal(lambda t: 0.8 * np.exp(-t), risk.exponential(1), [0, 1, 10], mass=0.8)
    assert_allclose(solution, 0.8 * np.exp(-0.2 * np.array([0, 1, 10])), atol=1e-6)


def test_poisson_processes():
    assert risk.PoissonProcess(2).counts(3).var() == 6
    process = risk.PoissonProcess(lambda t: 1 if t < 1.234 else 5)
    assert_allclose(process.mean([1, 3]), [1, 1.234 + 5 * 1.766])
    paths = process.simulate(3, paths=5000, seed=1)
    for t in 1, 3:
        counts = [(times <= t).sum() for times in paths]
        assert abs(np.mean(counts) - process.mean(t)) < 3 * stats.sem(counts)
        assert np.var(counts) == pytest.approx(process.variance(t), rel=0.07)
