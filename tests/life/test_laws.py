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


def test_errors():
    with pytest.raises(stm.StMoMoError, match="b must be positive"):
        L.Gompertz(-1, 1.1)
    with pytest.raises(stm.errors.TableError, match="negative force at age 0"):
        L.Makeham(-0.001, 1e-5, 1.1).table()
    with pytest.raises(stm.errors.TableError, match="Nobody lives to age 101"):
        L.DeMoivre(100).life(101)
    with pytest.raises(stm.StMoMoError, match="must be a Series"):
        L.Gompertz.fit(population().deaths, population().exposures)
