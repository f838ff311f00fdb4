import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.integrate import quad

import stmomo_py as stm
from tests.support import AGES, population

L = stm.life
LAWS = [
    (L.DeMoivre(105.5), lambda x: 1 / (105.5 - x)),
    (L.ConstantForce(0.03), lambda x: 0.03),
    (L.Gompertz(3e-5, 1.1), lambda x: 3e-5 * 1.1**x),
    (L.Makeham(5e-4, 3e-5, 1.1), lambda x: 5e-4 + 3e-5 * 1.1**x),
    (L.MakehamSecond(5e-4, 2e-5, 3e-5, 1.1), lambda x: 5e-4 + 2e-5 * x + 3e-5 * 1.1**x),
    (L.DoubleGeometric(5e-4, 3e-5, 1.1, 0.02, 0.5), lambda x: 5e-4 + 3e-5 * 1.1**x + 0.02 * 0.5**x),
    (L.Weibull(1e-12, 5.5), lambda x: 1e-12 * x**5.5),
    (L.Perks(5e-4, 1e-5, 1.12, 2e-5), lambda x: (5e-4 + 1e-5 * 1.12**x) / (1 + 2e-5 * 1.12**x)),
]
each_law = pytest.mark.parametrize(("law", "force"), LAWS, ids=[type(law).__name__ for law, _ in LAWS])


@each_law
def test_survival_integrates_the_force(law, force):
    life = law.life(60.5)
    assert (law.force(71), life.force(10.5)) == pytest.approx((force(71), force(71)))
    assert life.survival(22.2) == pytest.approx(np.exp(-quad(force, 60.5, 82.7)[0]))
    assert law.table().life(60).survival(30) == pytest.approx(law.life(60).survival(30))
    assert life.expectation() == pytest.approx(quad(life.survival, 0, 1500, points=[45, 90], limit=200)[0])


@each_law
@pytest.mark.parametrize("link", ["log", "cloglog"])
def test_a_fit_recovers_the_law(law, force, link):
    m = pd.Series([quad(force, age, age + 1)[0] for age in range(100)])
    exposure, kind = m * 0 + 1e6, "central" if link == "log" else "initial"
    fit = type(law).fit(exposure * (m if link == "log" else -np.expm1(-m)), exposure, link=link, exposure_type=kind)
    assert fit.converged
    assert vars(fit.law) == pytest.approx(vars(law), rel=1e-5, abs=0)


@pytest.mark.parametrize("link", ["log", "logit", "cloglog"])
def test_gompertz_is_a_glm(link):
    data = population().select(ages=AGES)
    deaths, exposure, design = data.deaths[2012], data.exposures[2012], sm.add_constant(np.array(AGES))
    if link == "log":
        glm = sm.GLM(deaths, design, sm.families.Poisson(), exposure=exposure).fit()
    else:
        family = sm.families.Binomial(sm.families.links.CLogLog() if link == "cloglog" else None)
        glm = sm.GLM(np.column_stack([deaths, exposure - deaths / 2]), design, family).fit()
    fit = L.Gompertz.fit(deaths, exposure, link=link)
    assert (np.log(fit.law.c), fit.deviance) == pytest.approx(
        (glm.params.iloc[1] if link == "log" else glm.params[1], glm.deviance)
    )
    if link == "log":
        assert fit.loglik == pytest.approx(glm.llf)
    else:
        np.testing.assert_allclose(fit.law.table().q.loc[55:89], glm.fittedvalues, rtol=1e-6)


def test_richer_laws_fit_real_data_no_worse():
    data = population().select(ages=range(30, 99))
    laws = L.Gompertz, L.Makeham, L.MakehamSecond, L.DoubleGeometric, L.Perks
    gompertz, makeham, *richer = (law.fit(data.deaths[2012], data.exposures[2012]).loglik for law in laws)
    assert gompertz <= makeham <= min(richer) + 1e-6


@pytest.mark.parametrize(
    ("d", "k"),
    [(2e-5, 30), (0, 30), (1e-20, 1e3), (2e-5, 1e-20), (0.01, 20), (2**-7, 2**5), (0.01, 25 + 1e-9), (0.01, 500)],
)
def test_perks_in_full_whatever_the_roots_of_its_denominator(d, k):
    def force(x):
        return (2e-3 + 3e-3 * 1.1**x) / (k * 1.1**-x + 1 + d * 1.1**x)

    law = L.Perks(2e-3, 3e-3, 1.1, d, k)
    for age in 0, 12.5, 60:
        assert law.force(age) == pytest.approx(force(age), rel=1e-12)
        assert -np.log(law.life(age).survival(9.3)) == pytest.approx(quad(force, age, age + 9.3)[0], rel=1e-9)


def test_a_full_fit_of_perks_recovers_k_and_is_no_worse():
    law = L.Perks(4e-3, 3e-6, 1.13, 2e-6, k=400)
    m = pd.Series({age: quad(law.force, age, age + 1)[0] for age in range(20, 105)})
    fit = L.Perks.fit(1e6 * m, m * 0 + 1e6, full=True)
    assert (fit.converged, fit.npar) == (True, 5)
    assert vars(fit.law) == pytest.approx(vars(law), rel=1e-5, abs=0)
    assert repr(fit.law).startswith("<Perks: a 0.004,")

    data = population(sex="female").select(ages=range(20, 99))
    short, full = (L.Perks.fit(data.deaths[2010], data.exposures[2010], full=each) for each in (False, True))
    assert (short.npar, short.law.k) == (4, 0)
    assert full.aic < short.aic


HELIGMAN_POLLARD = {"a": 8e-4, "b": 0.02, "c": 0.11, "d": 9e-4, "e": 11, "f": 21, "g": 5e-5, "h": 1.1}


def heligman_pollard_q(a, b, c, d, e, f, g, h):
    x = np.arange(400.0)
    odds = a ** ((x + b) ** c) + np.append(0, d * np.exp(-e * np.log(x[1:] / f) ** 2)) + g * h**x
    return odds / (1 + odds)


def test_heligman_pollard_by_direct_sums():
    law, q = L.HeligmanPollard(**HELIGMAN_POLLARD), heligman_pollard_q(**HELIGMAN_POLLARD)
    np.testing.assert_allclose(law.table().q[:130], q[:130], rtol=1e-10)
    annuity = 1 + np.cumprod((1 - q) / 1.04).sum()
    assert stm.pricing.Annuity().value(law.life(0), 0.04) == pytest.approx(annuity, rel=1e-12)
    between_birthdays = law.table(190).life(20.4, fractional="constant_force")
    assert law.life(20.4).expectation() == pytest.approx(between_birthdays.expectation(), rel=1e-10)


@pytest.mark.parametrize("link", ["log", "cloglog"])
def test_a_fit_recovers_heligman_pollard(link):
    q = pd.Series(heligman_pollard_q(**HELIGMAN_POLLARD)[:100])
    deaths, kind = (-np.log1p(-q), "central") if link == "log" else (q, "initial")
    fit = L.HeligmanPollard.fit(1e6 * deaths, q * 0 + 1e6, link=link, exposure_type=kind)
    assert fit.converged
    assert vars(fit.law) == pytest.approx(HELIGMAN_POLLARD, rel=1e-5, abs=0)


def test_errors():
    with pytest.raises(stm.StMoMoError, match="k must not be negative"):
        L.Perks(0, 1e-5, 1.1, 0, k=-1)
    with pytest.raises(stm.StMoMoError, match="a must be at most 1"):
        L.HeligmanPollard(**HELIGMAN_POLLARD | {"a": 2})
    adults = population().select(ages=AGES)
    with pytest.raises(stm.errors.DataError, match="needs ages from 0 to at least 49, not 55-89"):
        L.HeligmanPollard.fit(adults.deaths[2012], adults.exposures[2012])
    with pytest.raises(stm.StMoMoError, match="b must be positive"):
        L.Gompertz(-1, 1.1)
    with pytest.raises(stm.errors.TableError, match="negative force at age 0"):
        L.Makeham(-0.001, 1e-5, 1.1).table()
    with pytest.raises(stm.errors.TableError, match="Nobody lives to age 101"):
        L.DeMoivre(100).life(101)
    with pytest.raises(stm.StMoMoError, match="must be a Series"):
        L.Gompertz.fit(population().deaths, population().exposures)
