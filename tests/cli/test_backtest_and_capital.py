"""stmomo backtest and stmomo capital."""

import pandas as pd
from numpy.testing import assert_allclose

import stmomo_py as stm
from stmomo_py.cli import main
from tests.support import AGES, population


def test_backtest(tmp_path, capsys):
    assert main(["backtest", "--models", "M1,M5", "--ensemble", "equal", "--paths", "50", "--out", str(tmp_path)]) == 0
    models = ["M1", "M5", stm.Ensemble(["M1", "M5"])]
    expected = stm.backtest(models, population(), ages=AGES, clip=3, paths=50, seed=1).summary()
    assert_allclose(pd.read_csv(tmp_path / "backtest.csv", index_col=0), expected)
    assert "1993-2002" in capsys.readouterr().out


def test_capital(tmp_path, capsys):
    (file := tmp_path / "p.csv").write_text("age,sex,contract,term,amount\n70,M,annuity,,1000\n60,F,term,10,5000\n")
    command = [
        "capital",
        str(file),
        "--interest=0.03",
        "--level=0.9",
        "--paths=100",
        "--refits=50",
        f"--out={tmp_path}",
    ]
    assert main(command) == 0
    fits = stm.fit_joint("auto", {sex: population("denmark", sex) for sex in ("male", "female")}, ages=range(55, 99))
    expected = stm.longevity.capital(stm.longevity.Portfolio(file), fits, 0.03, level=0.9, paths=100, refits=50, seed=1)
    assert_allclose(pd.read_csv(tmp_path / "capital.csv", index_col=0), expected.summary())

    assert "fitting them jointly" in capsys.readouterr().out
    assert main([*command, "--correlation=0.5"]) == 0
    assert "between the sexes: 0.5\n" in capsys.readouterr().out

    assert main([*command, "--model=M4", "--sex=male", "--ages=60-89"]) == 0
    assert main([*command, "--model=ensemble", "--sex=male"]) == 0
    assert "M1+M3+M5+M7+M8 on Denmark" in capsys.readouterr().out

    stm.export(population(), tmp_path / "data.csv")
    assert main([*command, str(tmp_path / "data.csv")]) == 2
    assert "data are for one sex" in capsys.readouterr().err
    file.write_text("age,sex,contract,term,amount\n70,M,anuity,,1000\n")
    assert main(command) == 1
    assert "line 2" in capsys.readouterr().err


def test_capital_of_both_sexes_on_the_data_of_one(tmp_path, capsys):
    (file := tmp_path / "p.csv").write_text("age,sex,contract,amount,area\n70,M,annuity,1000,N\n60,F,annuity,500,S\n")
    population().to_frame().assign(sex="male").to_csv(data := tmp_path / "data.csv", index=False)
    command = f"capital {file} {data} --interest 0.03 --model M1 --level 0.5 --paths 50 --refits 20 --out {tmp_path}"
    assert main(command.split()) == 1
    errors = capsys.readouterr().err
    assert "can be read only for 'male'" in errors
    assert "name it with --policy-column" in errors
    assert main([*command.split(), "--sex", "male"]) == 0
    assert "Every sex is valued on these rates" in capsys.readouterr().out
