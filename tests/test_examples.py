"""Every example in the README and the manual, and every vignette, run on files made from the shipped data."""

import re
import runpy
import shlex
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stmomo_py.cli import main
from tests.support import ROOT, population, sample, sult


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


PAGES = [page for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))] if blocks(page)]
VIGNETTES = sorted((ROOT / "vignettes").glob("*.py"))


@pytest.fixture(autouse=True)
def _users_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Without an account, a download that missed the cache fails before it reaches any network.
    monkeypatch.delenv("HMD_USER", raising=False)
    monkeypatch.delenv("HMD_PASSWORD", raising=False)
    long = pd.read_csv(ROOT / "datasets" / "denmark.csv")
    long.to_csv("long.csv", index=False)
    Path("hmd").mkdir()
    with zipfile.ZipFile("hmd/DNK.zip", "w") as archive:
        for name, column in ("Deaths_1x1.txt", "deaths"), ("Exposures_1x1.txt", "exposure"):
            table = long.pivot(index=["year", "age"], columns="sex", values=column).reset_index()
            text = (
                table.assign(total=table["female"] + table["male"])
                .rename(columns=str.title)
                .to_csv(sep=" ", index=False)
            )
            Path(name).write_text(text)
            archive.write(name)
    population().deaths.to_csv("deaths.csv")
    population().exposures.to_csv("exposures.csv")
    sult().q.loc[:100].rename("q").rename_axis("age").to_csv("table.csv")
    prices = {"Date": pd.bdate_range("2024-01-01", periods=50), "Close": 100 + np.sin(np.arange(50))}
    pd.DataFrame(prices).to_csv("prices.csv", index=False)
    Path("policies.csv").write_text(blocks(ROOT / "docs" / "capital.md")[0][1])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, capsys):
    names = {"__name__": "__main__"}
    for language, code in blocks(page):
        assert language in ("python", "sh", "text")
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            printed = capsys.readouterr().out.splitlines()
            assert set(re.findall(r"^print\(.*\)  # ([\d{].*)", code, re.M)) <= set(printed)
        elif language == "sh":
            for program, *arguments in (shlex.split(line, comments=True) for line in code.splitlines()):
                # .ci/run itself installs, tests and runs the make commands.
                assert program in ("make", "pip", "pytest") or (program == "stmomo" and main(arguments) == 0)


def run(vignette, files, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(vignette), *map(str, files)])
    runpy.run_path(str(vignette), run_name="__main__")
    return capsys.readouterr().out


@pytest.mark.filterwarnings("ignore:The period and cohort trends of M2")
@pytest.mark.parametrize("vignette", VIGNETTES, ids=lambda vignette: vignette.stem)
def test_vignette(vignette, monkeypatch, capsys):
    printed = run(vignette, [], monkeypatch, capsys)
    assert re.search(r"\d", printed)
    assert not re.search(r"\b(nan|inf)\b", printed, re.I)


def test_the_second_vignette_gives_the_published_case(monkeypatch, capsys):
    files = [sample(f"england_wales/male_{name}.csv") for name in ("deaths", "exposures")]
    printed = run(VIGNETTES[1], files, monkeypatch, capsys)
    assert "M7  log-likelihood -10381.69  parameters 228  BIC 22466.97" in printed
    assert "premium 2806.31" in printed
    survival = [float(value) for value in re.findall(r"M[78]: survival ([\d.]+)", printed)]
    assert survival == pytest.approx([0.8363, 0.8041], abs=0.001)


def test_the_seventh_vignette_gives_the_dutch_table(monkeypatch, capsys):
    printed = run(VIGNETTES[6], [sample(f"europe14/{name}.csv") for name in ("NL", "total")], monkeypatch, capsys)
    figures = [float(value) for pair in re.findall(r"is ([\d.]+) at birth and ([\d.]+)", printed) for value in pair]
    assert figures == pytest.approx([90.2, 20.5, 92.7, 23.3], abs=0.1)


def test_the_readme_links_to_every_page():
    links = set(re.findall(r"\]\((docs/.*?)\)", (ROOT / "README.md").read_text(encoding="utf-8")))
    pages = {f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md")} - {"docs/index.md"}
    assert {link.split("#")[0] for link in links} == pages
