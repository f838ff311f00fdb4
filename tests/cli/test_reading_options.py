"""The readers' options and the closing ages, as flags."""

import html
import inspect
import re
import shlex

import pandas as pd
import pytest

import stmomo_py as stm
from stmomo_py.cli import _stmomo, main
from stmomo_py.cli._reading import flags_of, in_flags
from tests.support import AGES, danish_fit, population, sample


@pytest.mark.parametrize(
    ("command", "reader"),
    [("run", stm.read_data), ("backtest", stm.read_data), ("capital", stm.read_data), ("price", stm.read_life_table)],
)
def test_every_option_of_a_reader_is_a_flag(command, reader):
    options = {name for name, each in inspect.signature(reader).parameters.items() if each.kind is each.KEYWORD_ONLY}
    assert options <= set(flags_of(_stmomo.commands[command]))


def test_the_remedy_for_rates_per_thousand_works(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data = population().select(ages=AGES)
    (data.rates.m * 1000).to_csv("a.csv")
    data.exposures.to_csv("b.csv")
    command = "run a.csv b.csv --models M1 --model M1 --paths 20 --close-ages 75-84 --max-age 110 --missing ?"
    assert main(command.split()) == 1
    assert "give --rates and --per 1000" in capsys.readouterr().err
    assert main([*command.split(), "--rates", "--per", "1000"]) == 0
    closed = stm.simulate(danish_fit("M1"), 66, paths=20, seed=1).closed(110, fit_ages=range(75, 85))
    found = pd.read_csv("stmomo-output/policy.csv", index_col=0).loc["life_expectancy", "mean"]
    assert found == pytest.approx(closed.life_expectancy(55, 2013).mean())

    page = (report := tmp_path / "stmomo-output" / "report.html").read_text(encoding="utf-8")
    assert main(shlex.split(html.unescape(re.sub("</?span>", "", re.search("<pre>(.*)</pre>", page)[1])))[1:]) == 0
    assert report.read_text(encoding="utf-8") == page


def test_a_select_life_with_a_duration(capsys):
    file = sample("tables/t3252.xml")
    assert main([*shlex.split("price term --age 60 --duration 10 --term 10 --interest 0.03 --table"), str(file)]) == 0
    life = stm.read_life_table(file).life(60, duration=10)
    assert f"{stm.pricing.TermInsurance(10).value(life, 0.03):.6f}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Choose with where={'region': 'North'}.", "Choose with --where region='North'."),
        ("Use columns={'age': ..., 'q': ...}.", "Use --column age=... --column q=...."),
        ("Choose with table=, or say per=100.", "Choose with --subtable, or say --per 100."),
        ("Try stm.model('M2', link='log').", "Try stm.model('M2', link='log')."),
    ],
)
def test_messages_name_flags(message, expected):
    assert in_flags(message, flags_of(_stmomo.commands["price"])) == expected
