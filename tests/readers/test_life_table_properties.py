"""Any table reads back equal from any layout, and a damaged file raises a StMoMoError and nothing else."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import stmomo_py as stm
from stmomo_py.errors import StMoMoError
from tests.readers import writing_tables as writing
from tests.support import ROOT

# Random rates are nothing like human mortality, and a damaged file may be read with a warning.
pytestmark = pytest.mark.filterwarnings("ignore::stmomo_py.errors.DataWarning")

CASES = ROOT / "tests" / "cases"
DAMAGED = {
    "Mx_1x1.txt": {"year": 2020, "sex": "male"},
    "age_in_fifth_column.csv": {},
    "annuity_column_ax.csv": {},
    "q_by_year_wide.csv": {"year": 2020},
    "q_per_mille.csv": {},
    "soa_export.csv": {},
    "soa_export_select.csv": {},
    "ssa_period.csv": {"year": 2020},
    "xtbml_numbers_alive.xml": {},
    "xtbml_several_tables.xml": {"table": 2},
    "xtbml_ultimate_by_issue_age.xml": {},
    "xtbml_ultimate_has_duration_axis.xml": {},
}
SELECT_TEXTS = [
    b"age,q[x]+0,q[x]+1,q(x+2)\n60,0.1,0.2,0.5\n61,0.15,0.25,1\n",
    b"x,l[x],l[x]+1,lx+2\n60,1000,900,720\n61,600,480,360\n62,,,0\n",
]
DEBRIS = [b"", b"0", b"9999", b"-", b"+", b"%", b",", b"\n", b'"', b"<", b"e999", b"nan", b"#N/A", b"\xff", b"\x00"]

rates = st.integers(1, 900_000).map(lambda millionths: millionths / 1e6)
ages = st.sampled_from(["issue", "attained"])
forms = st.sampled_from(writing.FORMS)


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, database=None, deadline=None)


@st.composite
def columns(draw, first=None, least=2):
    first = draw(st.integers(0, 90)) if first is None else first
    q = draw(st.lists(rates, min_size=least, max_size=least + 20)) + [1.0] * draw(st.booleans())
    return pd.Series(q, index=range(first, first + len(q)))


@st.composite
def select_tables(draw, ultimate_from_birth=False):
    first = draw(st.integers(0, 80))
    count = draw(st.integers(1, 5))
    period = draw(st.integers(1, 4))
    select = draw(st.lists(st.lists(rates, min_size=period, max_size=period), min_size=count, max_size=count))
    start = 0 if ultimate_from_birth and draw(st.booleans()) else first + period
    ultimate = stm.life.LifeTable(draw(columns(start, least=count + 1)))
    return stm.life.SelectTable(pd.DataFrame(select, index=range(first, first + count)), ultimate)


def read(write, name, **options):
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder) / name)
        return stm.read_life_table(Path(folder) / name, **options)


def read_rows(rows, form, **options):
    name, style = form
    decimal = style.get("decimal", ".")
    return read(lambda path: writing.write_rows(rows, path, **style), name, decimal=decimal, **options)


def assert_same(table, q):
    assert list(table.q.index) == list(q.index)
    assert_allclose(table.q, q, rtol=1e-8)


def assert_same_select(table, original):
    assert list(table.select.index) == list(original.select.index)
    assert_allclose(table.select, original.select, rtol=1e-12)
    assert_same(table.ultimate, original.ultimate.q)


@pytest.mark.parametrize("layout", writing.LAYOUTS)
@seeded(12)
@given(q=columns(), form=forms)
def test_a_life_table_reads_back(layout, q, form):
    rows, options = layout(q)
    assert_same(read_rows(rows, form, **options), q)


@seeded(20)
@given(columns(), st.sampled_from(["table.csv", "table.xlsx"]))
def test_a_life_table_reads_back_from_xtbml_a_frame_and_its_export(q, name):
    table = stm.life.LifeTable(q)
    assert_same(read(lambda path: path.write_text(writing.xtbml(writing.soa_parts(q))), "t.xml", table=2), q)
    assert_same(read(lambda path: stm.export(table, path), name), q)
    assert_same(stm.read_life_table(table.to_frame()), q)


@seeded(20)
@given(columns(), forms)
def test_central_rates_read_back(m, form):
    rows = writing.rows_of(["Year", "Age", "Female", "Male", "Total"], [2020] * len(m), m.index, m / 2, m, m / 3)
    assert_same(read_rows([["Utopia, Death rates (period 1x1)"], *rows], form, sex="male"), 1 - np.exp(-m))


@seeded(25)
@given(select_tables(ultimate_from_birth=True), st.sampled_from(["table.csv", "table.xlsx"]))
def test_a_select_table_reads_back_from_its_export(table, name):
    assert_same_select(read(lambda path: stm.export(table, path), name), table)
    assert_same_select(stm.read_life_table(table.to_frame()), table)


@seeded(30)
@given(select_tables(), ages, ages, forms)
def test_a_select_table_reads_back_from_the_soa_formats(table, select_ages, ultimate_ages, form):
    parts = writing.select_parts(table, select_ages, ultimate_ages)
    options = {"select_ages": select_ages, "ultimate_ages": ultimate_ages}
    assert_same_select(read(lambda path: path.write_text(writing.xtbml(parts)), "t.xml", **options), table)
    assert_same_select(read_rows(writing.soa_rows(parts), form, **options), table)


@seeded(100)
@given(
    columns(least=4),
    st.sampled_from([writing.plain, writing.per_thousand, writing.sexes_across, writing.years_across, writing.soa]),
    st.sampled_from(["lost row", "repeated row", "#N/A", "", "n.k.", -0.1, 1e9]),
    st.sampled_from(writing.FORMS[:3]),
)
def test_a_spoilt_row_is_refused(q, layout, damage, form):
    rows, options = layout(q)
    if damage == "lost row":
        del rows[-2]
    elif damage == "repeated row":
        rows.append(rows[-2])
    else:
        rows[-2][-1] = damage
    with pytest.raises(StMoMoError):
        read_rows(rows, form, **options)


@st.composite
def damaged_files(draw):
    originals = [((CASES / name).read_bytes(), options) for name, options in DAMAGED.items()]
    content, options = draw(st.sampled_from(originals + [(text, {}) for text in SELECT_TEXTS]))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        lost = draw(st.sampled_from([0, 1, 2, 5, 20, len(content)]))
        content = content[:start] + draw(st.sampled_from(DEBRIS)) + content[start + lost :]
    return content, options


@seeded(400)
@given(damaged_files())
def test_any_damage_gives_a_valid_table_or_our_own_error(file):
    content, options = file
    try:
        table = read(lambda path: path.write_bytes(content), "table.csv", **options)
    except StMoMoError as error:
        assert "table.csv" in str(error)
    else:
        assert getattr(table, "ultimate", table).q.between(0, 1).all()
