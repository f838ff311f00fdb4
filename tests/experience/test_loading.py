"""Actual against expected, and loadings recovered from books with a known one.

Run as a script, this prints the coverage table of docs/experience.md.
"""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import stmomo_py as stm
from stmomo_py.errors import DataError, DataWarning, TableError

X = stm.experience
AGES = np.arange(60, 100)
YEARS = range(2015, 2020)
M = 0.01 * np.exp(0.1 * (AGES - 60))
TABLE = stm.life.LifeTable(pd.Series(-np.expm1(-M), AGES))
LIVING = np.exp(-np.cumsum(M))
# The fading truth is a straight line, which is not one of the model's own curves.
TRUTHS = {"level": np.full(len(AGES), 0.8), "fading": 0.7 + 0.3 * (AGES - 60) / 50}
SIZES = (50, 500, 5_000, 50_000)


def frame(values):
    return pd.DataFrame(np.broadcast_to(values, (len(YEARS), len(AGES))).T, AGES, YEARS)


def book(deaths, factors, rng):
    lived = LIVING * deaths / len(YEARS) / (LIVING * M * factors).sum(axis=-1, keepdims=True).mean()
    return stm.MortalityData(frame(rng.poisson(lived * M * factors, (len(YEARS), len(AGES)))), frame(lived))


def coverage(deaths, shape, books, truth=None, **options):
    """The share of 95% intervals that hold the truth, at ages 65, 80 and 95."""
    rng = np.random.default_rng(deaths)
    truth = TRUTHS[shape] if truth is None else np.full(len(AGES), truth)
    true = pd.Series(truth, AGES)[[65, 80, 95]]
    hits = np.zeros(len(true))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # some books are odd by chance, and they count too
        for _ in range(books):
            found = X.fit_loading(book(deaths, truth, rng), TABLE, shape=shape, **options).to_frame(ages=true.index)
            hits += true.between(found["lower"], found["upper"]).to_numpy()
    return hits / books


def amounts_coverage(books):
    """For 6,000 lives with lognormal amounts, the share of 95% intervals for the ratio that hold the truth."""
    rng = np.random.default_rng(1)
    basis = stm.life.LifeTable({70: -np.expm1(-0.05), 71: 1})
    hits = 0
    for _ in range(books):
        days = np.floor(365 * rng.exponential(1 / (0.8 * 0.05), 6000)).astype(int)
        entry = np.datetime64("2021-01-01")
        lives = pd.DataFrame({"birth": np.datetime64("1951-01-01"), "entry": entry, "exit": entry + days.clip(0, 999)})
        lives = lives.assign(died=1, amount=rng.lognormal(9, 1, len(lives)))
        data = X.exposures(lives, start="2021-01-01", end="2021-12-31", weight="amounts")
        total = X.actual_to_expected(data, basis).loc["total"]
        hits += total["lower"] <= 0.8 <= total["upper"]
    return hits / books


@pytest.mark.parametrize("deaths", SIZES)
@pytest.mark.parametrize("shape", TRUTHS)
def test_intervals_cover(shape, deaths):
    books = 100
    assert (coverage(deaths, shape, books) * books >= stats.binom.ppf(0.005, books, 0.95)).all()


def test_intervals_by_amounts_cover():
    assert amounts_coverage(60) * 60 >= stats.binom.ppf(0.005, 60, 0.95)


def test_the_interval_is_the_exact_poisson_one():
    data = stm.MortalityData(pd.DataFrame({2020: [10, 0]}, [60, 61]), pd.DataFrame({2020: [1000, 500]}, [60, 61]))
    table = X.actual_to_expected(data, TABLE, by="age", bands=1)
    assert table["expected"].tolist() == pytest.approx([10, 500 * M[1]])
    assert stats.poisson.sf(9, 10 * table.loc["60", "lower"]) == pytest.approx(0.025)
    assert stats.poisson.cdf(10, 10 * table.loc["60", "upper"]) == pytest.approx(0.025)
    assert table.loc["61", ["lower", "upper"]].tolist() == pytest.approx([0, -np.log(0.025) / (500 * M[1])])


def test_every_kind_of_basis_expects_the_same():
    data = book(500, 1, np.random.default_rng(1))
    expected = (data.exposures * frame(M)).sum(axis=None)
    law = stm.life.Gompertz(0.01 * np.exp(-6) * 0.1 / np.expm1(0.1), np.exp(0.1))
    for basis in TABLE, law, stm.Rates(m=frame(M)):
        assert X.actual_to_expected(data, basis).loc["total", "expected"] == pytest.approx(expected)
    select = stm.life.SelectTable(pd.DataFrame({0: [0.001]}, [60]), TABLE)
    with pytest.warns(DataWarning, match="ultimate"):
        assert X.actual_to_expected(data, select).loc["total", "expected"] == pytest.approx(expected)


def test_a_poisson_fit_expects_its_own_deaths_and_a_simulation_its_mean():
    data = stm.load_denmark("male").select(range(60, 90), range(1990, 2011))
    fit = stm.fit(stm.model("M1", link="log"), data, years=range(1990, 2006))
    paths = stm.simulate(fit, 5, paths=20, seed=1)
    for basis in stm.forecast(fit, 5), paths:
        table = X.actual_to_expected(data, basis, by="age", years=range(1990, 2006))
        assert table["ratio"].to_numpy() == pytest.approx(1, abs=1e-6)
    mean = sum(paths.path(at).m[2010] for at in range(20)) / 20
    table = X.actual_to_expected(data, paths, by="year")
    assert table.loc[2010, "expected"] == pytest.approx(mean @ data.exposures[2010])


def test_groups_and_bands_add_up_and_are_drawn():
    rng = np.random.default_rng(1)
    groups = {"b": book(500, 1, rng), "a": book(900, 0.8, rng)}
    table = X.actual_to_expected(groups, dict.fromkeys(groups, TABLE), by=["group", "age"], bands=[65, 80])
    assert list(table.index) == [(name, band) for name in "ba" for band in ("60-64", "65-79", "80-99")]
    assert table.loc[("a", "65-79"), "actual"] == groups["a"].deaths.loc[65:79].sum(axis=None)
    assert list(X.actual_to_expected(groups, TABLE, by="group").index) == ["b", "a"]
    assert stm.plots.actual_to_expected(table).lines[-1].get_ydata() == pytest.approx(table.loc["a", "ratio"].values)
    stm.plots.actual_to_expected(X.actual_to_expected(groups, TABLE))


def test_a_basis_must_cover_the_data():
    data = book(500, 1, np.random.default_rng(1))
    with pytest.raises(TableError, match="age 60 in 2019"):
        X.actual_to_expected(data, stm.Rates(m=frame(M).loc[:, :2018]))
    with pytest.raises(TableError, match="age 90 in 2015"):
        X.fit_loading(data, stm.life.LifeTable(TABLE.q.loc[:89]))
    with pytest.raises(DataError, match="needs a dict"):
        X.actual_to_expected(data, TABLE, by="group")


def test_a_level_loading_has_its_closed_form():
    data = book(50, 0.8, np.random.default_rng(1))
    actual, expected = X.actual_to_expected(data, TABLE).loc["total", ["actual", "expected"]]
    mode = optimize.brentq(lambda a: actual - expected * np.exp(a) - a / 0.3**2, -2, 2)
    spread = stats.norm.ppf(0.975) / np.sqrt(expected * np.exp(mode) + 1 / 0.3**2)
    found = X.fit_loading(data, TABLE).to_frame(ages=[30]).loc[30]
    assert found.to_numpy() == pytest.approx(np.exp([mode, mode - spread, mode + spread]))


def test_a_fading_loading_recovers_the_truth_and_ends_at_one():
    loading = X.fit_loading(book(5e6, TRUTHS["fading"], np.random.default_rng(1)), TABLE, shape="fading")
    assert loading.to_frame()["factor"].to_numpy() == pytest.approx(TRUTHS["fading"], rel=0.01)
    assert (loading.to_frame(ages=[110, 120]) == 1).all(axis=None)


def test_what_one_loading_cannot_describe_is_said():
    rng = np.random.default_rng(1)
    with pytest.warns(DataWarning, match="level loading does not fit"):
        X.fit_loading(book(50_000, TRUTHS["fading"], rng), TABLE)
    with pytest.warns(DataWarning, match="raise prior_sd"):
        X.fit_loading(book(50, 3, rng), TABLE)
    with pytest.warns(DataWarning, match="groups differ"):
        X.fit_loading({"a": book(5000, 1, rng), "b": book(5000, 0.7, rng)}, TABLE)
    with pytest.warns(DataWarning, match="varies between years"):
        found = X.fit_loading(book(50_000, np.array([[1], [1], [1.2], [1], [1]]), rng), TABLE).to_frame().loc[70]
    assert found["lower"] < 1 < found["upper"]


if __name__ == "__main__":
    for size in SIZES:
        print(size, coverage(size, "level", 1000)[0], coverage(size, "fading", 1000), flush=True)
    print("0.5 of the basis:", [coverage(50, "level", 1000, 0.5, prior_sd=sd)[0] for sd in (0.3, 10)])
    print("by amounts:", amounts_coverage(1000))
