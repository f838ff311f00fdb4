from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import stmomo_py as stm
from tests.support import population, sample

abridged_table = stm.life.abridged_table


def labels(starts):
    return [f"{first}-{after - 1}" for first, after in pairwise(starts)] + [f"{starts[-1]}+"]


def grouped(data, starts):
    group = np.searchsorted(starts, data.ages, side="right")
    tables = (each.groupby(group).sum().set_axis(labels(starts)) for each in (data.deaths, data.exposures))
    return stm.MortalityData(*tables)


@pytest.mark.parametrize(("width", "tolerance"), [(5, 0.005), (10, 0.05)])
def test_a_stationary_population_gives_its_laws_expectation(width, tolerance):
    law = stm.life.Makeham(5e-4, 3e-5, 1.1)
    survival, starts = law.life(0).survival, list(range(20, 111, width))
    spans = zip(starts, [*starts[1:], 140], strict=True)
    m = [(survival(first) - survival(last)) / quad(survival, first, last)[0] for first, last in spans]
    table = abridged_table(pd.Series(m, index=labels(starts)))
    np.testing.assert_allclose(table["e"], [law.life(age).expectation() for age in starts], atol=tolerance)


def test_a_constant_force_is_exact_in_any_groups():
    table = abridged_table({"50-52": 0.3, "53-79": 0.3, "80": 0.3, "81+": 0.3}, radix=1)
    np.testing.assert_allclose(table["e"], 1 / 0.3)
    np.testing.assert_allclose(table["l"], np.exp(-0.3 * (table.index - 50)))


def test_the_columns_by_hand():
    table = abridged_table({"0": 0.05, "1-4": 0.01, "5-9": 0, "10+": 0.02}, sex="female")
    assert table["a"].tolist() == pytest.approx([0.04667 + 3.88089 * 0.05, 1.522 - 1.518 * 0.05, 2.5, 50])
    np.testing.assert_allclose(table["d"] / table["L"], table["m"])
    np.testing.assert_allclose(table["L"][::-1].cumsum()[::-1] / table["l"], table["e"])
    assert table["d"].sum() == pytest.approx(100_000)


def rates_of_groups(deaths, lived, starts):
    group = np.searchsorted(starts, np.arange(len(deaths)), side="right")
    return (deaths.groupby(group).sum() / lived.groupby(group).sum()).set_axis(labels(starts))


@pytest.mark.parametrize("starts", [[0, 1, *range(5, 96, 5)], list(range(0, 96, 5))], ids=["0, 1-4", "0-4"])
@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize("year", [1974, 1990, 2012])
def test_groups_agree_with_single_ages(starts, sex, year):
    data = population(sex=sex)
    single = stm.life.LifeTable.from_m(data.rates.m[year], method="hmd", sex=sex)
    expected = single.expectation()[starts]
    stationary = abridged_table(rates_of_groups(single.d, single.L, starts), sex=sex)
    np.testing.assert_allclose(stationary["e"], expected, atol=0.02)

    # A real group's rate also reflects how large each cohort in it is, which no abridged table can know.
    groups = grouped(data, starts)
    table = groups.abridged_table(year, sex=sex)
    np.testing.assert_allclose(table["e"], expected, atol=0.07)
    pd.testing.assert_frame_equal(abridged_table(groups.rates.m[year], sex=sex), table)


def test_the_hmds_own_table():
    folder = sample("hmd/uk_2023")
    data = stm.read_hmd(folder, sex="male")
    published = pd.read_csv(folder / "mltper_1x1.txt", sep=r"\s+", skiprows=2, index_col=["Year", "Age"])
    for year in data.years:
        single = published.loc[year]
        expected = single["ex"][["0", "65"]]
        m = rates_of_groups(single["mx"] * single["Lx"], single["Lx"], [0, 1, *range(5, 101, 5)])
        np.testing.assert_allclose(abridged_table(m, sex="male")["e"][[0, 65]], expected, atol=0.02)
        if year > 1945:  # before, the wars left cohorts of very different sizes within a group
            np.testing.assert_allclose(data.abridged_table(year, sex="male")["e"][[0, 65]], expected, atol=0.06)


def test_sparse_old_groups_join_the_open_one_and_initial_exposure_is_converted():
    ages = ["80-89", "90-94", "95-99", "100-104", "105+"]
    deaths = pd.DataFrame({2000: [100, 50, 20, 0, 1]}, index=ages)
    lived = pd.DataFrame({2000: [1000, 200, 59, 0, 1]}, index=ages)
    expected = abridged_table({"80-89": 0.1, "90-94": 0.25, "95+": 21 / 60})
    for data in stm.MortalityData(deaths, lived), stm.MortalityData(deaths, lived + deaths / 2, "initial"):
        pd.testing.assert_frame_equal(data.abridged_table(2000), expected)


@pytest.mark.parametrize(
    ("m", "message"),
    [
        ({"70-79": 0.03, "80-89": 0.1}, "label it '80\\+'"),
        ({70: 0.03, 75: 0.05, 80: 0.1}, "open last group"),
        ({"70-79": np.nan, "80+": 0.1}, "no death rate at age 70-79"),
        ({"70-79": -0.1, "80+": 0.1}, "negative"),
        ({"70-79": 30, "80+": 100}, "per thousand"),
        ({"0": 0.1, "1-4": 0.9, "5+": 0.1}, "nobody would survive"),
        ({"70-79": 0.03, "80+": 0}, "open group 80\\+"),
        ({"70-74": 0.03, "80+": 0.1}, "75-79 is missing"),
        ([0.1, 0.2], "by age group"),
    ],
)
def test_errors(m, message):
    with pytest.raises(stm.StMoMoError, match=message):
        abridged_table(m)


def test_other_routes_point_here():
    data = grouped(population(), list(range(0, 96, 5)))
    with pytest.raises(stm.errors.TableError, match="abridged_table"):
        data.rates.life_expectancy(0, 2012, kind="period")
    with pytest.raises(stm.errors.TableError, match="abridged_table"):
        stm.life.LifeTable.from_m(data.rates.m[2012])
