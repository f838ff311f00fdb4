"""The Society of Actuaries' tables, as XTbML and as CSV."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stmomo_py as stm
from benchmarks.soa_tables import survey
from stmomo_py.errors import DataWarning, FileError
from tests.readers.writing_tables import Part, soa_rows, xtbml
from tests.readers.writing_tables import write_rows as write_csv
from tests.support import ROOT, sample

CASES = ROOT / "tests" / "cases"
SELECTED_AT_60 = [0.005, 0.008, 0.011, 0.012]


def case(name, **options):
    return stm.read_life_table(CASES / name, **options)


@pytest.fixture(params=["xml", "csv"])
def read(request, tmp_path):
    def read(*parts, title="Made up", content="Insured Lives Mortality", **options):
        file = tmp_path / f"t.{request.param}"
        if request.param == "xml":
            file.write_text(xtbml(parts, title, content), encoding="utf-8")
        else:
            write_csv(soa_rows(parts, title, content), file)
        return stm.read_life_table(file, **options)

    return read


def by_age(first, *values, step=1, **fields):
    return Part(pd.DataFrame({1: values}, index=range(first, first + step * len(values), step)), ("Age",), **fields)


def by_duration(rows, first=1, **fields):
    frame = pd.DataFrame.from_dict(rows, orient="index")
    return Part(frame.rename(columns=lambda at: at + first), ("Age", "Duration"), **fields)


@pytest.mark.parametrize("name", ["xtbml_numbers_alive.xml", "xtbml_zeros_after_one.xml", "soa_export.csv"])
def test_aggregate_cases(name):
    assert case(name).q.to_dict() == pytest.approx({60: 0.1, 61: 0.2, 62: 1})


def test_the_export_of_a_select_table():
    assert_allclose(case("soa_export_select.csv").table(60).q, [0.05, 0.15, 0.3, 0.4, 1])
    assert case("soa_export_select.csv", table=2).q.to_dict() == {62: 0.3, 63: 0.4, 64: 1}


def test_factors_typed_as_mortality():
    with pytest.raises(FileError, match="by its name"):
        case("xtbml_factors_typed_as_mortality.xml")


def test_ultimate_rates_with_a_duration():
    with pytest.warns(DataWarning, match="read by issue age"):
        table = case("xtbml_ultimate_has_duration_axis.xml")
    assert_allclose(table.table(60).q, [*SELECTED_AT_60, 0.013, 1])
    assert case("xtbml_ultimate_has_duration_axis.xml", select_ages="issue").select.equals(table.select)


def test_select_rates_that_could_be_by_either_age():
    with pytest.raises(FileError, match="select_ages='issue' if"):
        case("xtbml_select_by_attained_age.xml")
    assert_allclose(case("xtbml_select_by_attained_age.xml", select_ages="attained").table(60).q, [*SELECTED_AT_60, 1])
    assert case("xtbml_select_by_attained_age.xml", select_ages="issue").table(60).q[61] == 0.007


def test_select_rates_that_show_they_are_by_attained_age(read):
    ultimate = by_age(62, 0.011, 0.012, 1)
    rows = {60: [0.005, 0.007], 61: [0.006, 0.008]}
    for select in by_duration(rows, description="values of q[x-t]+t"), by_duration(rows | {62: [None, 0.009]}):
        assert_allclose(read(select, ultimate).table(60).q, [*SELECTED_AT_60, 1])


def test_ultimate_rates_by_issue_age():
    with pytest.warns(DataWarning, match="moved 2 years older"):
        assert case("xtbml_ultimate_by_issue_age.xml").table(60).q[62] == 0.00484
    assert case("xtbml_ultimate_by_issue_age.xml", ultimate_ages="issue").table(60).q[62] == 0.00484
    assert case("xtbml_ultimate_by_issue_age.xml", ultimate_ages="attained").table(60).q[62] == 0.00586


def test_ultimate_rates_at_just_the_select_ages(read):
    select = by_duration({60: [0.002, 0.004], 61: [0.0022, 0.0044], 62: [0.0024, 0.0048]})
    with pytest.warns(DataWarning, match="read by attained age.*ultimate_ages"):
        assert read(select, by_age(60, 0.005, 0.0055, 0.006)).table(60).q[62] == 0.006


@pytest.mark.parametrize("table", [2, "2", "Healthy Annuitant", "annuitant"])
def test_several_tables(table):
    with pytest.raises(FileError, match=r"1: 'Employee'; 2: 'Healthy Annuitant'.*table="):
        case("xtbml_several_tables.xml")
    chosen = case("xtbml_several_tables.xml", table=table)
    assert chosen.q.tolist() == [0.007, 0.008, 1]
    assert chosen.label == "Invented pension rates, Healthy Annuitant"


@pytest.mark.parametrize("table", [0, 3, "Retiree", "Employ"])
def test_a_table_that_is_not_there(table):
    with pytest.raises(FileError, match=r"has no table.*'Employee'"):
        case("xtbml_several_tables.xml", table=table)


def test_tables_for_each_sex(read):
    parts = [
        part
        for sex, q in (("Female", 0.1), ("Male", 0.2))
        for part in (by_duration({60: [q, 0.3]}, description=f"{sex} select"), by_age(62, 0.4, 1))
    ]
    assert read(*parts, table="male").table(60).q[60] == 0.2
    assert read(*parts, sex="female").table(60).q[60] == 0.1
    with pytest.raises(FileError, match="is for males"):
        read(*parts, table=3, sex="female")


def test_a_select_period_of_one_year(read):
    table = read(by_age(60, 0.1, 0.2, description="Select"), by_age(61, 0.3, 1, description="Ultimate"))
    assert_allclose(table.table(60).q, [0.1, 0.3, 1])


def test_select_rates_in_two_ranges_of_ages(read):
    table = read(by_duration({60: [0.1, 0.2]}), by_duration({61: [0.15, 0.25]}), by_age(62, 0.3, 1))
    assert_allclose(table.table(61).q, [0.15, 0.25, 1])


@pytest.mark.parametrize("axes", [("Age", "Year"), ("Year", "Age")])
def test_numbers_alive_by_year_of_birth(read, axes):
    part = Part(pd.DataFrame({1950: [1, 0.5, 0], 1951: [1, 0.75, 0]}, index=[60, 61, 62]), axes, "Survivors")
    with pytest.raises(FileError, match="years of birth"):
        read(part, title="Generation table")
    assert read(part, title="Generation table", year=1951).q.to_dict() == {60: 0.25, 61: 1}


@pytest.mark.parametrize("fields", [{"scaling": "3"}, {"description": "Rates per thousand"}])
def test_scaled_figures_need_their_unit(read, fields):
    with pytest.raises(FileError, match="per=1000"):
        read(by_age(5, 0.12, 0.11, **fields))
    assert read(by_age(5, 0.12, 0.11, **fields), per=1000).q.tolist() == [0.00012, 0.00011]


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        ([by_age(60, 0.1, 0.2)], {"content": "Premium Persistency"}, "not of mortality"),
        ([by_age(60, 0.1, 0.2)], {"title": "Railway Remarriage Table"}, "'remarriage' by its name"),
        ([by_age(60, 0.1, 0.2, description="Lapse rates")], {}, "'lapse rates'"),
        ([by_age(60, 0.1, 0.2, description="Monthly mortality rates")], {}, "parts of a year"),
        ([by_age(60, 0.1, 0.2, description="Central death rates")], {}, "not q"),
        ([by_age(0, 0.1, 0.05), by_age(5, 0.02, 0.01, 0.01, step=5)], {"table": 1}, "by age group"),
        ([by_age(1, 0.1, 0.2, description="Minimum Age: 10 Maximum Age: 11")], {}, "contradicts itself"),
        ([by_age(0, 6, 0.5, 0.3)], {}, "per=1000"),
        ([by_age(60, 100, 80, 90)], {"content": "Life Table"}, "l rises"),
        ([by_duration({60: [0.1, 0.2]})], {}, "no ultimate"),
        ([by_duration({60: [0.1, 2]}), by_age(62, 1)], {}, "select q is 2"),
        ([by_duration({60: [0.1, 0.2]}, first=2), by_age(62, 1)], {}, "from 0 or 1"),
        ([by_duration({60: [0.1, 0.2]}), by_duration({62: [1]}, first=5)], {}, "start at 5"),
        ([by_age(60, 0.1, 0.2)], {"year": 2020}, "Leave year out"),
    ],
)
def test_refusals(read, parts, options, message):
    with pytest.raises(FileError, match=message):
        read(*parts, **options)


def test_a_mortality_table_may_name_its_scale(read):
    assert read(by_age(60, 0.1, 1), title="UP-94 projected with improvement factors").q[60] == 0.1


@pytest.mark.parametrize(
    ("part", "options", "message", "last_age"),
    [
        (by_age(109, 0.5, 0.6, 0, 0), {}, "taken for no rate", 110),
        (by_age(103, 0.5, 1, 0.4), {}, "older ages are left out", 104),
        (by_age(78, 0.1, 0.2, 0.3, description="Maximum Age: 80 and over"), {}, "open group", 79),
        (by_age(60, 0.1, 0.2, declared_last=70), {}, "cut short", 61),
        (by_age(60, 0.1, 0.2), {"content": "ADB, AD&D"}, "accident only", 61),
        (by_age(60, 0.1, 0.2), {"columns": {"q": "rate"}}, "do nothing", 61),
    ],
)
def test_warnings(read, part, options, message, last_age):
    with pytest.warns(DataWarning, match=message):
        assert read(part, **options).q.index[-1] == last_age


def test_am92_gives_the_published_annuity():
    with pytest.warns(DataWarning, match="read by attained age"):
        inferred = stm.read_life_table(sample("tables/t2360.xml"))
    assert stm.pricing.Annuity().value(inferred.life(60), 0.04) == pytest.approx(14.167, abs=5e-4)
    forced = stm.read_life_table(sample("tables/t2360.xml"), select_ages="issue")
    assert stm.pricing.Annuity().value(forced.life(60), 0.04) == pytest.approx(14.179, abs=5e-4)


def test_amc00_is_by_issue_age():
    """Its second select year is just under the ultimate rate of the next age, and above that of its own row."""
    table = stm.read_life_table(sample("tables/t2319.xml"))
    assert table.ultimate.q[60] < table.table(60).q[61] < table.ultimate.q[61]


def test_an_extended_table_agrees_with_its_parent():
    with pytest.warns(DataWarning, match="moved 15 years"):
        extended = stm.read_life_table(sample("tables/t3601.xml"))
    parent = stm.read_life_table(sample("tables/t363.xml"))
    assert_allclose(extended.table(40).q.loc[:100], parent.table(40).q, atol=2e-8)  # it has a stray eighth digit


def test_the_pension_tables():
    with pytest.raises(FileError, match=r"holds 3 tables.*Disabled Retiree"):
        stm.read_life_table(sample("tables/t3123.xml"))
    table = stm.read_life_table(sample("tables/t3123.xml"), table="Healthy Annuitant", sex="male")
    assert list(table.q.index) == list(range(50, 121))


def test_the_survey_of_a_folder():
    outcomes = survey([CASES / f"xtbml_{name}.xml" for name in ("several_tables", "factors_typed_as_mortality")])
    assert outcomes["Read: several tables, with table="] == ["xtbml_several_tables"]
    assert len(outcomes["Check passed: every q is the file's"]) == 2
    assert sum(outcome.startswith("Refused: typed as mortality") for outcome in outcomes) == 1
