import math

import numpy as np
import pytest

import stmomo_py as stm

F = stm.finance


@pytest.mark.parametrize("seed", range(8))
def test_parity_and_the_limit_of_the_tree(seed):
    spot, strike, rate, volatility, term, dividend = np.random.default_rng(seed).uniform(
        [50, 50, -0.02, 0.1, 0.2, 0], [150, 150, 0.08, 0.5, 10, 0.04]
    )
    market = F.BlackScholes(spot, rate, volatility, dividend=dividend)
    trees = {n: F.BinomialTree(spot, rate, volatility, steps=n, dividend=dividend) for n in (100, 20_000)}
    forward = spot * math.exp(-dividend * term) - strike * math.exp(-rate * term)
    for each in market, *trees.values():
        assert each.call(strike, term) - each.put(strike, term) == pytest.approx(forward, abs=1e-7)
    for steps, tree in trees.items():
        assert tree.call(strike, term) == pytest.approx(market.call(strike, term), abs=spot / 4 / steps)
    assert trees[20_000].hedge(strike, term, "put") == pytest.approx(
        market.hedge(strike, term, "put"), rel=1e-3, abs=1e-3
    )


def test_degenerate_options():
    market = F.BlackScholes(100, 0.0, 0.0)
    assert market.call([0, 90, 100, 110], 1).tolist() == [100, 10, 0, 0]
    assert F.BlackScholes(100, 0.05, 0.2).put(110, 0) == 10


def test_paths_under_both_measures():
    market = F.BlackScholes(100, 0.03, 0.2)
    for drift, growth in (None, 0.03), (0.08, 0.08):
        ends = market.simulate(4, steps=8, paths=100_000, drift=drift, seed=1).loc[4.0]
        assert ends.mean() == pytest.approx(100 * math.exp(4 * growth), abs=4 * ends.sem())
    daily = market.simulate(100, steps=25_200, paths=1, seed=2)[0]
    assert F.historical_volatility(daily, returns="log") == pytest.approx(0.2, rel=0.02)


def test_errors():
    with pytest.raises(stm.StMoMoError, match="arbitrage"):
        F.BinomialTree(100, 0.5, steps=1, up=1.1, down=0.9).call(100, 1)
    with pytest.warns(stm.errors.InterestWarning, match="volatility=23"):
        F.BlackScholes(100, 0.05, 23)
