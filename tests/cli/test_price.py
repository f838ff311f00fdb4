import pandas as pd
import pytest

from stmomo_py.cli import main


def test_endowment_on_the_standard_table(tmp_path, capsys):
    command = "price endowment --age 45 --term 20 --benefit 10000 --interest 0.05 --reserves"
    assert main([*command.split(), str(tmp_path / "reserves.csv")]) == 0
    printed = capsys.readouterr().out
    assert "3,838.51" in printed
    assert "296.66" in printed
    assert pd.read_csv(tmp_path / "reserves.csv", index_col="duration")["reserve"][5] == pytest.approx(1675.55414221)


def test_unit_linked_on_a_file(tmp_path, capsys):
    (tmp_path / "q.csv").write_text("age,qx\n" + "".join(f"{age},0\n" for age in range(55, 75)))
    command = "price unit-linked-pure-endowment --age 55 --term 20 --guarantee 10000 --spot 115.8 --rate 0.05"
    assert main([*command.split(), "--volatility", "0.23404", "--table", str(tmp_path / "q.csv")]) == 0
    assert "3,678.87" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "message"),
    [("term --interest 0.04", "needs --term"), ("whole-life --interest 0.04 --term 5", "--term cannot be used")],
)
def test_mistakes(command, message, capsys):
    assert main(["price", "--age", "40", *command.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_cohort_table_at_another_age_and_one_that_stops_short(tmp_path, capsys):
    (file := tmp_path / "cohort_table.csv").write_text("age,q\n60,0.01\n61,0.011\n62,0.012\n")
    command = ["price", "annuity", "--interest=0.03", f"--table={file}"]
    assert main([*command, "--age=60", "--term=2"]) == 0
    assert not capsys.readouterr().err
    assert main([*command, "--age=61", "--term=2"]) == 0
    assert "is for a life aged 60" in capsys.readouterr().err
    assert main([*command, "--age=60"]) == 1
    assert "Extend it with --close 120" in capsys.readouterr().err
