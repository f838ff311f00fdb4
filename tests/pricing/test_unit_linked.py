import numpy as np
import pytest
from scipy.integrate import quad

import stmomo_py as stm
from tests.support import sult

P = stm.pricing
TERMS = {"term": 10, "guarantee": 210, "units": 2, "growth": 0.01, "charge": 0.015}


def market(spot=100):
    return stm.finance.BlackScholes(spot, 0.03, 0.25, dividend=0.01)


@pytest.mark.parametrize("kind", [P.UnitLinkedPureEndowment, P.UnitLinkedTermInsurance, P.UnitLinkedEndowment])
def test_against_monte_carlo(kind):
    life, count = sult().life(80), 200_000
    prices = market().simulate(10, steps=10, paths=count, seed=1).to_numpy()
    years = (np.random.default_rng(2).random((count, 1)) < life.survival(np.arange(1, 11)).to_numpy()).sum(axis=1)
    died, t = years < 10, np.minimum(years + 1, 10)
    paid = {P.UnitLinkedPureEndowment: ~died, P.UnitLinkedTermInsurance: died}.get(kind, True) * np.exp(-0.03 * t)
    fund = 2 * 0.985**t * prices[t, np.arange(count)]
    samples = paid * fund, paid * np.maximum(210 * 1.01**t - fund, 0)
    split = kind(**TERMS).split(life, market())
    for exact, sample in zip(split, samples, strict=True):
        assert exact == pytest.approx(sample.mean(), abs=4 * sample.std() / count**0.5)
    assert kind(**TERMS).value(life, market()) == pytest.approx(sum(split))


def test_delta_is_the_derivative():
    policy, life = P.UnitLinkedEndowment(**TERMS, frequency=12), sult().life(70)
    up, down = (policy.value(life, market(100 + step), duration=2.5) for step in (0.001, -0.001))
    assert policy.delta(life, market(), duration=2.5) == pytest.approx((up - down) / 0.002)


def test_a_later_value_is_that_of_the_policy_that_remains():
    rest = P.UnitLinkedEndowment(**TERMS | {"term": 6, "guarantee": 210 * 1.01**4, "units": 2 * 0.985**4})
    policy = P.UnitLinkedEndowment(**TERMS)
    assert policy.value(sult().life(70), market(80), duration=4) == pytest.approx(
        rest.value(sult().life(74), market(80))
    )
    assert policy.value(sult().life(70), market(80), duration=10) == pytest.approx(210 * 1.01**10)


def test_payment_at_the_moment_of_death():
    policy = P.UnitLinkedTermInsurance(5, 100, timing="continuous")
    exact = quad(lambda t: market().put(100, t) * 0.1 * np.exp(-0.1 * t), 0, 5, epsabs=1e-11)[0]
    assert policy.split(stm.life.ConstantForce(0.1).life(50), market()).guarantee == pytest.approx(exact, rel=1e-9)


def test_a_worthless_fund_leaves_the_traditional_premium():
    life, interest = sult().life(50), stm.finance.Rate.from_force(0.03)
    ours = P.UnitLinkedEndowment(10, 1000).premium(life, market(1e-6), frequency=12)
    assert ours == pytest.approx(P.Endowment(10, 1000).premium(life, interest, frequency=12))
