"""T. Raicevic, Pricing unit-linked policies in life insurance, master's thesis, University of Novi Sad, 2017."""

import pandas as pd
import pytest

import stmomo_py as stm
from tests.support import AGES, population, published_fit

# M2 is at its maximum here; the thesis prints -10490.08, from a fit that stopped short.
TABLE = {
    "M1": (-15163.78, 119, 31218.53),
    "M2": (-10472.41, 230, 22663.36),
    "M3": (-12335.18, 161, 25873.34),
    "M5": (-17458.62, 102, 35680.93),
    "M6": (-11007.70, 178, 23345.41),
    "M7": (-10381.69, 228, 22466.97),
    "M8": (-11174.59, 179, 23686.66),
}
# Office for National Statistics, England and Wales males 2013-15, ages 55 to 74.
Q = [4748, 5207, 5844, 6409, 7105, 7899, 8528, 9431, 10271, 11262]
Q += [12012, 12765, 14047, 15423, 17314, 19042, 21014, 24072, 26300, 29694]
POLICY = stm.pricing.UnitLinkedPureEndowment(term=20, guarantee=10_000, units=1)
MARKET = stm.finance.BlackScholes(spot=115.8, rate=0.05, volatility=0.23404)


@pytest.mark.parametrize("name", TABLE)
def test_table(name):
    fit = published_fit(name)
    assert (fit.loglik, fit.npar, fit.bic) == pytest.approx(TABLE[name], abs=0.005)


def test_ranking_on_common_cells():
    table = stm.compare(stm.fit_all(population("england_wales"), ages=AGES, clip=3, exclude_cohorts=[1886]))
    assert list(table.index) == ["M7", "M2", "M6", "M8", "M3", "M1", "M5"]
    assert table.loc[["M1", "M5"], "bic"].tolist() == pytest.approx([30461.20, 34972.99], abs=0.005)


def test_premium_on_the_life_table():
    life = stm.life.LifeTable(pd.Series(Q, index=range(55, 75)) / 1e6).life(55)
    assert life.survival(20) == pytest.approx(0.7628187, abs=5e-8)
    assert POLICY.value(life, MARKET) == pytest.approx(2806.31, abs=0.005)
    assert POLICY.value(life, MARKET) / life.survival(20) == pytest.approx(3678.8702, abs=5e-5)
    assert POLICY.value(life, stm.finance.BlackScholes(10_000, 0.05, 0.23404)) == pytest.approx(8031.2642, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "survival", "premium", "tails"),
    [("M7", 0.8363, 3076.64, [0.7886, 0.8741]), ("M8", 0.8041, 2958.18, [0.7358, 0.8587])],
)
def test_simulated_survival_and_premium(name, survival, premium, tails):
    simulation = stm.simulate(published_fit(name), horizon=40, paths=10_000, seed=1)
    median = simulation.quantile(0.5).life(age=55, year=2017)
    assert median.survival(20) == pytest.approx(survival, abs=0.001)
    assert POLICY.value(median, MARKET) == pytest.approx(premium, abs=0.001 * 3678.8702)
    by_path = simulation.life(age=55, year=2017).survival(20)
    assert by_path.quantile([0.005, 0.995]).tolist() == pytest.approx(tails, abs=0.004)
