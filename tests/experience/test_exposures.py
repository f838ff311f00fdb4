"""Exposures against a count of days, and the tables of lives that people have."""

import calendar
import datetime as dt
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm
from stmomo_py.errors import DataError, DataWarning, FileError

X = stm.experience
STUDY = {"start": "2015-03-10", "end": "2021-02-28"}
DATES = ["birth", "entry", "exit"]


def book(size=150, seed=1):
    rng = np.random.default_rng(seed)
    birth = pd.Timestamp("1930-01-01") + pd.to_timedelta(rng.integers(0, 12_000, size), "D")
    entry = pd.Timestamp("2012-01-01") + pd.to_timedelta(rng.integers(0, 3500, size), "D")
    left = entry + pd.to_timedelta(rng.integers(0, 2500, size), "D")
    lives = pd.DataFrame({"birth": birth, "entry": entry, "exit": left.where(rng.random(size) < 0.7)})
    edges = [
        ("1948-02-29", "2014-01-01", "2017-02-28"),
        ("1948-02-29", "2014-01-01", "2017-03-01"),
        ("1948-02-29", "2014-01-01", "2020-02-29"),
        ("1949-03-01", "2014-01-01", "2020-02-29"),
        ("1949-02-28", "2014-01-01", "2021-02-28"),
        ("1949-12-31", "2014-01-01", "2021-03-01"),
        ("1950-01-01", "2014-01-01", "2015-03-10"),
        ("1950-01-01", "2014-01-01", "2015-03-09"),
        ("1950-12-31", "2016-12-31", "2016-12-31"),
        ("2016-02-29", "2016-02-29", "2018-01-01"),
    ]
    lives["died"] = (lives["exit"].notna() & (rng.random(size) < 0.6)).astype(int)
    lives = pd.concat([lives, pd.DataFrame(edges, columns=DATES).apply(pd.to_datetime).assign(died=1)])
    return lives.assign(amount=rng.integers(1000, 3000, len(lives))).reset_index(drop=True)


def day_by_day(lives, weights):
    deaths, lived = Counter(), Counter()
    for life, weight in zip(lives.itertuples(), weights, strict=True):
        birth = life.birth.date()
        left = dt.date.max if pd.isna(life.exit) else life.exit.date()
        day = max(life.entry.date(), dt.date.fromisoformat(STUDY["start"]))
        while day <= min(left, dt.date.fromisoformat(STUDY["end"])):
            cell = day.year - birth.year - ((day.month, day.day) < (birth.month, birth.day)), day.year
            lived[cell] += weight / (365 + calendar.isleap(day.year))
            deaths[cell] += weight * (day == left and life.died)
            day += dt.timedelta(1)
    return [{cell: value for cell, value in each.items() if value} for each in (deaths, lived)]


def filled(table):
    return {cell: value for cell, value in table.stack().items() if value}


def assert_same(records, lives, **options):
    found = X.exposures(records, **STUDY, **options)
    pd.testing.assert_frame_equal(found.to_frame(), X.exposures(lives, **STUDY).to_frame())


def test_exposures_equal_a_count_of_days():
    data = X.exposures(book(), **STUDY)
    deaths, lived = day_by_day(book(), np.ones(len(book())))
    assert filled(data.deaths) == deaths
    assert filled(data.exposures) == pytest.approx(lived, rel=1e-12)


def test_amounts_equal_a_count_of_days_but_for_one_unit():
    data = X.exposures(book(), **STUDY, weight="amounts")
    deaths, lived = day_by_day(book(), book()["amount"])
    unit = sum(deaths.values()) / data.deaths.sum(axis=None)
    assert filled(data.deaths * unit) == pytest.approx(deaths, rel=1e-12)
    assert filled(data.exposures * unit) == pytest.approx(lived, rel=1e-12)
    assert f"{unit:,.6g}" in data.label


def test_equal_amounts_are_lives_and_a_count_repeats_a_row():
    assert_same(book().assign(amount=5000), book(), weight="amounts")
    assert_same(book().assign(count=2), pd.concat([book(), book()]))


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%d-%b-%Y",
        "%B %d, %Y",
        "%A, %d %B %Y",
        "%d%b%Y",
        "%Y%m%d",
        "%Y/%m/%d",
        "%Y-%m-%dT23:59:00Z",
        "%m/%d/%Y 12:00:00 AM",
    ],
)
def test_spellings(spelling, tmp_path):
    lives = book()
    lives.assign(**{name: lives[name].dt.strftime(spelling) for name in DATES}).to_csv(tmp_path / "a.csv", index=False)
    assert_same(tmp_path / "a.csv", lives)


def test_serials_workbooks_zones_and_dates_of_death(tmp_path):
    lives = book()
    assert_same(lives.assign(**{name: (lives[name] - pd.Timestamp("1899-12-30")).dt.days for name in DATES}), lives)
    lives.to_excel(tmp_path / "a.xlsx", index=False)
    assert_same(tmp_path / "a.xlsx", lives)
    dead = lives["died"] == 1
    assert_same(lives.assign(dod=lives["exit"].where(dead), exit=lives["exit"].mask(dead)).drop(columns="died"), lives)
    assert_same(lives.assign(died=dead), lives)
    assert_same(lives.assign(died=np.where(dead, "Dead", "In force")), lives)
    assert_same(lives.rename(columns={"entry": "Retired on"}), lives, columns={"entry": "Retired on"})


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%Y%m%d", "%d.%m.%Y", "%m/%d/%Y %H:%M"])
def test_large_tables_read_as_small_ones(spelling, tmp_path):
    lives = book(20_000)
    text = lives.assign(**{name: lives[name].dt.strftime(spelling) for name in DATES})
    text.to_csv(tmp_path / "a.csv", index=False)
    assert_same(tmp_path / "a.csv", lives)
    assert_same(lives.assign(entry=lives["entry"].dt.tz_localize("Etc/GMT-9")), lives)
    text.loc[15_000, "exit"] = "1999-01-01"
    text.to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(FileError, match="line 15002: the exit, 1999-01-01, is before the entry"):
        X.exposures(tmp_path / "a.csv", **STUDY)


def two(**second):
    first = {"birth": "1950-01-01", "entry": "2016-01-01", "exit": "2020-01-01", "died": 1}
    return pd.DataFrame([first, first | second])


def test_dayfirst_settles_what_the_table_does_not():
    assert_same(two(birth="03/04/1950"), two(birth="1950-04-03"), dayfirst=True)
    assert_same(two(birth="03/04/1950"), two(birth="1950-03-04"), dayfirst=False)
    assert_same(two(birth="03.04.1950"), two(birth="1950-04-03"))
    with pytest.raises(FileError, match=r"row 2.*as dayfirst=False says"):
        X.exposures(two(birth="13/04/1950"), **STUDY, dayfirst=False)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"birth": "03/04/1950"}, "day or the month first"),
        ({"birth": "13/04/1950", "entry": "04/13/2016"}, "same order"),
        ({"birth": "13/04/50"}, "no century"),
        ({"birth": "13-Apr-50"}, "no century"),
        ({"birth": "1950-02-30"}, "no day of the calendar"),
        ({"birth": 1950}, "a year or an age"),
        ({"birth": "March 1950"}, "not a date"),
        ({"birth": None}, "birth is empty"),
        ({"birth": "1890-01-01"}, "reaches 130"),
        ({"entry": "1949-01-01"}, "before the birth"),
        ({"exit": "2015-12-31"}, "before the entry"),
        ({"exit": 0}, "not a date"),
        ({"exit": "#N/A"}, "not a date"),
        ({"exit": None}, "exit is empty"),
        ({"died": "D"}, "whether the life died"),
        ({"died": -1}, "whether the life died"),
    ],
)
def test_a_fault_names_its_row(second, message):
    with pytest.raises(FileError, match=f"row 2: .*{message}"):
        X.exposures(two(**second), **STUDY)


def test_dates_that_a_spreadsheet_half_converted():
    lives = two().assign(birth=[dt.datetime(1950, 3, 4), "13/04/1950"])
    with pytest.raises(FileError, match="swapped"):
        X.exposures(lives, **STUDY)


def test_a_death_after_the_exit_is_not_dropped_in_silence():
    lives = two().assign(dod=["2020-01-01", "2020-01-02"])
    with pytest.raises(FileError, match="row 2: died disagrees"):
        X.exposures(lives, **STUDY)
    with pytest.warns(DataWarning, match="row 2: the death is after the exit"):
        assert X.exposures(lives.drop(columns="died"), **STUDY).deaths.sum(axis=None) == 1


def test_selection():
    lives = book()
    marked = lives.assign(sex=np.where(lives.index % 2, "M", "F"), scheme=lives.index % 3)
    assert_same(marked, lives[1::2], sex="male")
    assert_same(marked, lives[::6], sex="female", where={"Scheme": 0})
    assert_same(marked, lives, sex="total", where={"scheme": [0, 1, 2]})
    assert list(X.exposures(lives, **STUDY, ages=range(60, 63)).ages) == [60, 61, 62]
    with pytest.raises(FileError, match="Choose one with sex="):
        X.exposures(marked, **STUDY)
    with pytest.raises(FileError, match="no scheme 7"):
        X.exposures(marked, **STUDY, where={"scheme": 7})


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [(2015, 2020, "a year"), ("2020-01-01", "2019-01-01", "before the start"), ("1990-01-01", "1991-01-01", "Nothing")],
)
def test_a_wrong_study(start, end, message):
    with pytest.raises(DataError, match=message):
        X.exposures(book(), start=start, end=end)


def test_a_study_that_outlasts_its_records():
    with pytest.warns(DataWarning, match="The last death is on"):
        X.exposures(book(), start="2015-01-01", end="2035-12-31")


def test_amounts_that_are_much_larger_at_some_ages():
    lives = book()
    lives.loc[lives["birth"] > "1955", "amount"] *= 8
    with pytest.warns(DataWarning, match="much larger than the others"):
        X.exposures(lives, **STUDY, weight="amounts")
