"""The default forecaster, as its user meets it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import stmomo_py as stm
from stmomo_py.errors import DataWarning
from stmomo_py.state_space import shipped
from tests.state_space.twin import drawn, small_system
from tests.support import population, sample

OLD = range(55, 99)
DANES = population().select(ages=OLD)


def expectancy(fitted, age=65, year=2015):
    return stm.forecast(fitted, 130).closed().life_expectancy(age, year)


def with_deaths(factors):
    deaths = DANES.deaths
    for year, factor in factors.items():
        deaths[year] *= factor
    return stm.MortalityData(deaths, DANES.exposures)


def test_coverage_is_nominal_on_data_from_the_model():
    ages, rng = range(60, 80), np.random.default_rng(1)
    system = small_system(ages)[0]
    results = [
        stm.backtest("auto", drawn(system, ages, range(1960, 2000), 3e4, rng), origins=[1989], paths=200, seed=seed)
        for seed in range(120)
    ]
    for cohorts, level, error in (False, 0.9, 0.03), (False, 0.5, 0.05), (True, 0.9, 0.045):
        covered = [result.to_frame(level, cohorts=cohorts)["covered"].mean() for result in results]
        assert np.mean(covered) == pytest.approx(level, abs=error)


def test_calibration_recovers_the_constants_of_simulated_populations(tmp_path):
    ages, rng = range(65, 86), np.random.default_rng(2)
    truth = {"passing_size": np.full(7, 0.05), "cohort_size": np.full(7, 0.03), "long_run_rate": np.full(7, 0.03)}
    system = small_system(ages, replace(shipped(), values={**shipped().values, **truth}))[0]
    populations = [drawn(system, ages, range(1960, 1990), 1e5, rng) for _ in range(10)]
    learned = stm.StateSpace.calibrate(populations, years=range(1950, 1990), name="own")
    assert_allclose(learned.to_frame().loc[["passing_size", "cohort_size"], 75], [0.05, 0.03], rtol=0.25)
    # Ten populations' own trends do not average out, so the rate to find is the one that they had.
    logits = np.mean(
        [np.log(m / (1 - m)) for m in (each.rates.m.loc[72:78, 1970:] for each in populations)], axis=(0, 1)
    )
    assert learned.to_frame().loc["long_run_rate", 75] == pytest.approx(-np.polyfit(range(20), logits, 1)[0], abs=0.003)
    stm.save(learned, tmp_path / "own.stmomo")
    assert_frame_equal(stm.load(tmp_path / "own.stmomo").to_frame(), learned.to_frame())
    assert stm.fit(learned, DANES).calibration == "own"


def test_a_passing_shock_is_found_and_hardly_moves_the_forecast():
    shocked = stm.fit("auto", with_deaths({2011: 1.2, 2012: 1.4}))
    assert shocked.shock_years == (2011, 2012)
    without = stm.fit("auto", DANES, years=range(1974, 2011))
    life = stm.forecast(without, 70).closed().life(65, 2018)
    if_it_lasted = life.expectation() - life.scaled(1.4, on="force").expectation()
    assert abs(expectancy(shocked, year=2018) - life.expectation()) < if_it_lasted / 10
    assert stm.fit(stm.StateSpace(shock_years=[2000]), DANES).shock_years == (2000,)


def test_a_lasting_break_is_followed():
    broken = stm.fit("auto", with_deaths(dict.fromkeys(range(2005, 2013), 1.3)))
    expected = 1.3 * stm.forecast(stm.fit("auto", DANES), 10).rates.m.loc[:80]
    low, middle, high = (
        each.m.loc[:80] for each in stm.simulate(broken, 10, seed=1).quantiles([0.05, 0.5, 0.95]).values()
    )
    assert (middle / expected)[2013].mean() == pytest.approx(1, abs=0.04)
    assert ((low < expected) & (expected < high)).mean(axis=None) > 0.9


def test_an_incomplete_last_year_is_not_taken_for_progress():
    with pytest.warns(DataWarning, match="incomplete"):
        fitted = stm.fit("auto", with_deaths({2012: 0.6}))
    assert expectancy(fitted, year=2018) == pytest.approx(expectancy(stm.fit("auto", DANES), year=2018), abs=0.3)


def test_missing_cells_and_years():
    deaths = DANES.deaths.mask(np.random.default_rng(1).random(DANES.deaths.shape) < 0.2)
    deaths[1974] = deaths[2000] = deaths.loc[70] = np.nan
    fitted, whole = stm.fit("auto", stm.MortalityData(deaths, DANES.exposures)), stm.fit("auto", DANES)
    assert_allclose(fitted.rates.m.loc[70, 1980:], whole.rates.m.loc[70, 1980:], rtol=0.05)
    assert expectancy(fitted) == pytest.approx(expectancy(whole), abs=0.3)
    assert stm.forecast(stm.fit("auto", DANES, exclude_years=[2012]), 1).rates.m.columns == [2012]


def test_a_book_of_a_few_hundred_deaths_leans_on_the_calibration_and_widens():
    recent = DANES.select(years=range(2003, 2013))
    share = 300 / recent.deaths.sum(axis=None)
    deaths = pd.DataFrame(np.random.default_rng(1).poisson(recent.deaths * share), recent.ages, recent.years)
    book, nation = (
        stm.simulate(stm.fit("auto", data), 56, seed=1).closed().life_expectancy(65, 2013)
        for data in (stm.MortalityData(deaths, recent.exposures * share), DANES)
    )
    assert book.quantile(0.05) < nation.mean() < book.quantile(0.95)
    assert 1.2 * nation.std() < book.std() < 3 * nation.std()


def test_all_ages_and_age_groups_agree_with_the_old_ages():
    old, every = stm.fit("auto", DANES), stm.fit("auto", population())
    assert expectancy(every) == pytest.approx(expectancy(old), abs=0.3)
    labels = [f"{age // 5 * 5}-{age // 5 * 5 + 4}" if age < 90 else "90+" for age in OLD]
    grouped = stm.fit(
        "auto", stm.MortalityData(*(each.groupby(labels).sum() for each in (DANES.deaths, DANES.exposures)))
    )
    medians = stm.simulate(grouped, 10, seed=1).quantile(0.5).m
    assert_allclose(medians.loc[[60, 70, 80], 2022], stm.forecast(old, 10).rates.m.loc[[62, 72, 82], 2022], rtol=0.1)


def test_the_users_long_run_rate_is_reached():
    usual, own = stm.fit("auto", DANES), stm.fit(stm.StateSpace(long_run_rate=0.005), DANES)
    rates = own.improvement(40)
    assert_allclose(rates.loc[[60, 85, 95], 2050], [0.005, 0.005, 0.003])
    assert_allclose(rates.loc[:, :2013], usual.improvement().loc[:, :2013], atol=2e-4)
    assert_allclose(stm.simulate(own, 40, paths=4000, seed=1).quantile(0.5).m, stm.forecast(own, 40).rates.m, rtol=0.04)
    assert_allclose(usual.improvement(300).loc[:70, 2312], usual.long_run_rate.loc[:70], atol=0.001)


def test_capital_is_that_of_refitting_and_the_same_after_saving(tmp_path):
    fitted = stm.fit("auto", DANES)
    stm.save(fitted, tmp_path / "fitted.stmomo")
    portfolio = stm.longevity.Portfolio(pd.DataFrame({"age": [70], "contract": "annuity", "amount": 1}))
    result, again = (
        stm.longevity.capital(portfolio, each, 0.03, paths=2000, seed=1)
        for each in (fitted, stm.load(tmp_path / "fitted.stmomo"))
    )
    assert_frame_equal(result.summary(), again.summary(), check_exact=True)
    assert result.one_year.mean() == pytest.approx(result.best_estimate, rel=0.002)
    assert 0 < result.summary().loc["one_year", "share"] < result.summary().loc["run_off", "share"]

    rng, next_year, values = np.random.default_rng(1), stm.simulate(fitted, 1, paths=60, seed=1), []
    exposures = DANES.exposures.reindex(columns=range(1974, 2014)).ffill(axis=1)
    for path in range(next_year.paths):
        m, deaths = next_year.path(path).m[2013], DANES.deaths
        deaths[2013] = rng.poisson(m * exposures[2013])
        later = stm.forecast(stm.fit("auto", stm.MortalityData(deaths, exposures)), 50).closed().life(71, 2014)
        values.append(1 + np.exp(-m[70]) / 1.03 * stm.pricing.Annuity().value(later, 0.03))
    assert result.one_year.std() == pytest.approx(np.std(values), rel=0.25)


def test_a_saved_simulation_and_a_mixture(tmp_path):
    simulation = stm.simulate(stm.fit(stm.Ensemble(["auto", "M1"]), DANES), 20, paths=50, seed=1)
    stm.save(simulation, tmp_path / "simulation.stmomo")
    assert_frame_equal(stm.load(tmp_path / "simulation.stmomo").to_frame(), simulation.to_frame(), check_exact=True)
    assert simulation.path(3).life(65, 2013).survival(20) == pytest.approx(simulation.life(65, 2013).survival(20)[3])


def test_iceland_at_every_age():
    data = stm.read_hmd(sample("hmd/iceland"), sex="male")
    simulation = stm.simulate(stm.fit("auto", data), 66, paths=500, seed=1).closed()
    period = data.select(ages=range(55, 90), years=data.years[-1:]).rates.closed()
    gain = simulation.life_expectancy(55, data.years[-1] + 1).mean() - period.life_expectancy(
        55, data.years[-1], kind="period"
    )
    assert 1 < gain < 5


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: stm.StateSpace(long_run_rate=1.5), "Write 1.5% as 0.015"),
        (lambda: stm.fit("auto", stm.MortalityData(DANES.exposures, DANES.deaths)), "swapped"),
        (lambda: stm.fit("auto", DANES, years=[2011, 2012]), "Too few years"),
        (lambda: stm.fit("auto", DANES, offset=0.1), "no offset"),
        (lambda: stm.simulate(stm.fit("auto", DANES), jump_off="actual"), "jump_off would have no effect"),
        (lambda: stm.simulate(stm.fit("auto", DANES)).index("k1"), "no indices"),
        (lambda: stm.StateSpace.calibrate([DANES], years=range(1900, 1930)), "Population 1: It has only"),
        (lambda: stm.StateSpace.calibrate([]), "list of MortalityData"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(stm.StMoMoError, match=cause):
        call()
