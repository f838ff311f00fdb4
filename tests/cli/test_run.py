import html
import re
import shlex

import pandas as pd
import pytest

import stmomo_py as stm
from stmomo_py.cli import main
from tests.support import AGES, ROOT, danish_fit, population, sample


def test_the_choice_by_bic(tmp_path, capsys):
    assert main(["run", "--model", "bic", "--out", str(tmp_path)]) == 0
    comparison = pd.read_csv(tmp_path / "comparison.csv", index_col="model")
    assert len(comparison) == 7
    assert comparison["bic"].is_monotonic_increasing
    assert comparison["nobs"].nunique() == 1

    simulation = stm.simulate(danish_fit(comparison.index[0]), 66, paths=10_000, seed=1)
    policy = stm.pricing.UnitLinkedPureEndowment(20, 10_000)
    market = stm.finance.BlackScholes(10_000, 0.05, 0.23404)
    lives = {
        "period_table": danish_fit("M1").data.rates.life(55, 2012, kind="period"),
        "median_table": simulation.quantile(0.5).life(55, 2013),
    }
    table, printed = pd.read_csv(tmp_path / "policy.csv", index_col=0), capsys.readouterr().out
    for column, life in lives.items():
        assert table.loc["premium", column] == pytest.approx(policy.value(life, market))
        assert f"{policy.value(life, market):,.2f}" in printed
    assert len(list(tmp_path.glob("*.png"))) == 6
    cohort = stm.read_life_table(tmp_path / "cohort_table.csv")
    assert cohort.life(55).expectation() == pytest.approx(table.loc["life_expectancy", "median_table"])


def test_a_fit_that_projects_absurdly_is_passed_over(tmp_path, capsys):
    assert main(f"run --sex female --models M5,M6 --model bic --paths 50 --out {tmp_path}".split()) == 0
    assert pd.read_csv(tmp_path / "comparison.csv")["model"][0] == "M6"
    assert "M5 is chosen, because the better fit of M6" in capsys.readouterr().err


def test_the_ensemble(tmp_path, capsys):
    assert main(f"run --models M1 --model ensemble --paths 50 --out {tmp_path}".split()) == 0
    sim = stm.simulate(stm.fit_ensemble(stm.Ensemble(), population(), ages=AGES, clip=3), 66, paths=50, seed=1)
    assert f"{sim.life(55, 2013).survival(20).mean():.4f}" in capsys.readouterr().out


def test_hmd_files(tmp_path, capsys):
    files = [str(sample(f"hmd/uk/{name}_1x1.txt")) for name in ("Deaths", "Exposures")]
    options = "--sex female --ages 60-89 --years 1970-2022 --exclude-years 2020-2021 --model M1 --quantiles 0.1,0.9"
    assert main(["run", *files, *options.split(), "--horizon", "30", "--out", str(tmp_path)]) == 0
    assert "Simulated M1: 10,000 paths to 2052" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "q_0.9.csv", index_col="age").shape == (30, 30)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run nowhere.txt else.txt", "no file nowhere.txt"),
        ("run --ages 89-55", "not a range"),
        ("run --ages 55,89", "has a gap"),
        ("run --ages 55-200", "no ages 100-200"),
        ("run --models M9", "known models"),
        ("run --sex men2", "sexes"),
        (f"run {shlex.quote(str(ROOT / 'datasets' / 'denmark.csv'))}", "with --sex"),
        (
            f"price annuity --age 65 --interest 0 --table {shlex.quote(str(ROOT / 'datasets' / 'denmark.csv'))}",
            "no column of q",
        ),
        ("run --quantiles 50", "between 0 and 1"),
        ("run --models M1 --paths 0", "paths must be at least 1"),
        ("run --models M1 --paths 10 --horizon 5", "longer horizon"),
        ("run --term -1", "term must not be negative"),
        ("run --model auto --lookback 20", "not auto"),
        ("run --model M1 --long-run-rate 0.01", "is for --model auto"),
        ("run --pathz 3", "No such option"),
        ("walk", "No such command"),
    ],
)
def test_a_mistake_is_one_line(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(arguments)) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("Error: ")
    assert message in line
    assert not list(tmp_path.iterdir())


def test_the_command_in_the_report_gives_the_same_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stm.export(stm.load_denmark("female").to_frame(), "my data.csv")
    options = "--models LC,M5 --paths 200 --exclude-years 1990-1991 --exclude-years 2000 --drift-uncertainty --age 70"
    assert main(["run", "my data.csv", *options.split()]) == 0
    first = (report := tmp_path / "stmomo-output" / "report.html").read_text(encoding="utf-8")
    report.unlink()
    command = html.unescape(re.sub("</?span>", "", re.search("<pre>(.*)</pre>", first)[1]))
    assert main(shlex.split(command)[1:]) == 0
    assert report.read_text(encoding="utf-8") == first


@pytest.mark.parametrize("command", ["", "run", "price", "backtest", "capital"])
def test_help_has_an_example(command, capsys):
    assert main([*command.split(), "--help"]) == 0
    assert re.search(rf"Example:\s+stmomo {command}", capsys.readouterr().out)


def test_the_default_is_auto_and_gives_no_warning(tmp_path, capsys):
    assert main(["run", "--paths", "500", "--out", str(tmp_path)]) == 0
    assert capsys.readouterr().err == ""
    simulation = stm.simulate(stm.fit("auto", population(), ages=range(55, 99)), 66, paths=500, seed=1)
    expected = simulation.closed().life_expectancy(55, 2013).mean()
    assert pd.read_csv(tmp_path / "policy.csv", index_col=0).loc["life_expectancy", "mean"] == pytest.approx(expected)
    marks = pd.read_csv(tmp_path / "classical_answers.csv", index_col="model")["implausible"]
    assert list(marks.dropna().index) == ["M2", "M6"]

    assert main(["run", "--paths", "50", "--known-drift", "--out", str(tmp_path / "bic")]) == 0
    assert "Simulated M6" in capsys.readouterr().out
    assert {path.name for path in (tmp_path / "bic").iterdir()} < {path.name for path in tmp_path.iterdir()}

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    places = [page.index(text) for text in (f"{expected:.2f}", "classical models say", "last ten years", "Comparison")]
    assert places == sorted(places)
    command = html.unescape(re.sub("</?span>", "", re.search("<pre>(.*)</pre>", page)[1]))
    assert main([*shlex.split(command)[1:], "--out", str(tmp_path / "again")]) == 0
    assert (tmp_path / "again" / "report.html").read_text(encoding="utf-8") == page


def test_auto_goes_down_to_the_policy_and_takes_a_long_run_rate(tmp_path, capsys):
    assert main(f"run --models M1 --paths 50 --age 30 --horizon 25 --long-run-rate 0.01 --out {tmp_path}".split()) == 0
    assert "ages 30-98" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "improvement.csv", index_col="age").loc[60, "long_run"] == 0.01


@pytest.mark.parametrize("in_terminal", [True, False])
def test_the_stages_show_in_a_terminal_alone(in_terminal, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: in_terminal)
    assert main(["run", "--models", "M5", "--paths", "50", "--out", str(tmp_path)]) == 0
    shown = capsys.readouterr().err
    assert ("[2/5] Fitting" in shown and "[5/5] Drawing" in shown) if in_terminal else not shown
