"""Improvement scales: applied, taken from forecasts, converged and drawn."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm
from stmomo_py.errors import ProjectionWarning, StMoMoError, TableError
from stmomo_py.life import ImprovementScale, LifeTable
from tests.support import danish_fit, population, reference, sample, sult

REFERENCE = reference("improvement_scales")
RETIREMENT = 62
TABLE = LifeTable({60: 0.1, 61: 0.2, 62: 1.0})
SCALE = ImprovementScale(pd.DataFrame({2020: [0.09, 0.09], 2021: [0.02, -0.01], 2022: [0.03, 0.01]}, index=[60, 61]))


@cache
def soa_scale(file, sex):
    return stm.read_improvement_scale(sample(f"tables/{file}"), sex=sex)


def soa_table(place):
    file, _, which = place.partition(", ")
    return stm.read_life_table(sample(f"tables/{file}"), table=int(which[0]) if which else None)


@pytest.mark.parametrize("case", REFERENCE["annuities"], ids=lambda case: f"{case['name']} {case['sex']}")
def test_the_soas_annuities(case):
    employee, retiree = (soa_table(case["files"][status]).q for status in ("employee", "retiree"))
    table = LifeTable(pd.concat([employee.loc[: RETIREMENT - 1], retiree.loc[RETIREMENT:]]))
    rates = table.improved(soa_scale(case["files"]["scale"], case["sex"]), base_year=case["base_year"])

    def values(approximation):
        return [
            stm.pricing.Annuity(deferral=max(RETIREMENT - age, 0), frequency=12, approximation=approximation).value(
                rates.life(age, case["valuation_year"]), case["interest"]
            )
            for age in case["ages"]
        ]

    assert values("woolhouse") == pytest.approx(case["published"], abs=1e-4)
    assert values("woolhouse") == pytest.approx(case["two_term"], abs=1e-8)
    assert values(None) == pytest.approx(case["uniform_deaths"], abs=1e-8)
    for age, year, q in case["q"]:
        assert rates.q.loc[age, year] == pytest.approx(q, abs=1e-8)


def test_the_regulations_example():
    case = REFERENCE["regulation_example"]
    q = soa_table(case["base"]).improved(soa_scale("mp2021.csv", "male"), base_year=case["base_year"]).q
    assert round(q.loc[67, 2024] / q.loc[67, 2012], 4) == case["cumulative_factor_age67_2024"]
    assert [[age, year, round(q.loc[age, year], 5)] for age, year, _ in case["q"]] == case["q"]


@pytest.mark.parametrize("case", REFERENCE["rebuilt_scales"], ids=lambda case: case["name"])
def test_the_soas_scales_are_rebuilt(case):
    published = soa_scale(case["file"], case["name"].split()[-1])
    rebuilt = published.converged(
        dict(zip(case["long_term"]["ages"], case["long_term"]["rates"], strict=True)),
        jump_off_year=case["jump_off_year"],
        horizontal_period=case["horizontal_period"],
        diagonal_period=case["diagonal_period"],
    ).rates
    np.testing.assert_allclose(rebuilt.loc[case["at_ages"], case["at_years"]], case["computed"], rtol=0, atol=1e-9)
    np.testing.assert_allclose(rebuilt.loc[:95, published.rates.columns], published.rates.loc[:95], rtol=0, atol=1e-4)


def test_improvement_starts_after_the_base_year_and_the_last_year_repeats():
    q = TABLE.improved(SCALE, base_year=2020).q
    assert q[2020].tolist() == [0.1, 0.2, 1]
    assert q[2024].tolist() == pytest.approx([0.1 * 0.98 * 0.97**3, 0.2 * 1.01 * 0.99**3, 1])
    assert TABLE.improved(SCALE, base_year=2030, horizon=1).q[2031].tolist() == pytest.approx([0.097, 0.198, 1])


def test_the_rates_reach_the_end_of_a_late_newborns_life():
    rates = sult().improved(ImprovementScale(pd.Series(0.0, index=range(131))), base_year=2000)
    assert rates.life_expectancy(0, 2150) == pytest.approx(sult().life(0).expectation())


def test_worsening_mortality_stops_at_one():
    q = TABLE.improved(ImprovementScale({60: -0.05, 61: -0.05}), base_year=2020).q
    assert q[2100].tolist() == [1, 1, 1]


def test_ages_beyond_the_scale_warn_unless_that_is_the_convention():
    with pytest.warns(ProjectionWarning, match="ends at age 60, so ages 61 take"):
        assert TABLE.improved(ImprovementScale({60: 0.02}), base_year=2020).q.loc[61, 2021] == pytest.approx(0.196)
    with pytest.warns(ProjectionWarning, match="starts at age 61, so ages 60 take"):
        TABLE.improved(ImprovementScale({61: 0.02}), base_year=2020)
    q = sult().improved(ImprovementScale({20: 0.02, 21: 0.0}), base_year=2020).q
    assert (q[2021] / q[2020])[[0, 20, 90]].tolist() == pytest.approx([0.98, 0.98, 1])


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_forecast_comes_back_from_its_exported_scale(tmp_path, suffix):
    forecast = stm.forecast(danish_fit("M7"), horizon=20).closed()
    scale = ImprovementScale.from_rates(forecast)
    stm.export(scale, tmp_path / f"out.{suffix}")
    back = stm.read_improvement_scale(tmp_path / f"out.{suffix}")
    # A workbook keeps 16 digits.
    pd.testing.assert_frame_equal(back.rates, scale.rates, rtol=0 if suffix == "csv" else 1e-15, atol=0)
    expected = forecast.rates.q
    for base_year in expected.columns[0] - 1, 2000:
        q = forecast.table(base_year).improved(back, base_year=base_year).q
        np.testing.assert_allclose(q[expected.columns], expected, rtol=1e-13)


def test_noisy_rates_are_not_taken_for_percentages(tmp_path):
    noise = np.random.default_rng(1).lognormal(0, 0.3, (10, 20))
    rates = stm.Rates(q=pd.DataFrame(0.01 * noise, index=range(60, 70), columns=range(2000, 2020)))
    stm.export(ImprovementScale.from_rates(rates), tmp_path / "out.csv")
    back = rates.table(2000).improved(stm.read_improvement_scale(tmp_path / "out.csv"), base_year=2000, horizon=19)
    np.testing.assert_allclose(back.q, rates.q, rtol=1e-13)


def test_convergence_keeps_the_past_and_ends_at_the_long_term_rate():
    rates = SCALE.converged({61: 0.01, 59: 0.02}, jump_off_year=2021, horizontal_period=6, diagonal_period=4).rates
    pd.testing.assert_frame_equal(rates.loc[:, :2021], SCALE.rates.loc[:, :2021])
    assert rates.iloc[:, -1].name == 2027
    assert rates[2027].tolist() == pytest.approx([0.015, 0.01])


def rates_with(q):
    return stm.Rates(q=pd.DataFrame({2020: [0.1, q], 2021: [0.1, 0.2]}, index=[80, 81]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ImprovementScale({60: 1.5}), "percentages"),
        (lambda: ImprovementScale({60: 0.5, 61: 0.4}), "percentages"),
        (lambda: ImprovementScale({60: 0.01, 61: np.nan}), "no rate of improvement for age 61"),
        (lambda: ImprovementScale({60: 0.01, 65: 0.01, 70: 0.01}), "single age"),
        (lambda: ImprovementScale(0.01), "For one rate"),
        (lambda: TABLE.improved(0.01, base_year=2020), "read_improvement_scale"),
        (lambda: TABLE.improved(SCALE, base_year=2018), "the scale starts in 2020"),
        (lambda: TABLE.improved(SCALE, base_year=20), "base_year"),
        (lambda: TABLE.improved(ImprovementScale({20: 0.01}), base_year=2020), "the table's ages"),
        (lambda: SCALE.converged(0.75), "Give fractions"),
        (lambda: SCALE.converged(0.01, jump_off_year=2023), "jump_off_year"),
        (lambda: ImprovementScale({60: 0.01}).converged(0.01), "Give jump_off_year"),
        (lambda: ImprovementScale.from_rates(rates_with(0.0)), "q is 0 at age 81 in 2020"),
        (lambda: ImprovementScale.from_rates(rates_with(np.nan)), "age 81 in 2020"),
        (lambda: ImprovementScale.from_rates(rates_with(1.0)), "q is 1 at age 81"),
        (lambda: stm.plots.improvement(TABLE), "Pass data"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(StMoMoError, match=message):
        call()


def test_a_simulation_is_not_one_scale():
    with pytest.raises(TableError, match="quantile"):
        ImprovementScale.from_rates(stm.simulate(danish_fit("M1"), horizon=2, paths=3, seed=1))


def drawn(source, **options):
    return stm.plots.improvement(source, **options).collections[0].get_array()


def test_the_heatmap_shows_a_known_improvement():
    ages = np.arange(60, 70)
    m = pd.DataFrame(np.outer(0.01 * 1.1 ** (ages - 60), 0.98 ** np.arange(8)), index=ages, columns=range(2000, 2008))
    exposures = m * 0 + np.random.default_rng(1).uniform(1e3, 1e5, m.shape)
    data = stm.MortalityData(m * exposures, exposures)
    for source in data, data.rates:
        np.testing.assert_allclose(drawn(source).filled(np.nan), np.full((10, 7), 0.02))
    np.testing.assert_array_equal(drawn(SCALE), SCALE.rates)
    np.testing.assert_array_equal(drawn(ImprovementScale({60: 0.02, 61: 0.01})), [[0.02], [0.01]])


def test_the_heatmap_of_a_forecast_stops_at_the_horizon():
    ax = stm.plots.improvement(stm.forecast(danish_fit("M1"), horizon=10), horizon=4)
    last_fitted = population().years[-1]
    assert ax.lines[0].get_xdata()[0] == last_fitted + 0.5
    assert ax.get_xlim()[1] == last_fitted + 4.5
