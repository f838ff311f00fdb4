"""Li-Lee against R, and against the published Dutch table."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stmomo_py as stm
from stmomo_py.errors import ProjectionWarning
from tests.support import inclusive, population, reference, sample

SEXES = ("male", "female")
CASES = reference("li_lee") | reference("li_lee_published")
pytestmark = pytest.mark.filterwarnings("ignore:.*not coherent")


@cache
def data_of(name, sex):
    folder, _, country = name.rpartition("/")
    return stm.read_data(sample(f"{name}.csv"), sex=sex) if folder == "europe14" else population(country, sex)


def fitted(case, model):
    ages = inclusive(case["ages"])
    targets = {sex: data_of(case["target"], sex).select(ages, inclusive(case["target_years"])) for sex in SEXES}
    common = {
        sex: stm.pool([data_of(name, sex).select(ages, inclusive(case["years"])) for name in case["group"]])
        for sex in SEXES
    }
    return stm.fit_joint(model, targets, common=common)


def check_fit(fit, expected):
    assert (fit.npar, fit.nobs, fit.converged) == (expected["npar"], expected["nobs"], True)
    assert_allclose([fit.loglik, fit.deviance], [expected["loglik"], expected["deviance"]], rtol=0, atol=0.005)
    for ours, name in (fit.ax, "a"), (fit.bx[1], "b"), (fit.kt[1], "k"):
        assert_allclose(ours, expected[name], rtol=0, atol=1e-4 * np.abs(expected[name]).max())


def check_dynamics(joint, expected, names):
    table = joint.to_frame()
    assert_allclose(table[["constant", "slope"]].T, [expected["constant"], expected["slope"]], rtol=0, atol=1e-4)
    assert_allclose(table.iloc[:, 2:], expected["cov"], rtol=0, atol=1e-4 * np.abs(expected["cov"]).max())
    assert table.attrs["loglik"] == pytest.approx(expected["loglik"], abs=0.01)
    coherent = None not in expected["forecast"].values()
    assert ("not_coherent" in [each.code for each in joint.diagnostics]) != coherent
    forecasts = stm.forecast(joint, 180)
    for name in names:
        if figures := expected["forecast"][name]:
            closed = forecasts[name].closed(121, fit_ages=range(80, 91))
            assert_allclose(closed.spliced.m.loc[figures["ages"], figures["years"]], figures["rates"], rtol=1e-4)
            for row, kind in ((row, kind) for row in figures["life_expectancy"] for kind in ("period", "cohort")):
                life = closed.life(row["age"], row["year"], kind=kind, fractional="constant_force")
                assert life.expectation() == pytest.approx(row[kind], abs=0.001)


@pytest.mark.parametrize("variant", ["with_constant", "without_constant"])
@pytest.mark.parametrize("name", CASES)
def test_a_reference_population_for_each(name, variant):
    joint = fitted(case := CASES[name], stm.LiLee(constant=variant == "with_constant"))
    for sex in SEXES:
        check_fit(joint[sex].common, case[sex]["common"])
        check_fit(joint[sex], case[sex]["deviation"])
    check_dynamics(joint, case["dynamics"][variant], SEXES)


@pytest.mark.parametrize("case", reference("li_lee_joint").values(), ids=reference("li_lee_joint"))
def test_one_pooled_trend(case):
    populations = {name: data_of(*name.split(":")) for name in case["populations"]}
    joint = stm.fit_joint("Li-Lee", populations, ages=inclusive(case["ages"]), years=inclusive(case["years"]))
    for name in populations:
        check_fit(joint[name].common, case["common"])
        check_fit(joint[name], case["deviations"][name])
    check_dynamics(joint, case["dynamics"], populations)


def test_the_published_dutch_table():
    joint = fitted(case := CASES["ag2018_netherlands"], stm.LiLee(constant=False))
    closed = stm.forecast(joint, 125).closed(fit_ages=range(80, 91))
    for sex, by_age in case["published"]["cohort_life_expectancy_2021"].items():
        assert_allclose(
            [closed[sex].life_expectancy(int(age), 2021) for age in by_age], list(by_age.values()), atol=0.1
        )
    simulation = stm.simulate(joint, 1, paths=200_000, seed=1)
    errors = pd.concat([simulation[sex].index(name) for sex in SEXES for name in ("k1", "k2")])
    assert_allclose(np.corrcoef(errors), case["published"]["correlation"], atol=0.015)


def test_an_explosive_slope_is_said_and_can_be_restricted():
    with pytest.warns(ProjectionWarning, match="max_slope=0.98"):
        free = fitted(CASES["belgium_explosive"], "Li-Lee")
    with pytest.warns(ProjectionWarning, match="Do not price"):
        stm.forecast(free)
    restricted = fitted(CASES["belgium_explosive"], stm.LiLee(max_slope=0.98))
    table = restricted.to_frame()
    assert restricted.diagnostics == ()
    assert table["slope"].iloc[[1, 3]].max() == pytest.approx(0.98)
    assert table.attrs["loglik"] < free.to_frame().attrs["loglik"]
    improvement = np.log(stm.forecast(restricted, 400)["female"].rates.m).diff(axis=1).iloc[:, -1]
    assert_allclose(improvement, restricted["female"].common.bx[1] * table.loc["K female", "constant"], atol=1e-4)
