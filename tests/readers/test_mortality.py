"""Reading deaths and exposures: every layout in every form, and the usual slips."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stmomo_py as stm
from stmomo_py.core import limits
from stmomo_py.errors import DataWarning, FileError, LimitError
from tests.readers import writing
from tests.support import population, sample


@pytest.mark.parametrize("form", writing.FORMS)
@pytest.mark.parametrize("layout", writing.LAYOUTS)
def test_random_tables_round_trip(layout, form, tmp_path):
    for seed in range(6):
        deaths, exposures = writing.random_population(seed)
        tables = layout(deaths, exposures)
        files = [writing.FORMS[form](rows, tmp_path / name) for rows, name in zip(tables, "ab", strict=False)]
        data = stm.read_data(*files, sex="male")
        assert (list(data.ages), list(data.years)) == (list(deaths.index), list(deaths.columns))
        assert_allclose(data.deaths, deaths, rtol=1e-12)
        assert_allclose(data.exposures, exposures, rtol=1e-12)


def hmd_text(kind, value, country="Atlantis", years=("2000", "2001"), ages=("108", "109", "110+")):
    rows = [
        f"  {year}  {age:>6}  {2 * value:10.4f}  {value:10.4f}  {3 * value:10.4f}" for year in years for age in ages
    ]
    title = f"{country}, {kind} (period 1x1), \tLast modified: 01 Jan 2020;  Methods Protocol: v6 (2017)"
    return "\n".join([title, "", "  Year  Age  Female  Male  Total", *rows, ""])


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def pair(write):
    return (
        write("ATL/STATS/Deaths_1x1.txt", hmd_text("Deaths", 10)),
        write("ATL/STATS/Exposures_1x1.txt", hmd_text("Exposure to risk", 200)),
    )


def test_hmd_from_files_folder_zip_gzip_and_rates(pair, write, tmp_path):
    with zipfile.ZipFile(tmp_path / "ATL.zip", "w") as archive:
        for file in pair:
            archive.write(file, f"ATL/STATS/{file.name}")
    (tmp_path / "d.txt.gz").write_bytes(gzip.compress(pair[0].read_bytes()))
    rates = write("Mx_1x1.txt", hmd_text("Death rates", 0.05))
    for files in pair, [tmp_path / "ATL"], [tmp_path / "ATL.zip"], [rates, pair[1]], [tmp_path / "d.txt.gz", pair[1]]:
        data = stm.read_hmd(*files, sex="M")
        assert_allclose(data.deaths, 10)
        assert_allclose(data.exposures, 200)
        assert (data.label, data.age_widths[110]) == ("Atlantis, male", np.inf)


def test_hmd_pasted_into_a_workbook(pair, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for file, sheet in zip(pair[::-1], ("Sheet1", "Sheet2"), strict=True):
            pd.Series(file.read_text().split("\n")).to_excel(book, sheet_name=sheet, index=False, header=False)
    assert_allclose(stm.read_hmd(tmp_path / "book.xlsx", sex="female").deaths, 20)


def test_a_change_of_territory_takes_the_later_figures(write):
    years = ("1958", "1959-", "1959+", "1960")
    deaths = hmd_text("Deaths", 10, years=years).replace("1959-     108     20.0000     10.0", "1959- 108 20 99.0")
    with pytest.warns(DataWarning, match="1959"):
        data = stm.read_hmd(write("d.txt", deaths), write("e.txt", hmd_text("Exposures", 200, years=years)), sex="male")
    assert list(data.years) == [1958, 1959, 1960]
    assert_allclose(data.deaths, 10)


def test_slips_with_two_files(pair, write):
    deaths, exposures = pair
    bare = [
        write(f"{value}.txt", hmd_text("", value, ages=("78", "79", "80")).split("\n", 2)[2]) for value in (10, 200)
    ]
    rates_as_deaths = [
        write(f"{kind}.txt", hmd_text(kind, value, ages=("78", "79", "80")))
        for kind, value in (("Deaths", 0.05), ("Exposures", 2000))
    ]
    for files, cause in [
        ((exposures, deaths), "swapped"),
        (bare[::-1], "swapped"),
        ((deaths, deaths), "same table twice"),
        ((deaths, write("x.txt", hmd_text("Exposures", 200, "Lemuria"))), "different countries"),
        (rates_as_deaths, "look like rates"),
        ((deaths, write("y.txt", hmd_text("Exposures", 200, years=("2001", "2002")))), "different years"),
        ((deaths, write("c.txt", exposures.read_text().replace("period", "cohort"))), "year of birth"),
        ((write("login.txt", "<!DOCTYPE html><html><form></form></html>"), exposures), "login page"),
        ((write("empty.txt", ""), exposures), "empty"),
        ((deaths.with_name("absent.txt"), exposures), "no file"),
    ]:
        with pytest.raises(FileError, match=cause):
            stm.read_hmd(*files, sex="male")
    with pytest.raises(FileError, match="several sexes"):
        stm.read_hmd(*pair)


LONG = "year,age,deaths,exposure\n2000,60,11,1000\n2000,61,12,1000\n2001,60,13,1000\n2001,61,14,1000\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG + "2000,61,5,1000\n", "long.csv, line 6: age 61 in 2000 is a duplicate; it is already on line 3"),
        (LONG.replace("2001,60,13,1000\n", ""), "age 60 in 2001 is missing"),
        (LONG.replace(",61,", ",62,"), "age 61 is missing"),
        (LONG.replace("2001", "2002"), "year 2001 is missing"),
        (LONG.replace(",13,", ",1x3,"), "line 4: '1x3' is not a number"),
        (LONG.replace(",13,", ",-13,"), "line 4: -13 is negative"),
        (LONG.replace(",13,1000", ",13,1,000"), "line 4: there are 5 values under 4 headings"),
        (LONG[:-6], "line 5: there are 3 values"),
        (LONG.replace(",", ";").replace("1000", "1.000"), "line 2: '1.000' could have a decimal mark"),
        (LONG.replace(",61,", ",04-Jan,"), "line 3.*into a date"),
        (LONG.replace("deaths", "morti"), "columns="),
    ],
)
def test_slips_in_a_long_table(write, text, message):
    with pytest.raises(FileError, match=message):
        stm.read_data(write("long.csv", text))


def test_own_headings_regions_and_decimal_mark(write):
    rows = [f"{region};{row}" for region in ("North", "South") for row in LONG.replace(",", ";").split()[1:]]
    file = write("own.csv", "\n".join(["Region;anno;eta;morti;vivi", *rows]).replace("1000", "1.500"))
    options = {"columns": {"deaths": "morti", "exposure": "vivi"}, "decimal": ","}
    with pytest.raises(FileError, match="'North', 'South'"):
        stm.read_data(file, **options)
    data = stm.read_data(file, where={"region": "south"}, **options)
    assert (data.label, data.deaths.loc[61, 2001], data.exposures.loc[61, 2001]) == ("South", 14, 1500)


def test_age_groups_are_fitted_on_midpoints_and_refused_elsewhere():
    labels, midpoints = ["60-64", "65 to 69 years", "70-74", "75\u201379", "80-84"], np.arange(62, 83, 5)
    rows = [
        (year, label, 1e6 / (1 + np.exp(3 - 0.1 * (x - 72) + 0.02 * (year - 2000))), 1e6)
        for year in range(2000, 2010)
        for label, x in zip(labels, midpoints, strict=True)
    ]
    data = stm.read_data(pd.DataFrame(rows, columns=["year", "age group", "deaths", "initial_exposure"]))
    forecast = stm.forecast(stm.fit("M5", data), 5)
    assert_allclose(forecast.kt.loc[2014], [-3.28, 0.1], atol=1e-7)
    with pytest.raises(stm.StMoMoError, match="single ages"):
        stm.fit("M7", data)
    with pytest.raises(stm.StMoMoError, match="single ages"):
        forecast.life(65, 2012)


def test_limits_are_checked_before_reading(tmp_path, monkeypatch):
    huge = pd.DataFrame({"year": range(1000, 2200), "age": 1, "deaths": 1, "exposure": 10})
    with pytest.raises(LimitError, match="1,200 years"):
        stm.read_data(huge)
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    (tmp_path / "plain.csv").write_text(LONG * 500)
    (tmp_path / "packed.gz").write_bytes(gzip.compress(LONG.encode() * 500))
    with zipfile.ZipFile(tmp_path / "packed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("long.csv", LONG * 500)
    for name in "plain.csv", "packed.gz", "packed.zip":
        with pytest.raises(LimitError, match="unpacked"):
            stm.read_data(tmp_path / name)


@pytest.mark.parametrize("country", ["uk", "usa", "sweden", "iceland", "belgium", "uk_2023", "hungary_untitled"])
def test_hmd_samples_against_a_plain_split(country):
    data = population(country, "female")
    for name, table in ("Deaths", data.deaths), ("Exposures", data.exposures):
        rows = [line.split() for line in next(sample(f"hmd/{country}").glob(f"{name}*")).read_text().splitlines()]
        plain = [float(row[2]) if row[2] != "." else np.nan for row in rows if row and row[0].isdigit()]
        assert_allclose(table.to_numpy().T.ravel(), plain, rtol=0)


def test_other_samples_against_pandas():
    table = pd.read_csv(sample("other/iceland_long.csv")).query("sex == 'female'")
    data = stm.read_data(sample("other/iceland_long.csv"), sex="female")
    assert_allclose(data.deaths, table.pivot(index="age", columns="year", values="deaths"))
    assert_allclose(data.exposures, table.pivot(index="age", columns="year", values="pop"))
    wide = pd.read_csv(sample("england_wales/male_deaths.csv"), index_col=0)
    assert_allclose(population("england_wales").deaths, wide)
    from_rates = stm.read_hmd(sample("hmd/uk/Mx_1x1.txt"), sample("hmd/uk/Exposures_1x1.txt"), sex="male")
    # The rates have six decimals.
    assert ((from_rates.deaths - population("uk").deaths).abs() <= 1e-6 * from_rates.exposures + 0.02)[:101].all(
        axis=None
    )


def test_rates_in_a_column_named_as_deaths():
    table = pd.DataFrame({"year": [2020, 2021] * 2, "age": [60, 60, 61, 61], "haz": 0.01, "meanpop": 900})
    columns = {"deaths": "haz", "exposure": "meanpop"}
    with pytest.raises(stm.StMoMoError, match="rates=True"):
        stm.read_data(table, columns=columns)
    assert stm.read_data(table, columns=columns, rates=True).deaths.loc[60, 2020] == pytest.approx(9)
