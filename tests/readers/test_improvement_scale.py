"""Improvement scales in the layouts that people hold."""

import pandas as pd
import pytest

import stmomo_py as stm
from stmomo_py.errors import FileError
from tests.readers.writing_tables import Part, soa_rows, write_rows, xtbml
from tests.support import sample

BY_AGE = {60: 0.015, 61: 0.012}
BY_YEAR = {2020: {60: 0.015, 61: 0.012}, 2021: {60: -0.005, 61: 0.01}}
LONG = "".join(
    f"{age},{year},{sex},{rate * factor}\n"
    for sex, factor in (("F", 2), ("M", 1))
    for year, column in BY_YEAR.items()
    for age, rate in column.items()
)


@pytest.fixture
def read(tmp_path):
    def written(text, name="file.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return stm.read_improvement_scale(tmp_path / name, **options).rates.to_dict()

    return written


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("age,improvement\n61,0.012\n60,0.015\n", {}, BY_AGE),
        ("Age,AA\n60,0.015\n61+,0.012\n", {}, BY_AGE),
        ("Age,Female,Male\n60,0.02,0.015\n61,0.01,0.012\n", {"sex": "male"}, BY_AGE),
        ("Age,qx male,qx female,Scale male,Scale female\n60,.1,.1,.015,0\n61,.2,.2,.012,0\n", {"sex": "m"}, BY_AGE),
        ("Age,Improvement %\n60,1.5\n61,1.2\n", {}, BY_AGE),
        ("Improvement, per cent\nAge,Male\n60,1.5\n61,1.2\n", {}, BY_AGE),
        ("Age;Rate\n60;1,5 %\n61;1,2 %\n", {}, BY_AGE),
        ("Age,Rate\n60,1.5%\n61,1.2%\n", {"per": 100}, BY_AGE),
        ("Age,Rate\n60,1.5\n61,1.2\n", {"per": 100}, BY_AGE),
        ("Long-term rate of 1.5 %\nAge,Rate\n60,0.015\n61,0.012\n", {}, BY_AGE),
        ("age,year,gender,improvement\n" + LONG, {"sex": "male"}, BY_YEAR),
        ("Scale MP-2099\n,2020,2021+\n\u2264 60,0.015,-0.005\n61,0.012,0.01\n", {}, BY_YEAR),
        ("Age \\ Year,2020,2021\n60,1.5%,-0.5%\n61,1.2%,1%\n", {}, BY_YEAR),
    ],
)
def test_layouts(read, text, options, expected):
    assert read(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Age,Improvement\n60,1.5\n61,1.2\n", {}, "per=100"),
        ("Age,Improvement\n60,0.5\n61,0.4\n", {}, "per=100"),
        ("Age,Improvement\n60,0.985\n61,0.988\n", {}, "factors"),
        ("Age,Improvement (%)\n60,0.015\n61,0.012\n", {}, "speaks of percentages"),
        ("Age,Improvement\n60,1.5%\n61,0.012\n", {}, "line 3.*no % sign"),
        ("Age,Improvement\n60,1.5%\n61,1.2%\n", {"per": 1}, "Leave per out"),
        ("Age,Cumulative improvement\n60,0.05\n61,0.04\n", {}, "each year's own rate"),
        ("Age,qx\n0,0.005\n1,0.001\n", {}, "read_life_table"),
        ("Age,qx,lx\n60,0.01,1000\n61,0.02,990\n", {}, "read_life_table"),
        ("Age,Male\n60,0.008\n61,0.009\n", {}, "read_life_table"),
        ("Age,2020,2021\n60,0.008,0.007\n61,0.009,0.008\n", {}, "read_life_table"),
        ("Projected with scale AA\nAge,Male\n60,0.008\n61,0.009\n", {}, "read_life_table"),
        ("Life table\nAge,Male\n0,0.005\n1,0.001\n", {}, "read_life_table"),
        ("age,year,gender,improvement\n" + LONG, {}, "sex="),
        ("age,year,group,improvement\n" + LONG, {}, "line 6.*already has a rate"),
        ("Scale for females\nAge,Rate\n60,0.015\n", {"sex": "male"}, "is for females"),
        ("Age,Male\n60,0.015\n", {"sex": "female"}, "no 'female'"),
        ("Age,2020,2021,Ultimate\n60,0.02,0.02,0.01\n", {}, "'Ultimate'"),
        ("Age,2020,2022\n60,0.02,0.02\n", {}, "2021"),
        ("Age,2020,2021\n60,0.02,0.02\n61,0.01,\n", {}, "age 61 in 2021"),
        ("Age,Improvement\n60-64,0.02\n65-69,0.01\n", {}, "single age"),
        ("Age,Low,High\n60,0.01,0.02\n", {}, "one column of rates"),
        ("a,b\n1,2\n", {}, "no column of ages"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(FileError, match=message):
        read(text, **options)


def test_sex_finds_its_sheet(tmp_path):
    male = pd.DataFrame(BY_YEAR).rename_axis("Age")
    stm.export({"Female": 2 * male, "Male": male}, tmp_path / "book.xlsx")
    assert stm.read_improvement_scale(tmp_path / "book.xlsx", sex="male").rates.to_dict() == BY_YEAR
    with pytest.raises(FileError, match="sheet="):
        stm.read_improvement_scale(tmp_path / "book.xlsx")


@pytest.mark.parametrize("suffix", ["xml", "csv", "xlsx"])
def test_soa_files(tmp_path, suffix):
    def written(*parts, content="Projection Scale"):
        path = tmp_path / f"t1.{suffix}"
        if suffix != "xml":
            return write_rows(soa_rows(parts, content=content), path)
        path.write_text(xtbml(parts, content=content))
        return path

    male = Part(pd.DataFrame(BY_YEAR), ("Age", "Year"), "Male")
    female = Part(pd.Series(BY_AGE).to_frame(1), ("Age",), "Female")
    path = written(male, female)
    assert stm.read_improvement_scale(path, sex="male").rates.to_dict() == BY_YEAR
    assert stm.read_improvement_scale(path, table=2).rates.to_dict() == BY_AGE
    with pytest.raises(FileError, match="table="):
        stm.read_improvement_scale(path)
    with pytest.raises(FileError, match="read_improvement_scale"):
        stm.read_life_table(path)
    with pytest.raises(FileError, match="is for females"):
        stm.read_improvement_scale(written(female), sex="male")
    with pytest.raises(FileError, match="read_life_table"):
        stm.read_improvement_scale(written(female, content="Annuitant Mortality"))
    with pytest.raises(FileError, match="ScalingFactor"):
        stm.read_improvement_scale(written(Part(female.values, ("Age",), scaling="2")))


@pytest.mark.parametrize("text", ["Improvement rates\nAge,Male\n60,0.01\n", "age,improvement\n60,0.01\n61,0.01\n"])
def test_the_reader_of_life_tables_points_here(tmp_path, text):
    (tmp_path / "file.csv").write_text(text)
    with pytest.raises(FileError, match="read_improvement_scale"):
        stm.read_life_table(tmp_path / "file.csv")


@pytest.mark.parametrize("file", ["t3534.xml", "t2360.xml", "ons_uk.xlsx"])
def test_real_mortality_tables_are_refused(file):
    with pytest.raises(FileError):
        stm.read_improvement_scale(sample(f"tables/{file}"), sex="male")
