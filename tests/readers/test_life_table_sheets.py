"""Life tables on sheets: headings, units, open groups, and the layouts of the HMD and the SSA."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stmomo_py as stm
from stmomo_py.errors import DataWarning, FileError
from tests.support import ROOT, sample, sult

CASES = ROOT / "tests" / "cases"


@pytest.fixture
def read(tmp_path):
    def read(text, name="table.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return stm.read_life_table(tmp_path / name, **options)

    return read


def column(heading, *values):
    return f'Age,"{heading}"\n' + "".join(f"{age},{value}\n" for age, value in enumerate(values, 60))


@pytest.mark.parametrize(
    ("file", "options", "q"),
    [
        ("named_column_ignored.csv", {"columns": {"q": "q_loaded"}, "sex": "male"}, [0.008, 0.009, 1]),
        ("named_column_ignored.csv", {"columns": {"q": "q_loaded"}}, [0.008, 0.009, 1]),
        ("named_column_ignored.csv", {"columns": {"q": "female"}}, [0.006, 0.007, 1]),
        ("q_per_mille.csv", {}, [0.00012, 0.00011, 0.0001]),
        ("q_per_mille.csv", {"per": 1}, [0.12, 0.11, 0.1]),
        ("age_in_fifth_column.csv", {}, [0.1, 0.2, 1]),
        ("ssa_period.csv", {"year": 2020}, [0.1, 0.2, 0.5]),
        ("jahr_column.csv", {"year": 2020}, [0.11, 0.2, 1]),
        ("q_by_year_wide.csv", {"year": 2020}, [0.11, 0.21, 1]),
    ],
)
def test_cases(file, options, q):
    assert stm.read_life_table(CASES / file, **options).q.tolist() == q


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("named_column_ignored.csv", {"sex": "male"}, "'q_loaded', 'Male' could be the table"),
        ("named_column_ignored.csv", {"columns": {"q": "loaded"}}, "no column 'loaded'"),
        ("named_column_ignored.csv", {"columns": {"q": "Male"}, "sex": "female"}, "no 'female'"),
        ("ssa_period.csv", {}, "several years"),
        ("ssa_period.csv", {"year": 2020, "sex": "female"}, "is for males"),
        ("q_by_year_wide.csv", {}, "several years: 2019, 2020"),
        ("q_per_mille.csv", {"table": 1}, "Leave table out"),
        ("q_per_mille.csv", {"select_ages": "issue"}, "not a select table"),
    ],
)
def test_cases_that_need_other_options(file, options, message):
    with pytest.raises(FileError, match=message):
        stm.read_life_table(CASES / file, **options)


UNITS = {
    1: ["qx", "q(x)", "qx (annual)", "Death probability a", "Probability of dying between ages x and x+1", "qx (1)"],
    100: ["qx (%)", "qx %", "q in percent", "100qx", "qx_pct"],
    1000: ["qx \u2030", "1000qx", "1,000 q(x)", "1000*qx", "qx x 1000", "qx_per_1000", "qx (per mille)", "10\xb3 qx"],
    10_000: ["qx (bp)", "qx per 10 000"],
    100_000: ["qx (per 100,000)", "qx per 100k", "qx (\xd710^5)", "qx [10\u207b\u2075]", "Male (per 100.000)"],
}


@pytest.mark.parametrize(("heading", "per"), [(heading, per) for per in UNITS for heading in UNITS[per]])
def test_a_unit_in_a_heading_is_converted(read, heading, per):
    assert_allclose(read(column(heading, 0.25, 0.5)).q, [0.25 / per, 0.5 / per])
    assert_allclose(read(column(heading, 0.25, 0.5), columns={"q": heading}).q, [0.25 / per, 0.5 / per])


@pytest.mark.parametrize(
    "heading", ["qx (monthly)", "qx (log)", "qx (95% CI)", "qx (5 years)", "qx (per 500)", "Male (select)", "qx (\xb1)"]
)
def test_another_qualifier_is_refused_until_the_column_is_named(read, heading):
    with pytest.raises(FileError, match="may change what the figures mean"):
        read(column(heading, 0.25, 0.5))
    assert read(column(heading, 0.25, 0.5), columns={"q": heading}).q.tolist() == [0.25, 0.5]


@pytest.mark.parametrize(
    "text",
    [
        "Age,qx\n60,0.025%\n61,0.05 %\n",
        "Age,qx (%)\n60,0.025%\n61,0.05%\n",
        "Age,qx\nyears,per 1000\n60,0.25\n61,0.5\n",
        "Age,qx,unit\n60,0.25,per 1000\n61,0.5,per 1000\n",
        ",per 1000\nAge,qx\n60,0.25\n61,0.5\n",
        "Life table (in \u2030)\nAge,qx\n60,0.25\n61,0.5\n",
        "qx x 1000\nAge,Male\n60,0.25\n61,0.5\n",
        "Mortality rates per 1000 lives\nAge,qx\n60,0.25\n61,0.5\n",
        "Age,Male\n60,0.25\n61,0.5\nNote: all rates are per thousand\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*so they are divided")
def test_a_unit_outside_the_heading(read, text):
    assert read(text).q.tolist() == [0.00025, 0.0005]


def test_a_title_gives_a_unit_only_to_rates(read):
    with pytest.warns(DataWarning, match="per 1,000.*per=1"):
        assert read("Rates per 1000\nAge,qx\n60,0.25\n61,0.5\n").q[60] == 0.00025
    assert read("Rates per 1000\nAge,qx\n60,0.25\n61,0.5\n", per=1).q[60] == 0.25
    assert read("Mortality table 80% male\nAge,qx\n60,0.25\n61,0.5\n").q[60] == 0.25
    assert read("Deaths per 100000 born\nAge,qx,lx\n60,0.25,100000\n61,0.5,75000\n").q[60] == 0.25
    assert read("Premiums per 1000\nAge,qx\n60,0.25\n61,1\n").q[60] == 0.25
    assert read("Age,lx (thousands)\n60,100\n61,75\n").q[60] == 0.25


@pytest.mark.parametrize("heading", ["RR100", "q_100", "q_80_pct", "q (110%)", "Tarif 1000"])
def test_a_number_in_a_name_is_no_unit(read, heading):
    assert read(column(heading, 0.25, 0.5), columns={"q": heading}).q.tolist() == [0.25, 0.5]


def test_a_row_above_the_headings_applies_to_them(read):
    body = "\nx,qx,qx\n60,0.25,0.125\n61,0.5,0.25\n"
    assert read(f",Males (%),Females (\u2030){body}", sex="female").q[60] == 0.000125
    assert read(f",2019,2020{body}", year=2020).q[60] == 0.125


def test_percentages_that_a_workbook_stores_as_fractions():
    frame = pd.DataFrame({"Age": [89, 90], "qx (%)": [0.15, 0.17]})
    with pytest.raises(FileError, match="look like probabilities"):
        stm.read_life_table(frame)
    assert stm.read_life_table(frame, per=1).q[90] == 0.17


def test_the_remedies_for_a_q_above_one(read):
    with pytest.raises(FileError, match=r"line 2.*per=1000"):
        read(column("qx", 8, 9, 1000))
    assert read(column("qx", 8, 9, 1000), per=1000).q.tolist() == [0.008, 0.009, 1]
    with pytest.raises(FileError, match="numbers alive"):
        read(column("Male", 1000, 500, 0))
    assert read(column("Male", 1000, 500, 0), columns={"l": "Male"}).q.tolist() == [0.5, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (column("qx", 0.1, 0.2, "#N/A"), "line 4.*#N/A"),
        (column("qx", "#DIV/0!", 0.2, 1), "line 2.*#DIV/0!"),
        ("Age,qx\n60,0.1\n61,0.2\n#REF!,1\n", "line 4.*#REF!"),
        ("Age,sex,qx\n60,m,0.1\n61,#N/A,0.2\n", "line 3.*#N/A"),
        ("Age,year,qx\n60,2020,0.1\n61,,0.2\n", "line 3.*year is empty"),
        (column("qx", "1%", 0.02), "line 3.*one way"),
        (column("qx", 0.1, 1, 0.2), "line 3.*goes on"),
        ("Age,nqx\n0,0.01\n1,0.002\n5,0.001\n10,0.001\n", "age group"),
        ("Age,qx\n60-64,0.1\n65-69,0.2\n", "age group"),
        ("Age,qx\n60+,0.1\n61,0.2\n", "overlaps"),
        ("Age (months),qx\n0,0.01\n1,0.002\n", "months"),
        ("Age,qx,unit\n60,0.1,log\n61,0.2,log\n", "'log'"),
        ("Age,qx,ax\n60,0.1,0.5\n61,0.2,5\n62,0.3,0.5\n", "line 3.*ax is 5"),
        ("Age,1-qx\n60,0.9\n61,0.8\n", "no column of q or l"),
        ("Monthly mortality rates\nAge,qx\n60,0.1\n61,0.2\n", "whole years"),
        ("Age,qx,M,F\n60,0.1,0.1,0.1\n", "could be the table"),
        ("x,1000q[x],q(x+1)\n60,0.1,0.2\n", "differ in their units"),
        ("x,Dx,Nx,Mx\n60,1,2,0.9\n61,0.8,1,0.7\n", "no column of q or l"),
        ("Age,class,qx\n60,A,0.1\n61,A,0.2\n60,B,0.3\n61,B,0.4\n", "where={'class'"),
        ("Age,duration,qx\n60,0,0.1\n61,0,0.2\n60,1,0.3\n61,1,0.4\n", "select table"),
        ("Improvement rates\nAge,Male\n60,0.01\n61,0.02\n", "not of mortality rates"),
        ("Age,q[x],q[x]+2,q(x+3)\n60,0.1,0.2,0.3\n", "not a whole select table"),
        ("Age,q[x],q[x]+1\n60,0.1,0.2\n", "not a whole select table"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(FileError, match=f"table.csv.*{message}"):
        read(text)


def test_a_named_column_wins(read):
    text = "Alt,Sorte,qx,lx,rate\n60,m,0.1,100,0.3\n61,m,0.2,50,0.4\n60,f,0.1,100,0.1\n61,f,0.2,75,0.2\n"
    keys = {"age": "Alt", "sex": "Sorte"}
    assert read(text, columns=keys | {"l": "lx"}, sex="female").q.tolist() == [0.25]
    assert_allclose(read(text, columns=keys | {"m": "rate"}, sex="male").q, 1 - np.exp([-0.3, -0.4]))


def test_an_annuity_is_not_the_years_lived(read):
    assert_allclose(stm.read_life_table(CASES / "annuity_column_ax.csv").expectation(), [2.12, 1.3, 0.5])
    assert_allclose(read("x,qx,ax\n60,0.5,0.48\n61,1,0\n").expectation(), [1, 0.5])
    assert_allclose(read("x,qx,Ax\n60,0.5,0.93\n61,1,0.95\n").expectation(), [1, 0.5])
    assert_allclose(read("x,qx,ax\n60,0.5,0.2\n61,1,0.4\n").expectation(), [0.8, 0.4])


def test_years_lived_are_not_numbers_alive(read):
    assert read("x,Lx,lx\n60,875,1000\n61,375,750\n").q.tolist() == [0.25]
    assert read("x,Lx\n60,1000\n61,750\n").q.tolist() == [0.25]
    with pytest.warns(DataWarning, match="years lived"):
        read("x,Lx\n60,875\n61,375\n")


def test_central_rates_of_the_hmd(read):
    table = stm.read_life_table(CASES / "Mx_1x1.txt", year=2020, sex="female")
    assert_allclose(table.q, [1 - math.exp(-0.4), 1 - math.exp(-0.5), 1])
    assert table.expectation()[100] == pytest.approx(1 / 0.7)
    assert table.label == "Utopia, female, 2020"
    text = (CASES / "Mx_1x1.txt").read_text()
    untitled = text.split("\n", 2)[2]
    assert read(untitled, "DNK.Mx_1x1.txt", year=2020, sex="female").q.equals(table.q)
    with pytest.raises(FileError, match="no title"):
        read(untitled, year=2020, sex="female")
    assert read(untitled, year=2020, columns={"m": "Female"}).q.equals(table.q)
    with pytest.raises(FileError, match="holds deaths"):
        read(text.replace("Death rates", "Deaths"), year=2020, sex="female")


def test_a_great_age_that_nobody_had(read):
    with pytest.warns(DataWarning, match="no rate at age 107"):
        assert list(read("Age,mx\n105,0.6\n106,0.7\n107,.\n108,2\n").q.index) == [105, 106]


def test_sample_central_rates():
    rates = stm.read_life_table(sample("hmd/uk/Mx_1x1.txt"), year=2000, sex="male")
    official = stm.read_life_table(sample("hmd/uk_2023/mltper_1x1.txt"), year=2000)
    assert_allclose(rates.q.loc[:80], official.q.loc[:80], rtol=0.01, atol=1e-5)


def test_rates_by_year_that_do_not_say_what_they_are(read):
    text = "Age,2019,2020\n60,0.1,0.2\n61,0.3,0.4\n"
    with pytest.warns(DataWarning, match="read as q"):
        assert read(text, year=2020).q[60] == 0.2
    assert read(text, "qx.csv", year=2020).q[60] == 0.2
    for table in read(text, "mx.csv", year=2020), read(text, columns={"m": "2020"}):
        assert table.q[60] == pytest.approx(1 - math.exp(-0.2))


def test_the_layouts_of_the_ssa(read):
    across = "Probability of death for males\nYear,0,1,2\n2019,0.1,0.2,0.3\n2020,0.4,0.5,0.6\n"
    assert read(across, year=2020).q.to_dict() == {0: 0.4, 1: 0.5, 2: 0.6}
    page = (
        "Exact age,Male,,Female,\n,Death probability a,Number of lives b,Death probability a,Number of lives b\n"
        '0,0.1,"100,000",0.05,"100,000"\n1,0.2,"90,000",0.15,"95,000"\n'
    )
    assert read(page, sex="female").q.to_dict() == {0: 0.05, 1: 0.15}


@pytest.mark.parametrize("heading", ["Age (years)", "Age last birthday", "Age nearest birthday", "Age (ANB)", "[x]"])
def test_a_table_is_by_the_age_of_its_source(read, heading):
    assert read(f"{heading},qx\n60,0.25\n61,0.5\n").q.to_dict() == {60: 0.25, 61: 0.5}


def test_ages_from_birthday_to_birthday(read):
    assert read("Age,qx\n98-99,0.3\n99-100,0.4\n100 and over,1\n").q.to_dict() == {98: 0.3, 99: 0.4, 100: 1}


def pooled(age):
    """The standard table with one row for the ages from this one on."""
    frame = sult().to_frame().loc[50:age, ["q", "e"]].add_suffix("x")
    frame.loc[age, "qx"] = 1
    return frame.rename(index={age: f"{age}+"}).reset_index()


def annuity(table):
    return stm.pricing.Annuity().value(table.life(65), 0.03)


@pytest.mark.parametrize("q", [1, 0.15])
def test_an_open_group_is_left_out(q):
    frame = pooled(85).drop(columns="ex")
    frame.loc[frame.index[-1], "qx"] = q
    with pytest.warns(DataWarning, match=r"85\+ is an open group.*closed\(\)"):
        table = stm.read_life_table(frame)
    assert table.q.index[-1] == 84
    assert annuity(table.closed()) == pytest.approx(annuity(sult()), rel=0.01)


def test_an_open_group_with_its_expectation_of_life():
    with pytest.warns(DataWarning, match="level rate"):
        table = stm.read_life_table(pooled(85))
    assert table.expectation()[65] == pytest.approx(sult().expectation()[65])
    assert annuity(table) == pytest.approx(annuity(sult()), rel=0.01)


def test_a_misprint_in_a_smooth_table():
    q = sult().q.loc[30:100].copy()
    q[64] *= 10
    with pytest.warns(DataWarning, match="at age 64, far from its neighbours"):
        assert stm.read_life_table(q.to_frame()).q[64] == q[64]


@pytest.mark.parametrize(
    "text",
    [
        "age,q[x]+0,q[x]+1,q(x+2)\n60,0.1,0.2,0.5\n61,0.15,0.25,1\n",
        "x,1000 q[x],1000 q[x]+1,1000 qx+2,x+2\n60,100,200,500,62\n61,150,250,1000,63\n",
        "x,q[x],q[x-1]+1,qx\n60,0.1,,\n61,0.15,0.2,\n62,,0.25,0.5\n63,,,1\n",
        "x,l[x],l[x]+1,lx+2\n60,1000,900,720\n61,600,480,360\n62,,,0\n",
    ],
)
def test_select_tables_in_actuarial_notation(read, text):
    assert_allclose(read(text).table(60).q, [0.1, 0.2, 0.5, 1])


def test_one_column_of_a_select_table():
    frame = pd.DataFrame({"x": [60, 61], "q[x]": [0.1, 0.2], "q(x+1)": [0.3, 0.4]})
    assert stm.read_life_table(frame, columns={"q": "q[x]"}).q.tolist() == [0.1, 0.2]
    assert stm.read_life_table(frame.drop(columns="q(x+1)")).q.tolist() == [0.1, 0.2]


def test_a_column_of_older_ages_is_not_q():
    with pytest.raises(FileError, match="may change what the figures mean"):
        stm.read_life_table(pd.DataFrame({"x": [60, 61], "q(x+2)": [0.3, 0.4]}))
