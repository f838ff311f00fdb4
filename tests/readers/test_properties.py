"""Any table reads back equal from any layout and format, and a damaged one fails only as a StMoMoError."""

import contextlib
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import stmomo_py as stm
from stmomo_py.errors import DataWarning, FileError
from stmomo_py.readers import _sheet
from stmomo_py.readers.internal import read_policies
from tests.readers import writing
from tests.readers.writing import CASES


def seeded(examples):
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


@st.composite
def populations(draw):
    ages = draw(st.integers(0, 85)) + np.arange(draw(st.integers(2, 6)))
    years = draw(st.integers(1750, 2020)) + np.arange(draw(st.integers(2, 5)))

    def table(values):
        cells = draw(st.lists(values, min_size=len(ages) * len(years), max_size=len(ages) * len(years)))
        return pd.DataFrame(np.reshape(cells, (len(ages), len(years))), ages, years)

    exposures = table(st.integers(10**6, 10**9)) / 100
    deaths = (exposures * table(st.floats(0.002, 0.3))).round(draw(st.sampled_from([0, 2])))
    deaths.iloc[-1, -1] = draw(st.sampled_from([deaths.iloc[-1, -1], 0, np.nan]))
    return deaths, exposures


def written(folder, population, layout, form):
    return [writing.FORMS[form](rows, folder / name) for rows, name in zip(layout(*population), "ab", strict=False)]


def assert_read_back(data, population):
    deaths, exposures = population
    assert (list(data.ages), list(data.years)) == (list(deaths.index), list(deaths.columns))
    assert_allclose(data.deaths, deaths, rtol=1e-12)
    assert_allclose(data.exposures, exposures, rtol=1e-12)


LAYOUTS = st.sampled_from([*writing.LAYOUTS, writing.prefixed_years, writing.triangles])
FORMS = st.sampled_from(list(writing.FORMS))
TEXT_FORMS = st.sampled_from(["plain", "bom", "utf-16 tabs", "german", "french", "thousands", "quoted", "spaced"])


@seeded(120)
@given(populations(), LAYOUTS, FORMS)
def test_a_table_reads_back(tmp_path, population, layout, form):
    assert_read_back(stm.read_data(*written(tmp_path, population, layout, form), sex="male"), population)


@seeded(30)
@given(populations(), st.sampled_from(writing.AGENCIES))
def test_an_agencys_export_reads_back(tmp_path, population, agency):
    files = agency(*population, tmp_path)
    assert_read_back(stm.read_data(*files, sex="male", exposure_type="central"), population)


JUNK = [b"", b",", b";", b"\t", b"\n", b'"', b" ", b"-", b"9999", b"\x00", b"\xff", b"#N/A", b"1e999", b"+", b":", b"x"]
DAMAGE = st.lists(
    st.tuples(st.integers(0, 999), st.sampled_from([0, 1, 1, 5, 40, 10**6]), st.sampled_from(JUNK)),
    min_size=1,
    max_size=3,
)


def damage(file, changes, target):
    """Each change is a place in thousandths, a number of bytes to cut there, and what to put instead."""
    content = file.read_bytes()
    for place, length, junk in changes:
        at = len(content) * place // 1000
        content = content[:at] + junk + content[at + length :]
    target.write_bytes(content)
    return target


def outcome(read, *arguments, **options):
    """The result, or the error. Any exception but ours escapes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        try:
            return read(*arguments, **options)
        except stm.StMoMoError as error:
            return error


def assert_data_or_error(result, file):
    if isinstance(result, stm.MortalityData):
        assert not (result.deaths < 0).any(axis=None)
        assert not np.isinf(result.exposures).any(axis=None)
    else:
        assert file.name in str(result) or isinstance(result, stm.errors.LimitError)


@seeded(150)
@given(populations(), LAYOUTS, FORMS, DAMAGE)
def test_a_damaged_file_raises_only_our_errors(tmp_path, population, layout, form, changes):
    first, *others = written(tmp_path, population, layout, form)
    assert_data_or_error(outcome(stm.read_data, damage(first, changes, first), *others, sex="male"), first)


PAIRS = [
    ("eurostat_deaths.tsv", "eurostat_pop.tsv"),
    ("eurostat_sdmx_deaths.csv", "eurostat_sdmx_pop.csv"),
    ("destatis_deaths.csv", "destatis_pop.csv"),
    ("Deaths_lexis.txt", "Exposures_1x1.txt"),
    ("wonder_short_notes.txt",),
    ("stmomodata.rds",),
]


@seeded(150)
@given(st.sampled_from(PAIRS), DAMAGE)
def test_a_damaged_export_raises_only_our_errors(tmp_path, names, changes):
    first = damage(CASES / names[0], changes, tmp_path / names[0])
    where = {"geo": "AA"} if "eurostat" in first.name else None
    result = outcome(stm.read_data, first, *(CASES / name for name in names[1:]), sex="male", where=where)
    assert_data_or_error(result, first)


@seeded(60)
@given(populations(), st.sampled_from(writing.LAYOUTS), TEXT_FORMS, st.sampled_from(["#VALUE!", "1x3", -5.0]))
def test_a_cell_that_is_no_count_is_always_refused(tmp_path, population, layout, form, fault):
    rows, *others = layout(
        population[0].mask(population[0].index.to_series() == population[0].index[1], 7.25), population[1]
    )
    rows = [[fault if cell == 7.25 else cell for cell in row] for row in rows]
    files = [writing.FORMS[form](each, tmp_path / name) for each, name in zip([rows, *others], "ab", strict=False)]
    with pytest.raises(FileError, match=r"line \d+"):
        stm.read_data(*files, sex="male")


@contextlib.contextmanager
def every_table_large():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_sheet, "LARGE_TEXT_BYTES", 0)
        patch.setattr(_sheet, "LARGE_FRAME_ROWS", 0)
        yield


def assert_same_by_column(read, source, **options):
    """Reading by column has the plain reader as its slow twin, down to the line in an error."""
    by_row = outcome(read, source, **options)
    with every_table_large():
        by_column = outcome(read, source, **options)
    if isinstance(by_row, Exception):
        assert type(by_column) is type(by_row)
        assert re.findall(r"(?:line|row) \d+", str(by_column)) == re.findall(r"(?:line|row) \d+", str(by_row))
    else:
        pd.testing.assert_frame_equal(by_column, by_row, rtol=1e-14, check_index_type=False)


def regions():
    rng = np.random.default_rng(3)
    return [["region", "year", "age", "deaths", "exposure", "remark"]] + [
        [region, year, age, int(rng.integers(100, 900)), round(rng.uniform(2e4, 9e4), 2), rng.choice(["", "a,b", "c"])]
        for region in ("01", "02", "03")
        for year in range(2000, 2015)
        for age in range(60, 70)
    ]


def policies():
    rng = np.random.default_rng(4)
    return [["id", "age", "sex", "contract", "amount", "term"]] + [
        [
            f"P{at}",
            int(rng.integers(30, 90)),
            "MF"[at % 2],
            "annuity",
            round(rng.uniform(1, 9e4), 2),
            [np.nan, 9.5][at % 2],
        ]
        for at in range(450)
    ]


LINES = [b"\n", b"\n,,,,,\n", b"\n# a note\n", b"\nSource: invented\n", b"\nregion,year,age,deaths,exposure,remark\n"]


@seeded(80)
@given(TEXT_FORMS, st.booleans(), st.just([]) | DAMAGE, st.sampled_from(LINES), st.integers(1, 451))
def test_a_large_text_reads_as_a_small_one(tmp_path, form, of_policies, changes, line, at):
    rows = policies() if of_policies else [row[:5] if form == "spaced" else row for row in regions()]
    file = writing.FORMS[form](rows, tmp_path / "a")
    if form in ("plain", "thousands"):
        lines = file.read_bytes().split(b"\n")
        file.write_bytes(b"\n".join(lines[:at]) + line + b"\n".join(lines[at:]))
    damage(file, changes, file)
    if of_policies:
        assert_same_by_column(lambda source: read_policies(source).table, file)
    else:
        assert_same_by_column(lambda source: stm.read_data(source, where={"region": "03"}).to_frame(), file)


@pytest.mark.parametrize("fault", [None, np.nan, "#REF!", -1])
@pytest.mark.parametrize("column", ["age", "deaths", slice(None)])
def test_a_large_frame_reads_as_a_small_one(column, fault):
    table = writing.frame(regions())
    if fault is not None:
        table = table.astype(object)
        table.loc[400, column] = fault
    assert_same_by_column(lambda source: stm.read_data(source, where={"region": "03"}).to_frame(), table)


@pytest.mark.parametrize(("decimal", "meant"), [(",", 2500), (".", 2.5), (None, None)])
@pytest.mark.parametrize("distinct", [1, 400])
def test_a_large_text_keeps_the_doubt_about_a_decimal_mark(tmp_path, decimal, meant, distinct):
    lines = [f"60;annuity;2.{500 + at % distinct}" for at in range(400)]
    (file := tmp_path / "p.csv").write_text("\n".join(["age;contract;amount", *lines]))
    with every_table_large():
        result = outcome(read_policies, file, decimal=decimal)
    if meant:
        assert result.table["amount"].iloc[0] == meant
    else:
        assert "line 2: '2.500' could have a decimal mark" in str(result)


def test_a_large_file_is_not_split_row_by_row(tmp_path, monkeypatch):
    rows = regions()
    rows += [[f"R{copy}", *row[1:]] for copy in range(150) for row in rows[1:151]]
    rows[-1][3] = "12x"
    file = writing.FORMS["plain"]([*rows, ["Source: invented"]], tmp_path / "a")
    monkeypatch.delattr(_sheet.Sheet, "whole")
    assert stm.read_data(file, where={"region": "R7"}).deaths.loc[60, 2000] == rows[1][3]
    with pytest.raises(FileError, match=f"line {len(rows)}: '12x' is not a number"):
        stm.read_data(file, where={"region": "R149"})
