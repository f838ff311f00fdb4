"""Reading life tables and prices."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stmomo_py as stm
from stmomo_py.errors import DataWarning, FileError
from tests.readers import writing
from tests.support import sample


@pytest.mark.parametrize("form", writing.FORMS)
def test_random_life_tables_round_trip(form, tmp_path):
    rng = np.random.default_rng(5)
    q, ages = rng.integers(1, 60, 8) / 100, range(40, 48)
    alive = (1e9 * np.cumprod([1, *(1 - q)])).round(2)
    for rows in (
        [["Age", "qx"], *zip(ages, q, strict=True)],
        [["x", "lx"], *zip(range(40, 49), alive, strict=True)],
        [["age", "qx_female", "qx_male"], *zip(ages, q[::-1], q, strict=True)],
    ):
        table = stm.read_life_table(writing.FORMS[form](rows, tmp_path / "table"), sex="male")
        assert_allclose(table.q.loc[ages], q, rtol=1e-7)


def xtbml(*tables, doctype=""):
    def table(axes, values):
        definitions = "".join(f'<AxisDef id="{axis}"><AxisName>{axis}</AxisName></AxisDef>' for axis in axes)
        return f"<Table><MetaData>{definitions}</MetaData><Values>{values}</Values></Table>"

    name = "<ContentClassification><TableName>Made up</TableName></ContentClassification>"
    return f'<?xml version="1.0"?>{doctype}<XTbML>{name}{"".join(table(*each) for each in tables)}</XTbML>'


ULTIMATE = ["Age"], '<Axis><Y t="61">0.3</Y><Y t="62">0.4</Y><Y t="63">1</Y></Axis>'
SELECT = ["Age", "Duration"], '<Axis t="60"><Axis><Y t="1">0.1</Y><Y t="2">0.2</Y></Axis></Axis>'


def test_xtbml(tmp_path):
    (file := tmp_path / "t.xml").write_text(xtbml(ULTIMATE), encoding="utf-8-sig")
    assert stm.read_life_table(file).q.to_dict() == {61: 0.3, 62: 0.4, 63: 1}
    file.write_text(xtbml(SELECT, ULTIMATE))
    assert_allclose(stm.read_life_table(file).life(60).survival(3), 0.9 * 0.8 * 0.6)
    file.write_text(xtbml(ULTIMATE, doctype='<!DOCTYPE x [<!ENTITY a "0.3">]>').replace(">0.3<", ">&a;<"))
    with pytest.raises(FileError, match="entities"):
        stm.read_life_table(file)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,qx\n60,0.1\n61,12.5\n", "line 3.*per thousand"),
        ("age,qx\n60,0.1\n60,0.2\n", "line 3.*duplicate"),
        ("age,qx\n60,0.1\n62,0.2\n", "61"),
        ("age,qx\n60,0.1\n61,\n62,0.2\n", "line 3"),
        ("age,Male,Female\n60,0.1,0.2\n61,0.1,0.2\n", "several sexes"),
        ("age,lx\n60,100\n61,120\n", "rises after age 60"),
    ],
)
def test_slips_in_a_life_table(tmp_path, text, message):
    (file := tmp_path / "table.csv").write_text(text)
    with pytest.raises(FileError, match=f"table.csv.*{message}"):
        stm.read_life_table(file)


def test_sample_tables():
    life = stm.read_life_table(sample("tables/t258.xml")).life(42)
    assert_allclose(life.survival([1, 2]), np.cumprod([1 - 0.00126512, 1 - 0.00168105]), rtol=1e-12)
    assert stm.read_life_table(sample("tables/t1152.xml")).select.shape == (101, 25)
    for sex, q in ("male", 0.012331), ("female", 0.007988):
        assert stm.read_life_table(sample("tables/ons_uk.xlsx"), sheet="2013-2015", sex=sex).q[65] == q
    file = sample("hmd/uk_2023/mltper_1x1.txt")
    rows = pd.read_csv(file, sep=r"\s+", skiprows=2).query("Year == 2000")
    table = stm.read_life_table(file, year=2000)
    assert_allclose(table.q, rows["qx"])
    assert_allclose(table.expectation(), rows["ex"], atol=0.011)


@pytest.mark.parametrize("style", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%b %d, %Y"])
@pytest.mark.parametrize("order", [1, -1])
def test_prices_in_either_order(tmp_path, style, order):
    prices = pd.Series(1000.25 + np.arange(10), pd.date_range("2024-01-08", periods=10))
    rows = [[date.strftime(style), 1.0, price] for date, price in prices.items()][::order]
    read = stm.read_prices(writing.FORMS["thousands"]([["Date", "Open", "Close"], *rows], tmp_path / "prices"))
    assert read.to_dict() == prices.to_dict()
    assert read.index.is_monotonic_increasing


def test_doubtful_prices(tmp_path):
    (file := tmp_path / "p.csv").write_text("Date,Close\n01/02/2024,10\n01/03/2024,null\n01/04/2024,11\n")
    with pytest.raises(FileError, match=r"line 2.*day_first"):
        stm.read_prices(file)
    with pytest.warns(DataWarning, match="line 3"):
        assert list(stm.read_prices(file, day_first=True).index.month) == [2, 4]


def test_sample_prices():
    prices = stm.read_prices(sample("other/AAPL.csv"))["2015-12-31":"2016-12-30"]
    assert stm.finance.historical_volatility(prices) == pytest.approx(0.233699, abs=5e-7)
