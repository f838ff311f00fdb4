"""Tables out to CSV and xlsx."""

import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stmomo_py as stm
from tests.support import danish_fit, population, sult


@pytest.mark.parametrize(("suffix", "read"), [("csv", pd.read_csv), ("xlsx", pd.read_excel)])
def test_every_table_goes_out_whole(tmp_path, suffix, read):
    fit, file = danish_fit("M7"), tmp_path / f"table.{suffix}"
    results = [fit, fit.parameters, fit.rates, stm.forecast(fit, 2), stm.simulate(fit, 2, paths=9), sult()]
    for result in *results, sult().life(60), stm.bootstrap(fit, 3, seed=1), fit.gc:
        stm.export(result, file)
        assert_allclose(read(file).iloc[:, -1], result.to_frame().iloc[:, -1], rtol=1e-12)
    stm.export(data := population().select(years=range(2000, 2004)), file)
    pd.testing.assert_frame_equal(stm.read_data(file).to_frame(), data.to_frame())


def test_labels_stay_text(tmp_path):
    table = pd.DataFrame({"=1+1": [-1.5], "b": ["@SUM(A1)"]}, index=pd.Index(["+cmd"], name="-name"))
    stm.export({"a/b": table, "second": table}, tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert book.sheetnames == ["a_b", "second"]
    assert [cell.data_type for row in book.active for cell in row] == list("ssssns")
    assert book.active["B1"].value == "=1+1"
    stm.export(table, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "'-name,'=1+1,b\n'+cmd,-1.5,'@SUM(A1)\n"
    with pytest.raises(stm.StMoMoError, match=r"\.xlsx for one or more"):
        stm.export({"a": table, "b": table}, tmp_path / "t.csv")
