from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm
from tests.support import AGES, danish_fit, population


def fit(model, **options):
    return stm.fit(model, population(), ages=AGES, clip=3, **options)


@pytest.mark.parametrize("name", ["M1", "M2", "M3", "M5", "M6", "M7", "M8", "Plat"])
def test_default_constraints_are_those_of_the_named_models(name):
    ours = fit(replace(stm.model(name), constraints=None)).to_frame()
    pd.testing.assert_frame_equal(ours, danish_fit(name).to_frame(), atol=1e-8)


def test_every_way_to_write_an_age_function():
    ages = np.array(AGES)
    for slope in "x - 72", "x - (xmin + xmax) / 2", lambda x: x - x.mean(), pd.Series(ages - 72, index=ages):
        model = stm.Model(link="logit", static=False, period=[1, slope])
        pd.testing.assert_frame_equal(fit(model).kt, danish_fit("M5").kt, atol=1e-10)


def test_constraints_as_equations_and_as_a_function():
    def last_year_zero(p):
        scale, level = p.bx[1].sum(), p.kt[1].iloc[-1]
        return replace(p, ax=p.ax + level * p.bx[1], bx=p.bx / scale, kt=(p.kt - level) * scale)

    equations = [stm.Constraint("b1", 1), stm.Constraint("k1", weight="t == tmax")]
    first, second = (fit(stm.Model(period=["free"], constraints=each)) for each in (equations, last_year_zero))
    assert first.kt[1][2012] == pytest.approx(0, abs=1e-10)
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame(), atol=1e-9)
    pd.testing.assert_frame_equal(first.standard_errors().to_frame(), second.standard_errors().to_frame(), atol=1e-6)


def test_constraints_that_change_the_rates_are_refused():
    with pytest.raises(stm.errors.ModelError, match="change the fitted rates"):
        fit(stm.Model(period=["free"], constraints=lambda p: replace(p, bx=p.bx / p.bx.sum() * 2)))
    with pytest.raises(stm.errors.ModelError, match="cannot meet"):
        fit(replace(stm.model("M5"), constraints=[stm.Constraint("k1")]))


def test_too_few_constraints_warn():
    with pytest.warns(stm.errors.DataWarning, match="1 combination"):
        loose = fit(replace(stm.model("M3"), constraints=[stm.Constraint("k1"), stm.Constraint("g")]))
    with pytest.raises(stm.errors.ModelError, match="undetermined"):
        loose.standard_errors()


def test_two_estimated_terms_are_principal_components():
    two = fit(stm.Model(period=["free", "free"]))
    assert two.converged
    assert two.npar == 35 + 2 * (35 + 39) - 6
    assert two.loglik > danish_fit("M1").loglik
    assert two.bx.sum().tolist() == pytest.approx([1, 1])
    assert (two.bx[1] @ two.bx[2], two.kt.corr().loc[1, 2]) == pytest.approx((0, 0), abs=1e-9)
    assert (two.standard_errors().kt > 0).all().all()


def test_an_estimated_age_function_can_be_constrained_against_a_formula():
    constraints = [stm.Constraint(*each) for each in [("k1",), ("k2",), ("b2",), ("b2", 1, "x == xmin")]]
    own, default = (fit(stm.Model(period=[1, "free"], constraints=each)) for each in (constraints, None))
    assert (own.bx[2].sum(), own.bx[2][55]) == pytest.approx((0, 1), abs=1e-9)
    assert own.loglik == pytest.approx(default.loglik, abs=1e-7)


def test_registry():
    assert stm.model("lc") == stm.model("M1")
    model = stm.register_model(stm.Model("Quadratic", static=False, period=[1, "x - xbar", "(x - xbar)^2"]))
    assert stm.model("QUADRATIC") is model
    with pytest.raises(stm.errors.ModelError, match="already registered"):
        stm.register_model(stm.Model("quadratic"))
    with pytest.raises(stm.errors.ModelError, match="built-in"):
        stm.register_model(stm.Model("lc"), replace=True)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: stm.model("M4"), r"Unknown model 'M4'.*M1 \(LC\).*M8, Plat"),
        (lambda: stm.model("M1", link="probit"), "link must be one of"),
        (lambda: stm.model("M1", xc=90), "uses xc"),
        (lambda: stm.model("M1", cohort_trend=False), "no cohort term"),
        (lambda: stm.Model(static=False), "no terms"),
        (lambda: stm.Model(period=["NP"]), "write 'free'"),
        (lambda: stm.Model(period=["x.real"]), "cannot use"),
        (lambda: stm.Model(period=["x +"]), "not a formula"),
        (lambda: stm.Model(period=[1], constraints=[stm.Constraint("b1", 1)]), "estimates no b1"),
        (lambda: fit(stm.Model(period=["log(x - 55)"])), "no finite value at age 55"),
        (lambda: fit(stm.Model(period=[lambda x, ages: x])), "one array of ages"),
    ],
)
def test_bad_specifications(build, message):
    with pytest.raises(stm.StMoMoError, match=message):
        build()
