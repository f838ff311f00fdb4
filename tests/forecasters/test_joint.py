"""Joint results, through everything that takes them."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import stmomo_py as stm
from stmomo_py.errors import DataWarning
from stmomo_py.longevity import Portfolio, capital
from tests.support import AGES, population

DANES = {sex: population("denmark", sex).select(ages=AGES) for sex in ("male", "female")}
COUPLE = pd.DataFrame({"age": 70, "sex": list(DANES), "contract": "annuity", "amount": 1})
QUICK = {"level": 0.9, "paths": 1000, "refits": 1000, "seed": 1}
BOTH = pytest.mark.parametrize("model", ["Li-Lee", "auto"])


@cache
def joint(model):
    return stm.fit_joint(stm.LiLee(max_slope=0.98) if model == "Li-Lee" else model, DANES)


@BOTH
def test_paths_stay_aligned_in_lives_portfolios_claims_and_files(model, tmp_path):
    stm.save(stm.simulate(joint(model), 51, paths=400, seed=1).closed(), tmp_path / "paths.stmomo")
    paths = stm.load(tmp_path / "paths.stmomo")
    lives = [each.life(70, 2013) for each in paths.values()]
    values = [stm.pricing.Annuity().value(life, 0.03) for life in lives]
    assert 0.3 < np.corrcoef(values)[0, 1] < 0.999
    assert_allclose(stm.life.joint(*lives).survival(10), lives[0].survival(10) * lives[1].survival(10))
    liability = Portfolio(COUPLE).liability(dict(paths), 0.03)
    assert_allclose(liability.to_frame()["expected"], values[0] + values[1])
    assert liability.correlation == pytest.approx(np.corrcoef(values)[0, 1], abs=0.03)
    both_die = (lives[0].death_probability() * lives[1].death_probability()).mean()
    assert 1 - stm.risk.death_claims(COUPLE.drop(columns="contract"), paths).cdf(1) == pytest.approx(both_die, rel=1e-7)
    with pytest.raises(stm.StMoMoError, match="correlation would have no effect"):
        Portfolio(COUPLE).liability(paths, 0.03, correlation=0.5)


@BOTH
def test_a_joint_fit_and_its_parts_are_saved(model, tmp_path):
    stm.save(joint(model), tmp_path / "joint.stmomo")
    stm.save(joint(model)["male"], tmp_path / "part.stmomo")
    before, after = (
        stm.simulate(each, 5, paths=20, seed=1) for each in (joint(model), stm.load(tmp_path / "joint.stmomo"))
    )
    assert_frame_equal(after.to_frame(), before.to_frame())
    assert_allclose(
        stm.forecast(stm.load(tmp_path / "part.stmomo"), 5).rates.m, stm.forecast(joint(model), 5)["male"].rates.m
    )
    stm.write_report(stm.simulate(joint(model), 51, paths=20, seed=1)["male"], tmp_path / "report.html", age=70)
    assert model in (tmp_path / "report.html").read_text()


def test_a_part_alone_has_the_law_that_it_has_in_the_whole():
    alone, within = (
        each.life(60, 2013).survival(20)
        for each in (
            stm.simulate(joint("auto")["female"], 20, paths=8000, seed=1),
            stm.simulate(joint("auto"), 20, paths=8000, seed=2)["female"],
        )
    )
    assert_allclose([alone.mean(), alone.std()], [within.mean(), within.std()], rtol=0.05)


@BOTH
def test_capital_uses_the_estimated_dependence_in_both_views(model):
    together = capital(Portfolio(COUPLE), joint(model), 0.03, **QUICK)
    singly = [capital(Portfolio(COUPLE[COUPLE["sex"] == sex]), joint(model), 0.03, **QUICK) for sex in DANES]
    assert together.best_estimate == pytest.approx(sum(each.best_estimate for each in singly))
    assert together.one_year.mean() == pytest.approx(together.best_estimate, rel=0.002)
    for spread in (lambda each: each.one_year.std()), (lambda each: each.run_off.to_frame()["expected"].std()):
        parts = [spread(each) for each in singly]
        assert 1.1 * np.hypot(*parts) < spread(together) < 1.15 * sum(parts)


def test_compare_and_backtest():
    table = stm.compare([joint("Li-Lee"), stm.fit_joint("M1", DANES)])
    assert table.loc["M1", "loglik"] == pytest.approx(sum(stm.fit("M1", data).loglik for data in DANES.values()))
    assert table.loc["Li-Lee", "npar"] == 2 * 107 + 107 - 35
    result = stm.backtest(["auto", stm.LiLee(max_slope=0.98), "M1"], DANES, origins=[2002], paths=300, seed=1)
    cells, gaps = (
        result.to_frame(gaps=gaps).set_index(["population", "model", "year", "age"]) for gaps in (False, True)
    )
    for column in "observed", "forecast":
        assert_allclose(gaps[column].xs("female - male"), cells[column].xs("female") - cells[column].xs("male"))
    assert len(result.summary("population")) == 6
    assert 0.8 < result.summary(gaps=True).loc["auto", "coverage"] < 0.99


def test_a_small_population_borrows_from_a_large_one():
    """Its last years are missing, and in them mortality fell fast for both."""
    men = DANES["male"]
    deaths = pd.DataFrame(np.random.default_rng(1).poisson(men.deaths / 40), men.ages, men.years).astype(float)
    deaths.loc[:, 1998:2011] = np.nan
    deaths.loc[60:, 2012] = np.nan
    small = stm.MortalityData(deaths, men.exposures / 40)
    fits = stm.fit("auto", small), stm.fit_joint("auto", {"small": small}, common=men)["small"]
    alone, helped = (abs(np.log(fit.rates.m[2012] / men.rates.m[2012]).mean()) for fit in fits)
    assert helped < 0.7 * alone


def test_differences_in_improvement_die_away():
    male, female = (each.improvement(200).loc[70] for each in joint("auto").values())
    assert abs(male - female).iloc[-1] < 1e-4 < abs(male - female)[2013]


def test_years_and_exposures_that_differ_are_converted_and_said():
    men, women = DANES.values()
    initial = stm.MortalityData(women.deaths, women.exposures + women.deaths / 2, "initial").select(
        years=range(1980, 2011)
    )
    with pytest.warns(DataWarning, match="shared ones|converted|Only the years"):
        total = stm.pool([men, initial])
        fitted = stm.fit_joint(stm.LiLee(max_slope=0.98), {"male": men, "female": initial})
    assert_allclose(total.exposures, (men.exposures + women.exposures).loc[:, 1980:2010])
    assert fitted["male"].data.years[-1] == 2010
    carried = stm.fit_joint("auto", {"male": men, "female": initial})["female"]
    assert_allclose(carried.rates.m[2012], joint("auto")["female"].rates.m[2012], rtol=0.08)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: stm.fit_joint("auto", DANES | {"all": population()}), "different ages"),
        (
            lambda: stm.pool([DANES["male"].select(years=[1980]), DANES["female"].select(years=[1990])]),
            "no year in common",
        ),
        (lambda: stm.fit_joint("Li-Lee", {"male": DANES["male"]}), "reference in common="),
        (lambda: stm.fit_joint("Li-Lee", DANES, common={"male": DANES["male"]}), "one for each of male, female"),
        (lambda: stm.fit_joint("Li-Lee", DANES, years=range(2008, 2013)), "Too few years"),
        (lambda: stm.fit_joint("M1", DANES, common=DANES), "no use for common"),
        (lambda: stm.fit_joint("auto", list(DANES.values())), "must be a dict"),
        (lambda: stm.compare([joint("auto")]), "Use stm.backtest"),
        (lambda: stm.simulate(joint("Li-Lee"), jump_off="actual"), "no effect"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(stm.StMoMoError, match=cause):
        call()


def test_a_function_fitted_apart_says_that_it_has_no_table():
    def level(data, horizon, paths, rng):
        return np.full((len(data.ages), horizon, paths), 0.01)

    joint = stm.fit_joint(level, DANES)
    with pytest.raises(stm.errors.ModelError, match="no table"):
        joint.to_frame()
    assert_allclose(stm.forecast(joint, 2).to_frame()["m"], 0.01)
