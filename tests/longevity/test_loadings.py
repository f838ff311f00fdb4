"""A number, a curve or a fitted loading, on everything that takes one."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import stmomo_py as stm
from stmomo_py.cli import main
from stmomo_py.experience import FittedLoading
from stmomo_py.longevity import Portfolio, capital
from tests.support import danish_fit, sult

CURVE = pd.Series({60: 0.6, 100: 1.0})
ERROR = 0.1
FITTED = FittedLoading(np.full(200, np.log(0.8)), np.full((200, 1), ERROR), (60, 90), {"deaths": "100"})
ANNUITY = stm.pricing.Annuity()
COUPLE = Portfolio(pd.DataFrame({"age": 70, "sex": ["male", "female"], "contract": "annuity", "amount": 1}))
ONE = Portfolio(pd.DataFrame({"age": [70], "contract": "annuity", "amount": 1}))


def test_a_curve_is_by_attained_age():
    q = sult().q
    assert_allclose((sult().scaled(CURVE).q / q)[[40, 60, 70, 105]], [0.6, 0.6, 0.7, 1])
    select = stm.life.SelectTable(pd.DataFrame({year: q.shift(-year).loc[60:80] for year in range(3)}), sult())
    for life in select.scaled(CURVE).life(70), sult().life(70).scaled(CURVE):
        assert life.expectation() == pytest.approx(sult().scaled(CURVE).life(70).expectation())
    forecast = stm.forecast(danish_fit("M1"), 5)
    assert_allclose(forecast.scaled(CURVE).rates.q.loc[70], 0.7 * forecast.rates.q.loc[70])
    assert_allclose(forecast.scaled(FITTED).rates.m, 0.8 * forecast.rates.m)


@pytest.mark.parametrize("loading", [0.85, CURVE])
def test_a_scaled_simulation_is_each_path_scaled(loading):
    paths = stm.simulate(danish_fit("M1"), 51, paths=5, seed=1)
    assert_allclose(paths.scaled(loading).quantile(0.5).q, paths.quantile(0.5).scaled(loading).q)
    one = paths.path(3)
    for ours, expected in (
        (paths.closed().scaled(loading), one.closed().scaled(loading)),
        (paths.scaled(loading).closed(), one.scaled(loading).closed()),
    ):
        assert ours.life_expectancy(70, 2013)[3] == pytest.approx(expected.life_expectancy(70, 2013))
        assert_allclose(ours.path(3).q, expected.q)


def test_a_fitted_loading_is_drawn_on_each_path_and_saved(tmp_path):
    paths = stm.simulate(danish_fit("M1"), 10, paths=4000, seed=1)
    stm.save(FITTED, tmp_path / "loading.stmomo")
    stm.save(paths.scaled(stm.load(tmp_path / "loading.stmomo")), tmp_path / "paths.stmomo")
    loaded = stm.load(tmp_path / "paths.stmomo")
    logs = np.log(np.log(loaded.life(70, 2013).survival(10)) / np.log(paths.life(70, 2013).survival(10)))
    assert_allclose([logs.mean(), logs.std()], [np.log(0.8), ERROR], atol=0.005)
    assert loaded.path(9).life(70, 2013).survival(10) == pytest.approx(loaded.life(70, 2013).survival(10)[9])


def test_a_liability_takes_a_loading_for_each_sex():
    table = sult()
    liability = COUPLE.liability({"male": table, "female": table}, 0.03, loading={"male": 1.2, "female": CURVE})
    assert liability.mean() == pytest.approx(
        sum(ANNUITY.value(table.scaled(each).life(70), 0.03) for each in (1.2, CURVE))
    )
    risk = ONE.liability(table, 0.03, loading=FITTED, seed=1).summary().loc["systematic", "standard_deviation"]
    low, high = (ANNUITY.value(table.scaled(0.8 * np.exp(each), on="force").life(70), 0.03) for each in (ERROR, -ERROR))
    assert risk == pytest.approx((high - low) / 2, rel=0.03)


def test_capital_shows_the_loadings_part():
    options = {"level": 0.9, "paths": 4000, "refits": 100, "seed": 1}
    certain, fitted = (capital(ONE, danish_fit("M1"), 0.03, loading=each, **options) for each in (0.8, FITTED))
    life = stm.forecast(danish_fit("M1"), 51).closed().life(70, 2013)
    assert certain.best_estimate == pytest.approx(ANNUITY.value(life.scaled(0.8), 0.03))
    assert certain.one_year.mean() == pytest.approx(certain.best_estimate, rel=0.003)
    assert "loading" not in certain.summary().index
    rows = fitted.summary()["capital"]
    light = life.scaled(0.8 * np.exp(ERROR * stats.norm.ppf(0.1)), on="force")
    assert rows["loading"] == pytest.approx(ANNUITY.value(light, 0.03) - fitted.best_estimate, rel=0.06)
    assert rows["run_off"] == pytest.approx(
        np.hypot(rows["loading"], certain.summary().loc["run_off", "capital"]), rel=0.1
    )


def test_the_command_line_takes_all_three(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    stm.save(FITTED, "fitted.stmomo")
    stm.export(CURVE.rename("factor").rename_axis("age"), "curve.csv")
    for text, loading in ("0.85", 0.85), ("curve.csv", CURVE), ("fitted.stmomo", FITTED):
        assert main(f"price annuity --age 70 --interest 0.03 --loading {text}".split()) == 0
        assert f"{ANNUITY.value(sult().scaled(loading).life(70), 0.03):.6f}" in capsys.readouterr().out
    assert main(["run", "--models", "M1", "--model", "M1", "--paths", "50", "--loading", "curve.csv"]) == 0
    expected = stm.simulate(danish_fit("M1"), 66, paths=50, seed=1).closed().scaled(CURVE).life_expectancy(55, 2013)
    assert f"{expected.mean():.2f}" in capsys.readouterr().out
    stm.export(ONE, "policies.csv")
    assert (
        main(
            [
                "capital",
                "policies.csv",
                "--interest",
                "0.03",
                "--level",
                "0.9",
                "--paths",
                "100",
                "--refits",
                "50",
                "--loading",
                "fitted.stmomo",
            ]
        )
        == 0
    )
    assert "loading's uncertainty" in capsys.readouterr().out
    assert main(["price", "annuity", "--age", "70", "--interest", "0.03", "--loading", "policies.csv"]) == 2


def test_a_loading_never_cuts_a_long_lived_law_short():
    book = Portfolio(pd.DataFrame({"age": [65], "contract": "annuity", "amount": 1}))
    with pytest.raises(stm.errors.TableError, match="ends at age 130"):
        book.liability(stm.life.ConstantForce(0.02), 0.01, loading=1.0)
    for law in stm.life.Makeham(a=0.00022, b=2.7e-6, c=1.124), stm.life.DeMoivre(omega=105):
        assert book.liability(law, 0.01, loading=1.0).mean() == pytest.approx(book.liability(law, 0.01).mean())
