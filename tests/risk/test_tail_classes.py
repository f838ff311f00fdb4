"""Subexponential and regularly varying claim sizes, checked against their definitions."""

import numpy as np
import pytest
from scipy import integrate, stats

from stmomo_py import risk
from stmomo_py.errors import StMoMoError
from stmomo_py.risk._tail_classes import _LIGHT_FAMILIES

POWERS = [
    *(risk.pareto(2.5, 10), risk.single_pareto(0.7, 3), risk.burr(2, 1.5, 4), risk.log_gamma(1, 3)),
    *(stats.betaprime(2, 3), stats.burr(2, 3), stats.f(3, 5), stats.ncf(3, 5, 2), stats.fisk(c=2, loc=5, scale=9)),
    *(stats.foldcauchy(2), stats.halfcauchy(), stats.genextreme(-0.4, loc=3), stats.gengamma(2, -1.5), stats.levy()),
    *(stats.genpareto(0.4), stats.invgamma(3), stats.invweibull(2), stats.loglaplace(3), stats.mielke(2, 3)),
]
MODERATE = [
    *(risk.lognormal(0, 2), risk.weibull(0.3, 1), stats.gibrat(), stats.exponweib(2, 0.3)),
    *(stats.gengamma(2, 0.3), stats.halfgennorm(0.3)),
]
LIGHT = [risk.exponential(2), risk.gamma(0.5, 1), risk.weibull(1, 1), risk.weibull(2, 1), stats.genpareto(0)]
BOUNDED = [stats.uniform(), stats.truncpareto(2, 100), stats.genpareto(-0.5), stats.binom(5, 0.5)]


def named(each):
    return each.dist.name


@pytest.mark.parametrize("claims", POWERS, ids=named)
def test_the_index_is_the_power_at_which_the_density_falls(claims):
    slope = (claims.logpdf(1e7) - claims.logpdf(2e7)) / np.log(2)
    assert risk.tail_index(claims) == pytest.approx(slope - 1, rel=1e-4)
    assert risk.is_subexponential(claims)


@pytest.mark.parametrize("claims", [stats.zipf(6), stats.yulesimon(5)], ids=named)
def test_the_index_of_a_discrete_size(claims):
    assert risk.tail_index(claims) == pytest.approx(np.log2(claims.pmf(10**6) / claims.pmf(2 * 10**6)) - 1, rel=1e-4)


def test_a_power_of_the_logarithm_leaves_the_index():
    assert risk.tail_index(risk.log_gamma(shape=5, rate=3)) == 3


@pytest.mark.parametrize("claims", MODERATE, ids=named)
def test_two_claims_are_twice_as_likely_to_be_large_as_one(claims):
    x = 1e7

    def one_is_small(log_y):
        y = np.exp(log_y)
        return y * claims.pdf(y) * claims.sf(x - y) / claims.sf(x)

    ratio = 2 * integrate.quad(one_is_small, -40, np.log(x / 2))[0] + claims.sf(x / 2) ** 2 / claims.sf(x)
    assert ratio == pytest.approx(2, abs=0.01)
    assert risk.is_subexponential(claims)
    assert risk.tail_index(claims) is None


@pytest.mark.parametrize("claims", LIGHT + BOUNDED, ids=named)
def test_light_and_bounded_claims_are_in_neither_class(claims):
    assert not risk.is_subexponential(claims)
    assert risk.tail_index(claims) is None


@pytest.mark.parametrize("name", _LIGHT_FAMILIES)
def test_the_families_listed_as_light_read_as_light(name):
    family = getattr(stats, name)
    shapes = {"erlang": [2], "truncnorm": [0, np.inf]}.get(name, [0.7] * family.numargs)
    claims = family(*shapes, loc=10)
    assert not risk.is_heavy_tailed(claims)
    assert not risk.is_subexponential(claims)


def test_a_mixture_takes_its_heaviest_tail():
    moderate = risk.Mixture([risk.exponential(1), risk.lognormal(0, 1), risk.weibull(0.5, 1), [1, 2]])
    assert (risk.is_subexponential(moderate), risk.tail_index(moderate)) == (True, None)
    mixed = risk.Mixture([moderate, risk.pareto(3, 1), risk.pareto(1.5, 1), risk.pareto(1, 1)], [5, 4, 1, 0])
    assert risk.tail_index(mixed) == pytest.approx(np.log2(mixed.sf(1e12) / mixed.sf(2e12)))
    assert not risk.is_subexponential(risk.Mixture([risk.exponential(1), [1, 2]]))


class OwnFamily(stats.rv_continuous):
    def _cdf(self, x):
        return -np.expm1(-x)


@pytest.mark.parametrize("question", [risk.is_subexponential, risk.tail_index])
def test_what_cannot_be_known_is_not_guessed(question):
    own = OwnFamily(a=0, name="levy")()
    for claims in own, risk.Mixture([own, risk.pareto(2, 1)]), stats.kappa3(2):
        with pytest.raises(StMoMoError, match="is not known"):
            question(claims)
    with pytest.raises(StMoMoError, match="sample"):
        question([1, 2, 3])


@pytest.mark.parametrize("dfd", [3, 5, 9, 27])
def test_the_noncentral_f_has_its_moments(dfd):
    claims = stats.ncf(6, dfd, 2)
    mean = dfd * (6 + 2) / (6 * (dfd - 2))
    assert risk.premium(claims) == pytest.approx(mean)
    assert risk.mean_excess(claims, 2) == pytest.approx((mean - integrate.quad(claims.sf, 0, 2)[0]) / claims.sf(2))
    if dfd > 4:
        variance = 2 * (dfd / 6) ** 2 * (8**2 + 10 * (dfd - 2)) / ((dfd - 2) ** 2 * (dfd - 4))
        assert risk.premium(claims, "variance", 1) == pytest.approx(mean + variance)
    else:
        with pytest.raises(StMoMoError, match="variance of ncf"):
            risk.premium(claims, "variance", 1)
