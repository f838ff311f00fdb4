"""Total claims in the renewal model."""

import numpy as np
import pytest
from scipy import stats

from stmomo_py import risk
from stmomo_py.errors import LimitError, StMoMoError

CLAIMS = risk.gamma(shape=2, rate=0.5)  # mean 4, variance 8
ERLANG = risk.RenewalProcess(risk.gamma(shape=2, rate=2))


@pytest.mark.parametrize(("shape", "t"), [(1, 0.01), (1, 7.3), (2, 10), (0.4, 3), (5, 2000)])
def test_counts_with_gamma_waits_whose_sums_are_gamma(shape, t):
    n = np.arange(int(3 * t / shape) + 60)
    at_most = stats.gamma.sf(t, shape * (n + 1))
    counts = risk.RenewalProcess(risk.gamma(shape, 1)).counts(t)
    assert counts.pmf(n).cumsum() == pytest.approx(at_most, abs=2e-6)


def test_counts_with_waits_in_whole_periods():
    n = np.arange(14)
    counts = risk.RenewalProcess(stats.geom(0.25)).counts(12)
    assert counts.pmf(n) == pytest.approx(stats.binom.pmf(n, 12, 0.25), abs=1e-10)


@pytest.mark.parametrize(("t", "claims"), [(0, 0), (0.09, 0), (0.3, 3), (0.39, 3), (700, 7000)])
def test_equal_waits_give_a_certain_count(t, claims):
    assert risk.RenewalProcess([0.1, 0.1]).counts(t).pmf(claims) == pytest.approx(1)


def test_waits_of_no_length_bring_claims_in_batches():
    counts = risk.RenewalProcess([0, 1]).counts(2)
    n = np.arange(30)
    assert counts.pmf(n) == pytest.approx(stats.nbinom.pmf(n - 2, 3, 0.5), abs=1e-10)


def test_exponential_waits_give_the_compound_poisson():
    process = risk.RenewalProcess(risk.exponential(rate=3))
    t = np.array([0, 0.5, 4])
    for asymptotic in False, True:
        assert process.mean(t, claims=CLAIMS, asymptotic=asymptotic) == pytest.approx(3 * t * 4)
        assert process.variance(t, claims=CLAIMS, asymptotic=asymptotic) == pytest.approx(3 * t * 24, rel=1e-5)
    totals = [20, 50, 90]
    expected = risk.aggregate(stats.poisson(12), CLAIMS, step=0.05).cdf(totals)
    assert risk.aggregate(process.counts(4), CLAIMS, step=0.05).cdf(totals) == pytest.approx(expected, abs=1e-6)


def test_exact_moments_at_a_short_time_are_not_the_limits():
    n = np.arange(40)
    chances = stats.poisson.pmf(2 * n, 1) + stats.poisson.pmf(2 * n + 1, 1)  # every second event of a Poisson process
    mean = 4 * chances @ n
    variance = chances @ (8 * n + 16 * n**2) - mean**2
    assert ERLANG.mean(0.5, claims=CLAIMS) == pytest.approx(mean)
    assert ERLANG.variance(0.5, claims=CLAIMS) == pytest.approx(variance)
    normal = risk.aggregate(ERLANG.counts(10), CLAIMS, method="normal")
    assert normal.quantile(stats.norm.cdf(1)) == pytest.approx(39 + (9.75 * 8 + 5.0625 * 16) ** 0.5)
    assert ERLANG.variance(0.5, claims=CLAIMS, asymptotic=True) == pytest.approx(0.5 * (8 + 16 * 0.5))


def test_the_central_limit_is_approached():
    normal = ERLANG.normal(1000, claims=CLAIMS)
    assert (normal.mean(), normal.var()) == pytest.approx((4000, 16_000))
    levels = np.array([0.05, 0.5, 0.95])
    total = risk.aggregate(ERLANG.counts(1000), CLAIMS, step=0.1)
    assert total.cdf(normal.ppf(levels)) == pytest.approx(levels, abs=0.01)


@pytest.mark.parametrize(
    "waits", [risk.lognormal(-1, 1), risk.pareto(0.8, 0.3), risk.Mixture([risk.exponential(1), [0.3]]), [0.21, 2**0.5]]
)
def test_against_simulated_arrivals(waits):
    process, paths = risk.RenewalProcess(waits), 20_000
    counts = np.array([len(times) for times in process.simulate(5, paths=paths, seed=1)])
    totals = np.random.default_rng(2).gamma(2 * counts, 2)
    squares = (totals - totals.mean()) ** 2
    assert process.mean(5, claims=CLAIMS) == pytest.approx(totals.mean(), abs=4 * stats.sem(totals))
    assert process.variance(5, claims=CLAIMS) == pytest.approx(squares.mean(), abs=4 * stats.sem(squares))
    for method in "fft", "simulation":
        total = risk.aggregate(process.counts(5), CLAIMS, method=method, seed=3)
        assert total.cdf(25) == pytest.approx((totals <= 25).mean(), abs=4 * 0.5 / paths**0.5)


def test_no_time_brings_no_claims():
    assert risk.aggregate(ERLANG.counts(0), CLAIMS).cdf(0) == pytest.approx(1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ERLANG.mean(1, claims=risk.pareto(1, 1)), "mean of lomax"),
        (lambda: ERLANG.variance(1, claims=risk.pareto(2, 1)), "variance of lomax"),
        (lambda: ERLANG.normal(1, claims=risk.pareto(2, 1)), "variance of lomax"),
        (lambda: risk.RenewalProcess(risk.pareto(2, 1)).normal(1, claims=CLAIMS), "variance of the waits.*exact"),
        (lambda: risk.RenewalProcess([1, 1]).normal(5, claims=[2]), "certain"),
        (lambda: ERLANG.counts(-1), "negative"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(StMoMoError, match=cause):
        call()


def test_too_many_renewals():
    for process, t in (ERLANG, 1e6), (risk.RenewalProcess([0] * 999 + [1]), 1000):
        with pytest.raises(LimitError, match="too many renewals"):
            process.counts(t)
