import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm
from tests.support import population


@pytest.fixture
def tables():
    deaths = pd.DataFrame(np.arange(12.0).reshape(4, 3) + 30, index=range(60, 64), columns=range(2000, 2003))
    return deaths, deaths * 0 + 1000


def test_rates_know_their_exposure(tables):
    deaths, exposures = tables
    np.testing.assert_allclose(stm.MortalityData(deaths, exposures).rates.m, deaths / 1000)
    initial = stm.MortalityData(deaths, exposures, "initial").rates
    np.testing.assert_allclose(initial.q, deaths / 1000)
    np.testing.assert_allclose(initial.q, 1 - np.exp(-initial.m))


def test_order_and_type_of_labels_do_not_matter(tables):
    deaths, exposures = tables
    shuffled = deaths.iloc[::-1, [2, 0, 1]].rename(index=str, columns=lambda year: f"X{year}")
    np.testing.assert_array_equal(stm.MortalityData(shuffled, exposures).deaths, deaths)


def test_data_cannot_be_changed_from_outside(tables):
    deaths, exposures = tables
    data = stm.MortalityData(deaths, exposures)
    copy = data.deaths
    deaths.iloc[0, 0] = copy.iloc[0, 0] = 999
    assert data.deaths.iloc[0, 0] == 30
    with pytest.raises(AttributeError, match="cannot be changed"):
        data.label = "other"


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d, e: (d.mask(d == 34, -1), e), "deaths are negative at age 61 in 2001"),
        (lambda d, e: (d, -e), "exposures are negative"),
        (lambda d, e: (d, e * np.inf), "infinite"),
        (lambda d, e: (e, d, "initial"), "deaths exceed the initial exposure"),
        (lambda d, e: (d.iloc[1:], e), "different ages: 61-63 against 60-63"),
        (lambda d, e: (d, e.iloc[:, :2]), "different years"),
        (lambda d, e: (d.drop(61), e.drop(61)), "age 61 is missing"),
        (lambda d, e: (d.drop(columns=2001), e), "year 2001 is missing"),
        (lambda d, e: (d.rename(index={61: 60}), e), "age 60 appears more than once"),
        (lambda d, e: (d.T, e.T), "transpose"),
        (lambda d, e: (d.to_numpy(), e), "must be a DataFrame"),
        (lambda d, e: (d.astype(object).mask(d == 34, "x"), e), "age 61 in 2001 is not a number"),
        (lambda d, e: (d, e, "mid"), "exposure_type must be one of"),
    ],
)
def test_bad_tables(tables, spoil, message):
    with pytest.raises(stm.StMoMoError, match=message):
        stm.MortalityData(*spoil(*tables))


def test_danish_data():
    male, female, total = (population("denmark", sex) for sex in ("male", "female", "total"))
    assert male.deaths.shape == (100, 39)
    assert male.age_widths.tolist() == [1] * 99 + [np.inf]
    pd.testing.assert_frame_equal(male.deaths + female.deaths, total.deaths)


def test_an_initial_exposure_made_from_the_central_may_fall_short_among_the_oldest():
    central = pd.DataFrame({2000: [40.0, 20, 0.4], 2001: [42.0, 21, 3]}, index=[101, 102, 103])
    deaths = pd.DataFrame({2000: [20.0, 11, 1], 2001: [21.0, 12, 2]}, index=central.index)
    initial = central + deaths / 2
    with pytest.warns(stm.errors.DataWarning, match="age 103 in 2000, where very few"):
        data = stm.MortalityData(deaths, initial, "initial")
    np.testing.assert_allclose(data.exposures, np.maximum(initial, deaths))
    with pytest.raises(stm.errors.DataError, match="deaths exceed the initial exposure"):
        stm.MortalityData(deaths, central, "initial")
